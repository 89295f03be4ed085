"""Each unit's sums between checkpoints, for any number of measures at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import gcd

import narwhals as nw
import numpy as np
import pyarrow as pa

from ...common.progress import Progress
from ...lib.estimate import Array
from ..values.dates import DAY
from .band import Band, Ends
from .dated_sums import DatedSums
from .events import Frame
from .joined import UnitIndex, kept_by_any
from .measures import Measure

BATCH_ROWS = 2**18
MOST_COLUMNS = 800  # Of one query. PostgreSQL allows 1,664.


@dataclass(frozen=True)
class Batch:
    """Events beside their units. Each array has an entry for each event."""

    unit: Array  # A row of the `UnitIndex`.
    age: Array  # In whole steps: −1 before enrollment, and at most that of the longest window.
    time: Array | None  # Where a measure has dates: one with the same dates before and after it.
    kept: dict[str, Array]  # Whether they pass a filter, by `Measure.kept`.
    amounts: dict[str, Array]  # What they add, by `Sums.amount`.
    values: dict[str, Array]  # Their value if it is in a band, and else NaN.


class Sums:
    """A measure's sums, by period of age and unit: before enrollment, and up to each checkpoint."""

    def __init__(self, measure: Measure, starts: Array, step: int, slack: int) -> None:
        self.measure = measure
        self.amount = measure.amount
        self.amounts = {self.amount: nw.col(self.amount)}  # What the engine adds up.
        self.values: dict[str, nw.Expr] = {}  # What it keeps apart.
        self.step = step
        self.units = units = len(starts)
        self.dated = DatedSums.empty(measure, starts, slack) if measure.dates else None
        self.after = measure.after // step
        self.edges = np.array([0, *measure.ages]) // step  # Where each period ends, in steps.
        self.by_period = np.zeros((len(self.edges), units))
        self.matched = 0  # The kept events that have a unit, at any age.

    @property
    def tallies(self) -> list["Sums"]:
        """Those that each add up one of the `amounts`."""
        return [self]

    def kept_between(self, start: int, end: int) -> nw.Expr:
        """Marks the kept events from one step of age up to another."""
        step = nw.col("step")
        return nw.col(self.measure.kept) & (step >= int(start)) & (step < int(end))

    def add(self, batch: Batch) -> None:
        """Add the amount of each kept event to its unit's period."""
        chosen = np.flatnonzero(batch.kept[self.measure.kept] & (batch.age < self.edges[-1]))
        period = np.searchsorted(self.edges, batch.age[chosen], side="right")
        cell = period * self.units + batch.unit[chosen]
        amounts = batch.amounts[self.amount]
        np.add.at(self.by_period.reshape(-1), cell, amounts[chosen])
        if self.dated and batch.time is not None:
            chosen = chosen[batch.age[chosen] >= self.after]
            self.dated.add(batch.unit[chosen], batch.time[chosen], amounts[chosen])

    def accumulate(self) -> tuple[Array, list[Array]]:
        """The total before enrollment and those at each age, written over the sums."""
        before, *running = self.by_period
        for age, earlier, later in zip(self.measure.ages, running, running[1:], strict=False):
            if age != self.measure.after:  # There, the total starts anew.
                later += earlier
        if self.measure.aggregate == "any":
            for total in running:
                total[:] = total > 0
        if self.dated:
            self.dated.accumulate()
        return before, running

    def band(self) -> Band | None:
        return None


class QuantileSums(Sums):
    """Counts of the events that have a value, and of those below a band, and the band's events."""

    def __init__(
        self, measure: Measure, starts: Array, step: int, slack: int, ends: Ends, name: str
    ) -> None:
        super().__init__(measure, starts, step, slack)
        self.below = Sums(measure, starts, step, slack)
        self.amount, self.below.amount, self.near = f"valued_{name}", f"below_{name}", f"in_{name}"
        self.parts: list[list[Array]] = []
        low, high = ends
        value = nw.col(measure.amount)
        valued = ~value.is_null()
        is_below = valued & (~valued if low is None else value < low)
        is_near = valued & ~is_below if high is None else ~is_below & (value <= high)
        self.amounts = {
            self.amount: nw.when(valued).then(1).otherwise(0),
            self.below.amount: nw.when(is_below).then(1).otherwise(0),
        }
        self.values = {self.near: nw.when(is_near).then(value)}

    @property
    def tallies(self) -> list[Sums]:
        return [self, self.below]

    def add(self, batch: Batch) -> None:
        super().add(batch)
        self.below.add(batch)
        value = batch.values[self.near]
        chosen = np.flatnonzero(~np.isnan(value) & batch.kept[self.measure.kept])
        chosen = chosen[(batch.age[chosen] >= 0) & (batch.age[chosen] < self.edges[-1])]
        times = [] if batch.time is None else [batch.time[chosen]]
        self.add_to_band(value[chosen], batch.unit[chosen], batch.age[chosen], *times)

    def add_to_band(self, value: Array, unit: Array, steps: Array, *time: Array) -> None:
        self.parts.append([value, unit.astype(np.int32), steps * self.step, *time])

    def band(self) -> Band:
        columns = [np.concatenate(part) for part in zip(*self.parts, strict=True)]
        columns = columns or [np.empty(0, int)] * 4
        order = np.argsort(columns[0])
        value, unit, age, *times = (column[order] for column in columns)
        _, below = self.below.accumulate()
        return Band(unit, age, times[0] if times else None, value, below, self.below.dated)


