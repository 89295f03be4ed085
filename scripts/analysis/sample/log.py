"""An event log's part in a sample: the outcome, its checkpoints, and what came before."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError, listing
from ...common.progress import SILENT, Progress
from ...lib.estimate import Array
from ...reading import Dialect, name_of
from ...reading.logs.events import Events
from ...reading.logs.measures import Measure
from ...reading.logs.overview import commonest_labels
from ...reading.logs.totals import Totals, totals
from ...reading.logs.units import Units
from ..options import SECONDS, Timed
from .measures import PER_EVENTS, Wanted, duration

BEFORE = "events before enrollment"
RISING_Z = 3.1


@dataclass(frozen=True, eq=False)
class Log:
    """One metric's totals. `ages` are the checkpoints' by name, in seconds.

    `denominator` holds the totals that `--per` divides by.
    """

    name: str
    ages: dict[str, int]
    totals: Totals
    denominator: "Log | None" = None
    notes: tuple[str, ...] = ()  # What was guessed in reading the log.

    @property
    def outcome(self) -> Array:
        return self.totals.running[-1]

    @property
    def signals(self) -> dict[str, Array]:
        return dict(zip(self.ages, self.totals.running, strict=False))

    def of_rows(self, rows: slice) -> "Log":
        denominator = self.denominator.of_rows(rows) if self.denominator else None
        return replace(self, totals=self.totals.of_rows(rows), denominator=denominator)

    def until(self, age: int) -> "Log":
        """The same log, as if the window closed at this checkpoint."""
        earlier = {name: seconds for name, seconds in self.ages.items() if seconds < age}
        totals = replace(
            self.totals,
            measure=replace(self.totals.measure, ages=(*earlier.values(), age)),
            running=self.totals.running[: len(earlier) + 1],
        )
        denominator = self.denominator.until(age) if self.denominator else None
        return replace(self, ages=earlier, totals=totals, denominator=denominator)

    def covariate(self, kept: Array, enrolled: Array) -> Array | None:
        """The total before enrollment, if any unit has one.

        In a log that starts with the experiment, later units have had longer to gather it, and a
        slope would not carry over to them. It is then taken per day, and measured from the
        mean of the units that enrolled on the same day.
        """
        before = self.totals.before
        times = enrolled.view(np.int64)
        if not np.ptp(before[kept]):
            return None
        if not np.ptp(times[kept]):
            return before
        daily = before / (1 + (times - (self.totals.first or 0)).clip(0) / SECONDS["d"])
        trend_in_total = _trend_z(times[kept], before[kept])
        trend_per_day = _trend_z(times[kept], daily[kept])
        if trend_in_total <= max(RISING_Z, abs(trend_per_day)):
            return before
        day = np.unique(times[kept] // SECONDS["d"], return_inverse=True)[1]
        daily[kept] -= (np.bincount(day, daily[kept]) / np.bincount(day))[day]
        return np.asarray(daily)


def _trend_z(times: Array, values: Array) -> float:
    return float(np.corrcoef(times, values)[0, 1] * len(times) ** 0.5)


def read_logs(
    metrics: Sequence[Timed],
    dialect: Dialect,
    units: Units,
    review: np.datetime64 | None,
    progress: Progress = SILENT,
) -> list[Log]:
    """Each metric's totals, all from the same passes over the log.

    The first metric speaks for all on the log, its id, time and event id, its zone and its codes.
    """
    from ...reading.logs.engines import opened  # DuckDB is slow to import.

    shared = metrics[0]
    wanted = Wanted(metrics)
    zone = shared.events_zone or shared.zone
    dialect = replace(dialect, header_row=None, sheet=None, zone=zone)  # Those are the units' own.
    until = None if review is None else int(review.astype(np.int64))
    with opened(shared.events, wanted.request(), dialect) as events:
        found = totals(
            events,
            units.on_the_clock_of(zone, written_in=shared.zone),
            wanted.measures,
            review=until,
            codes=_codes(shared),
            once_per_id=shared.event_id is not None,
            progress=progress,
        )
        by_measure = {summed.measure: summed for summed in found}
        for metric in metrics:
            _require_events(by_measure[wanted.outcome(metric)], metric, wanted, events)
    logs = [_log_of(metric, wanted, by_measure, units) for metric in metrics]
    return [replace(log, notes=tuple(events.notes)) for log in logs]


def _log_of(metric: Timed, wanted: Wanted, found: dict[Measure, Totals], units: Units) -> Log:
    name = name_of(metric.events)
    summed = found[wanted.outcome(metric)]
    if summed.unknown_id == summed.overview.rows > 0:
        options = "--unit and --events-unit mean" if metric.events_unit else "--unit means"
        raise InputError(
            f"No id in {name} is among the units', such as '{units.ids[0].as_py()}'. Check that "
            f"{options} the same in both."
        )
    _require_values(summed, metric.outcome, "--outcome")
    denominator = None
    if measure := wanted.denominator(metric):
        _require_values(found[measure], str(metric.per), "--per")
        label = "number of events" if metric.per == PER_EVENTS else str(metric.per)
        denominator = Log(name, _named_ages(label, measure), found[measure])
    return Log(name, _named_ages(metric.outcome, summed.measure), summed, denominator)


def _named_ages(label: str, measure: Measure) -> dict[str, int]:
    """The checkpoints' ages, by names such as 'spend to 7d'."""
    since = f"{label} from {duration(measure.after)}"
    return {
        f"{since if 0 < measure.after < age else label} to {duration(age)}": age
        for age in measure.ages[:-1]
    }


def _require_events(summed: Totals, metric: Timed, wanted: Wanted, events: Events) -> None:
    """Refuse a filter that keeps no event, and show what there is: it may be misspelled."""
    if summed.overview.keeps_any or not metric.events_where:
        return
    columns = dict.fromkeys(condition.column for condition in metric.event_conditions)
    held = [
        f"Column '{column}' holds "
        f"{listing(commonest_labels(events.frame, wanted.labels[column])) or 'nothing'}."
        for column in columns
        if wanted.labels[column] in events.frame.columns
    ]
    raise InputError(
        f"No event in {name_of(metric.events)} passes --events-where "
        f"{' and '.join(metric.events_where)}. {' '.join(held)}"
    )


def _require_values(summed: Totals, column: str, option: str) -> None:
    if summed.overview.without_value == summed.overview.rows > 0:
        raise InputError(f"'{column}' is empty for every event. Check {option}.")


def _codes(options: Timed) -> list[float]:
    """The codes of --missing that are numbers."""
    codes = []
    for code in options.missing:
        with suppress(ValueError):
            codes.append(float(code))
    return codes
