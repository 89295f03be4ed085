"""Each unit's totals from an event log: at the window's end, at checkpoints, and before."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...common.errors import InputError, flag, listing
from ...common.progress import SILENT, Progress
from ...reading import Sheet, name_of
from ...reading.logs.events import Events
from ...reading.logs.measures import Measure
from ...reading.logs.overview import commonest_labels
from ...reading.logs.totals import Totals, totals
from ...reading.logs.units import Units
from ...reading.table import distinct
from ..metrics.mean import Total
from ..options import duration
from ..sample.columns import Columns, Log
from ..sample.dates import check_calendar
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
            once_per_id=shared.event_id is not None,
            progress=progress,
        )
        by_measure = {sums.measure: sums for sums in summed}
        for spec in specs:
            outcome = wanted.measure(spec, spec.kind.totals[0])
            _require_events(by_measure[outcome], spec, wanted, events)
    return [
        [
            _log_of(spec, total, by_measure[wanted.measure(spec, total)], units, events.notes)
            for total in spec.kind.totals
        ]
        for spec in specs
    ]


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
    return Units(ids, columns.enrolled, local_days, columns.arms.codes)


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
    return replace(
        columns,
        totals=[log.outcome for log in logs],
        signals=signals,
        known_after=known_after,
        ids=distinct(sums.ids)[0] if sums.several_rows else None,
        logs=logs,
    )


def _log_of(spec: Spec, total: Total, summed: Totals, units: Units, notes: list[str]) -> Log:
    name = name_of(spec.events)
    if summed.overview.rows and not summed.matched:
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


def _require_events(summed: Totals, spec: Spec, wanted: Wanted, events: Events) -> None:
    """Refuse a filter that keeps no event, and show what there is: it may be misspelled."""
    if summed.overview.keeps_any or not spec.events_where:
        return
    columns = dict.fromkeys(condition.column for condition in spec.event_conditions)
    held = [
        f"Column '{column}' holds "
        f"{listing(commonest_labels(events.frame, wanted.labels[column])) or 'nothing'}."
        for column in columns
        if wanted.labels[column] in events.frame.columns
    ]
    raise InputError(
        f"No event in {name_of(spec.events)} passes {flag('events_where')} "
        f"{' and '.join(spec.events_where)}. {' '.join(held)}",
        option="events_where",
        metric=spec.name,
    )


def _codes(spec: Spec) -> list[float]:
    """The codes of --missing that are numbers."""
    codes = []
    for code in spec.missing:
        with suppress(ValueError):
            codes.append(float(code))
    return codes