def summed(
    events: Frame,
    measures: Sequence[Measure],
    bands: dict[Measure, Ends],
    roster: UnitIndex,
    in_process: bool,
    by_day: bool,
    progress: Progress,
) -> tuple[list[Sums], Array]:
    """Each measure's sums of the joined events, and a mark on the units with any kept event."""
    # Ages are counted in the longest step on which every checkpoint falls.
    step = gcd(*(age for measure in measures for age in measure.ages))
    slack = DAY if by_day else 0  # Ages then count on the local clock, and dates do not.
    sums = [
        QuantileSums(measure, roster.starts, step, slack, bands[measure], f"band{number}")
        if measure in bands
        else Sums(measure, roster.starts, step, slack)
        for number, measure in enumerate(measures)
    ]
    active = np.zeros(len(roster), bool)
    rows = _rows(events, sums, step, in_process)
    if in_process:
        matched = _add_here(rows, sums, roster, active, progress)
    else:
        matched = _add_by_unit(rows, sums, roster, active)
        _add_by_date(rows, sums)
        _fetch_bands(rows, sums)
        progress.advance(max(matched.values()))
    for measure_sums in sums:
        measure_sums.matched = matched[measure_sums.measure.kept]
    return sums, active


def _rows(events: Frame, sums: Sequence[Sums], step: int, in_process: bool) -> Frame:
    """The events that any measure keeps, with their age in steps of so many seconds."""
    measures = [part.measure for part in sums]
    columns = {name: value for part in sums for name, value in (part.amounts | part.values).items()}
    longest = max(measure.ages[-1] for measure in measures)
    age = nw.col("time") - nw.col("start")
    steps = nw.when(age < 0).then(-1).when(age < longest).then(age // step)
    columns["step"] = steps.otherwise(longest // step)
    if dates := _dates(sums):
        columns["dated"] = nw.col("instant") if in_process else _rounded([dates[0] - 1, *dates])
    return events.filter(kept_by_any(measures)).select("unit", *_filters(sums), **columns)


def _add_here(
    rows: Frame, sums: Sequence[Sums], roster: UnitIndex, active: Array, progress: Progress
) -> dict[str, int]:
    """Add up the events of our own engine, mark their units `active`, and count them by filter.

    Arrays take them faster than the engine's hash table does, and need a fraction of the memory.
    """
    matched = dict.fromkeys(_filters(sums), 0)
    values = [name for part in sums for name in part.values]
    has_repeats = not roster.once.all()
    for table in rows.to_native().to_arrow_reader(BATCH_ROWS):
        batch = Batch(
            unit=_filled(table["unit"], pa.int64()),
            age=_filled(table["step"], pa.int64()),
            time=_filled(table["dated"], pa.int64()) if _dates(sums) else None,
            kept={name: _filled(table[name], pa.bool_()) for name in matched},
            amounts={name: _filled(table[name], pa.float64()) for name in _amounts(sums)},
            values={name: np.asarray(table[name].cast(pa.float64())) for name in values},
        )
        progress.advance(len(table))
        active[batch.unit] = True
        # An event is counted once, though it adds to each row with its id.
        is_counted = roster.once[batch.unit] if has_repeats else True
        for name, kept in batch.kept.items():
            matched[name] += int(np.count_nonzero(kept & is_counted))
        for measure_sums in sums:
            measure_sums.add(batch)
    return matched


def _add_by_unit(
    rows: Frame, sums: Sequence[Sums], roster: UnitIndex, active: Array
) -> dict[str, int]:
    """The same in a user's engine, which returns a row a unit, with a column for each period."""
    filters = _filters(sums)
    tallies = [tally for part in sums for tally in part.tallies]
    cells = {f"rows_{name}": nw.when(nw.col(name)).then(nw.col("rows")) for name in filters}
    targets = {name: np.zeros(len(roster)) for name in cells}
    for number, tally in enumerate(tallies):
        for period, (start, end) in enumerate(pairwise([-1, *tally.edges])):
            name = f"sum_{number}_{period}"
            cells[name] = nw.when(tally.kept_between(start, end)).then(nw.col(tally.amount))
            targets[name] = tally.by_period[period]
    # Grouping comes first, or PostgreSQL would work out an event's age anew for each column.
    groups = rows.group_by("unit", "step", *filters).agg(
        nw.col(*_amounts(sums)).sum(), rows=nw.len()
    )
    for first in range(0, len(cells), MOST_COLUMNS):
        names = list(cells)[first : first + MOST_COLUMNS]
        table = _sums_by(groups, ["unit"], {name: cells[name] for name in names})
        unit = _filled(table["unit"], pa.int64())
        active[unit] = True
        for name in names:
            targets[name][unit] = _filled(table[name], pa.float64())
    return {name: int(targets[f"rows_{name}"][roster.once].sum()) for name in filters}


def _add_by_date(rows: Frame, sums: Sequence[Sums]) -> None:
    """Add what a user's engine returns: a row for each unit and date that it has new events by."""
    tallies = [tally for part in sums for tally in part.tallies if tally.dated]
    if not tallies:
        return
    in_window = [tally.kept_between(tally.after, tally.edges[-1]) for tally in tallies]
    cells = {
        f"sum_{number}": nw.when(in_window[number]).then(nw.col(tally.amount))
        for number, tally in enumerate(tallies)
    }
    matters = nw.any_horizontal(*in_window, ignore_nulls=False)
    early = rows.filter(matters, nw.col("dated") < _dates(sums)[-1])
    table = _sums_by(early, ["unit", "dated"], cells)
    unit, time = (_filled(table[name], pa.int64()) for name in ("unit", "dated"))
    for name, tally in zip(cells, tallies, strict=True):
        assert tally.dated
        tally.dated.add(unit, time, _filled(table[name], pa.float64()))


def _fetch_bands(rows: Frame, sums: Sequence[Sums]) -> None:
    """Fetch the events in each quantile's band from a user's engine, and equal ones as one row."""
    keys = ["unit", "step", "dated"] if _dates(sums) else ["unit", "step"]
    for part in sums:
        if isinstance(part, QuantileSums):
            near = rows.filter(part.kept_between(0, part.edges[-1]), ~nw.col(part.near).is_null())
            grouped = near.group_by(part.near, *keys).agg(rows=nw.len())
            table = grouped.collect("pyarrow").to_native()
            columns = [_filled(table[part.near], pa.float64())]
            columns += [_filled(table[name], pa.int64()) for name in keys]
            repeats = _filled(table["rows"], pa.int64())
            part.add_to_band(*(column.repeat(repeats) for column in columns))


def _sums_by(rows: Frame, keys: list[str], cells: Mapping[str, nw.Expr]) -> pa.Table:
    grouped = rows.select(*keys, **cells).group_by(*keys).agg(nw.col(*cells).sum())
    return grouped.collect("pyarrow").to_native()


def _filters(sums: Sequence[Sums]) -> list[str]:
    return list(dict.fromkeys(part.measure.kept for part in sums))


def _amounts(sums: Sequence[Sums]) -> list[str]:
    return list(dict.fromkeys(name for part in sums for name in part.amounts))


def _dates(sums: Sequence[Sums]) -> list[int]:
    return sorted({date for part in sums for date in part.measure.dates})


def _rounded(dates: list[int]) -> nw.Expr:
    """The last of the dates that is not after an event, or else the first. Found by halving."""
    if len(dates) == 1:
        return nw.lit(dates[0], nw.Int64())
    middle = len(dates) // 2
    is_earlier = nw.col("instant") < dates[middle]
    return nw.when(is_earlier).then(_rounded(dates[:middle])).otherwise(_rounded(dates[middle:]))


def _filled(column: pa.Array | pa.ChunkedArray, kind: pa.DataType) -> Array:
    """The column as an array of that type, with zero for null."""
    zero = pa.scalar(0).cast(kind)
    return np.asarray(column.cast(kind).fill_null(zero).to_numpy(zero_copy_only=False))
