"""Each unit's sums between checkpoints, for any number of measures in one pass over a log."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class Batch:
    """Events added up by unit and age. Each array has an entry for each such group."""

    unit: Array  # A row of the `UnitIndex`.
    age: Array  # In whole steps: −1 before enrollment, and at most that of the longest window.
    time: Array | None  # Where a measure has dates: one with the same dates before and after it.
    events: Array  # How many the group stands for.
    kept: dict[str, Array]  # Whether they pass a filter, by `Measure.kept`.
    amounts: dict[str, Array]  # What they add, by `Sums.amount`.
    values: dict[str, Array]  # Each group's one value if it is in a band, and else NaN.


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

    def add(self, batch: Batch) -> None:
        """Add the amount of each kept group to its unit's period."""
        kept = batch.kept[self.measure.kept]
        self.matched += int(batch.events[kept].sum())
        chosen = np.flatnonzero(kept & (batch.age < self.edges[-1]))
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

    def add(self, batch: Batch) -> None:
        super().add(batch)
        self.below.add(batch)
        value = batch.values[self.near]
        chosen = np.flatnonzero(~np.isnan(value) & batch.kept[self.measure.kept])
        chosen = chosen[(batch.age[chosen] >= 0) & (batch.age[chosen] < self.edges[-1])]
        chosen = chosen.repeat(batch.amounts[self.amount][chosen].astype(int))
        unit, age = batch.unit[chosen], batch.age[chosen] * self.step
        times = [] if batch.time is None else [batch.time[chosen]]
        self.parts.append([value[chosen], unit.astype(np.int32), age, *times])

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
    has_repeats = not roster.once.all()
    for batch in _batches(events, sums, step, in_process):
        progress.advance(batch.events.sum())
        active[batch.unit] = True
        if has_repeats:  # An event is counted once, though it adds to each row with its id.
            batch = replace(batch, events=batch.events * roster.once[batch.unit])
        for measure_sums in sums:
            measure_sums.add(batch)
    return sums, active


def _batches(events: Frame, sums: Sequence[Sums], step: int, in_process: bool) -> Iterator[Batch]:
    """The events that any measure keeps, a batch at a time. `step` is in seconds.

    A user's engine adds them up first, so that little leaves it. Our own hands them over one by
    one: arrays take them faster than its hash table does, and need a fraction of the memory.
    """
    measures = [part.measure for part in sums]
    filters = list(dict.fromkeys(measure.kept for measure in measures))
    amounts = {name: amount for part in sums for name, amount in part.amounts.items()}
    values = {name: value for part in sums for name, value in part.values.items()}
    longest = max(measure.ages[-1] for measure in measures)
    age = nw.col("time") - nw.col("start")
    steps = nw.when(age < 0).then(-1).when(age < longest).then(age // step)
    keys = {"step": steps.otherwise(longest // step)} | values
    if dates := sorted({date for measure in measures for date in measure.dates}):
        keys["dated"] = nw.col("instant") if in_process else _rounded(dates, age, longest)
    rows = events.filter(kept_by_any(measures)).select("unit", *filters, **amounts, **keys)
    if in_process:
        tables = rows.to_native().to_arrow_reader(BATCH_ROWS)
    else:
        grouped = rows.group_by("unit", *keys, *filters).agg(nw.col(*amounts).sum(), rows=nw.len())
        tables = grouped.collect("pyarrow").to_native().to_batches(BATCH_ROWS)
    for table in tables:
        yield Batch(
            unit=_filled(table["unit"], pa.int64()),
            age=_filled(table["step"], pa.int64()),
            time=_filled(table["dated"], pa.int64()) if dates else None,
            events=np.ones(len(table), np.int8)
            if in_process
            else _filled(table["rows"], pa.int64()),
            kept={name: _filled(table[name], pa.bool_()) for name in filters},
            amounts={name: _filled(table[name], pa.float64()) for name in amounts},
            values={name: np.asarray(table[name].cast(pa.float64())) for name in values},
        )


def _rounded(dates: list[int], age: nw.Expr, longest: int) -> nw.Expr:
    """Each event's time, as coarse as the dates allow, so that an engine can add up many."""
    first = dates[0]
    step = gcd(*(date - first for date in dates)) or 1
    since = nw.col("instant").clip(upper_bound=dates[-1]) - first
    matters = (since >= 0) & (age >= 0) & (age < longest)
    return nw.when(matters).then(since // step * step + first).otherwise(first - 1)


def _filled(column: pa.Array, kind: pa.DataType) -> Array:
    """The column as an array of that type, with zero for null."""
    zero = pa.scalar(0).cast(kind)
    return np.asarray(column.cast(kind).fill_null(zero).to_numpy(zero_copy_only=False))
