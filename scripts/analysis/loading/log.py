"""Each unit's totals from an event log: at the window's end, at checkpoints, and before."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from ...common.conditions import Condition
from ...common.errors import InputError, flag, listing
from ...common.progress import SILENT, Progress
from ...reading import Sheet, name_of
from ...reading.logs.events import Events
from ...reading.logs.measures import Measure
from ...reading.logs.overview import commonest_labels, holds_anywhere
from ...reading.logs.totals import Totals, totals
from ...reading.logs.units import Units
from ...reading.table import distinct
from ..metrics.mean import Total
from ..options import duration
from ..sample.columns import Absence, Columns, Log
from ..sample.dates import check_calendar, dated
from ..sample.magnitudes import require_computable
from ..spec import Spec
from .measures import Wanted


def read_log(
    specs: Sequence[Spec], units: Units, progress: Progress = SILENT, dates: tuple[int, ...] = ()
) -> list[list[Log]]:
    """For each metric, each of its totals. All come from the same passes over the log.

    The first metric speaks for all on the log, its id, time and event id, its zone and its codes.
    """
    from ...reading.logs.engines import opened  # DuckDB is slow to import.

    shared = specs[0]
    wanted = Wanted(specs, dates)
    zone = shared.events_zone or shared.zone
    dialect = replace(shared.dialect, header_row=None, sheet=None, zone=zone)  # The table's own.
    review = shared.timing.review
    with opened(shared.events, wanted.request(), dialect) as events:
        summed = totals(
            events,
            units.on_the_clock_of(zone, written_in=shared.zone),
            wanted.measures,
            review=None if review is None else int(review.astype(np.int64)),
            codes=_codes(shared),
            once_per_id=bool(shared.event_id),
            progress=progress,
        )
        by_measure = {sums.measure: sums for sums in summed}

        def log_of(spec: Spec, total: Total) -> Log:
            sums = by_measure[wanted.measure(spec, total)]
            absence = _absence(spec, total, sums, wanted, events)
            return replace(_log_of(spec, total, sums, units, events.notes), absence=absence)

        return [[log_of(spec, total) for total in spec.kind.totals] for spec in specs]


def units_of(columns: Columns) -> Units:
    """The table's rows, as a log's events are matched to them."""
    spec = columns.spec
    assert spec.unit and spec.enrolled and columns.enrolled is not None
    ids = columns.sheet.ids(spec.unit)
    empty = np.asarray(ids.is_null()) & (columns.arms.codes >= 0)
    if empty.any():
        raise InputError(
            f"Column '{spec.unit}' has no id in {columns.sheet.where(int(empty.argmax()))}, so "
            "its events cannot be found. Fill it in, or remove the row."
        )
    local_days = columns.sheet.local_days(spec.enrolled)
    arms, timing = columns.arms.codes, columns.timing
    on_calendar = np.zeros(len(arms), bool)
    on_calendar[dated(np.flatnonzero(arms >= 0), columns.enrolled, timing.review)] = True
    return Units(
        ids,
        columns.enrolled,
        local_days,
        arms,
        clusters=columns.cluster,
        on_calendar=on_calendar,
        zone=timing.zone,
    )


def with_others(units: Units, table: Sheet, unit: str) -> Units:
    """With the ids of the whole `table`, if some of its rows are no units."""
    if len(table) > len(units.ids):
        with suppress(InputError):  # An unreadable id in a row that was left out stops nothing.
            return replace(units, others=table.ids(unit))
    return units


def with_logs(columns: Columns, logs: list[Log]) -> Columns:
    """With the totals that the log gives, and their checkpoints as signals."""
    sums = logs[0].totals
    if sums.last is not None:
        check_calendar(np.datetime64(sums.last, "s"), np.asarray(columns.enrolled), flag("time"))
    signals = dict(columns.signals)
    known_after = dict(columns.known_after)
    for log in logs:
        signals |= log.signals
        known_after |= log.ages
    columns = replace(
        columns,
        totals=[log.outcome for log in logs],
        signals=signals,
        known_after=known_after,
        ids=distinct(sums.ids)[0] if sums.several_rows else None,
        logs=logs,
    )
    require_computable(columns)
    return columns


def _log_of(spec: Spec, total: Total, summed: Totals, units: Units, notes: list[str]) -> Log:
    name = name_of(spec.events)
    # A rare event may be of other ids alone, if another total shows that the ids do match.
    is_rare = bool(total.conditions) and summed.active.any()
    if summed.overview.rows and not summed.matched and not is_rare:
        flags = (
            f"{flag('unit')} and {flag('events_unit')} mean"
            if spec.events_unit
            else f"{flag('unit')} means"
        )
        raise InputError(
            f"No id in {name} is among the units', such as '{units.ids[0].as_py()}'. Check that "
            f"{flags} the same in both."
        )
    if summed.overview.without_value == summed.overview.rows > 0:
        raise InputError(f"'{total.label}' is empty for every event. Check {flag(total.option)}.")
    return Log(name, _named_ages(total.label, summed.measure), summed, tuple(notes))


def _named_ages(label: str, measure: Measure) -> dict[str, int]:
    """The checkpoints' ages, by names such as 'spend to 7d'."""
    since = f"{label} from {duration(measure.after)}"
    return {
        f"{since if 0 < measure.after < age else label} to {duration(age)}": age
        for age in measure.ages[:-1]
    }


def _absence(
    spec: Spec, total: Total, summed: Totals, wanted: Wanted, events: Events
) -> Absence | None:
    """What the log has, if no unit has an event that passes the total's filter.

    A launch goes on. A plan, or a command with this one metric, needs the event to be in the log.
    """
    if not total.conditions or any(running.any() for running in reversed(summed.running)):
        return None
    has_more_to_show = spec.role is not None and not spec.is_of_past_units
    if not summed.overview.keeps_any and not has_more_to_show:
        columns = dict.fromkeys(condition.column for condition in total.conditions)
        held = [
            f"Column '{column}' holds {listing(_labels(column, wanted, events)) or 'nothing'}."
            for column in columns
            if wanted.labels[column] in events.frame.columns
        ]
        if spec.role:
            held.append("Past units cannot show this metric's noise, so plan without it.")
        raise InputError(
            f"No event in {name_of(spec.events)} passes {flag(total.filter_option)} "
            f"{' and '.join(getattr(spec, total.filter_option))}. {' '.join(held)}",
            option=total.filter_option,
            metric=spec.name,
        )
    if summed.overview.keeps_any:
        return Absence("The log has such events at other times, or of other ids.", False)
    unmet = [
        condition
        for condition in total.conditions
        if not holds_anywhere(events.frame, wanted.filters[(condition,)])
    ]
    if not unmet:
        return Absence("Each condition holds for some events, and never all at once.", False)
    hints = [_nearest(condition, _labels(condition.column, wanted, events)) for condition in unmet]
    return Absence(" ".join(hints), may_be_misspelled=True)


def _labels(column: str, wanted: Wanted, events: Events) -> list[str]:
    alias = wanted.labels[column]
    return commonest_labels(events.frame, alias) if alias in events.frame.columns else []


def _nearest(condition: Condition, labels: list[str]) -> str:
    """For a condition that holds nowhere, a sentence with the value that may have been meant."""
    nowhere = f"Nothing in the log has {condition}"
    if condition.operator != "=" or not labels:
        return f"{nowhere}."
    spelled = {label.casefold(): label for label in labels}
    nearest = [
        spelled[get_close_matches(value.casefold(), spelled, n=1, cutoff=0)[0]]
        for value in condition.values
    ]
    return f"{nowhere}, and the nearest value is {listing(list(dict.fromkeys(nearest)))}."


def _codes(spec: Spec) -> list[float]:
    """The codes of --missing that are numbers."""
    codes = []
    for code in spec.missing:
        with suppress(ValueError):
            codes.append(float(code))
    return codes
