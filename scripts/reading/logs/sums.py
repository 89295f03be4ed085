"""Each unit's sums between checkpoints, for any number of measures in one pass over a log."""

from collections.abc import Iterator, Sequence
from math import gcd

import narwhals as nw
import numpy as np
import pyarrow as pa

from ...common.progress import Progress
from ...lib.estimate import Array
from .events import Frame
from .joined import Roster, kept_by_any
from .measures import Measure

BATCH_ROWS = 2**18


class Sums:
    """A measure's sums, by period of age and unit: before enrollment, and up to each checkpoint."""

    def __init__(self, measure: Measure, units: int, step: int) -> None:
        self.measure = measure
        self.edges = np.array([0, *measure.ages]) // step
        self.by_period = np.zeros((len(self.edges), units))
        self.matched = 0  # The kept events that have a unit, at any age.

    def add(self, batch: dict[str, Array]) -> None:
        kept = batch[self.measure.kept]
        self.matched += int(batch["rows"][kept].sum())
        chosen = np.flatnonzero(kept & (batch["step"] < self.edges[-1]))
        period = np.searchsorted(self.edges, batch["step"][chosen], side="right")
        cell = period * self.by_period.shape[1] + batch["unit"][chosen]
        np.add.at(self.by_period.reshape(-1), cell, batch[self.measure.amount][chosen])

    def accumulate(self) -> tuple[Array, list[Array]]:
        """The total before enrollment and those at each age, written over the sums."""
        before, *running = self.by_period
        for age, earlier, later in zip(self.measure.ages, running, running[1:], strict=False):
            if age != self.measure.after:
                later += earlier
        if self.measure.aggregate == "any":
            for total in running:
                total[:] = total > 0
        return before, running


def summed(
    events: Frame, measures: Sequence[Measure], roster: Roster, in_process: bool, progress: Progress
) -> tuple[list[Sums], Array]:
    """From joined events: each measure's sums, and a mark on the units with any kept event."""
    step = gcd(*(age for measure in measures for age in measure.ages))
    sums = [Sums(measure, len(roster), step) for measure in measures]
    active = np.zeros(len(roster), bool)
    has_repeats = not roster.once.all()
    for batch in _batches(events, measures, step, in_process):
        progress.advance(batch["rows"].sum())
        active[batch["unit"]] = True
        if has_repeats:
            batch["rows"] = batch["rows"] * roster.once[batch["unit"]]
        for own in sums:
            own.add(batch)
    return sums, active


def _batches(
    events: Frame, measures: Sequence[Measure], step: int, in_process: bool
) -> Iterator[dict[str, Array]]:
    """Amounts by `unit` and `step` of age, with the number of `rows` that each stands for.

    A user's engine adds them up first, so that little leaves it. Our own hands them over one by
    one: arrays take them faster than its hash table does, and need a fraction of the memory.
    """
    filters = list(dict.fromkeys(measure.kept for measure in measures))
    amounts = list(dict.fromkeys(measure.amount for measure in measures))
    longest = max(measure.ages[-1] for measure in measures)
    age = nw.col("time") - nw.col("start")
    steps = nw.when(age < 0).then(-1).when(age < longest).then(age // step)
    rows = events.filter(kept_by_any(measures)).select(
        "unit", *filters, *amounts, step=steps.otherwise(longest // step)
    )
    if in_process:
        tables = rows.to_native().to_arrow_reader(BATCH_ROWS)
    else:
        grouped = rows.group_by("unit", "step", *filters).agg(nw.col(amounts).sum(), rows=nw.len())
        tables = grouped.collect("pyarrow").to_native().to_batches(BATCH_ROWS)
    kinds = dict.fromkeys(["unit", "step", "rows"], pa.int64())
    kinds |= dict.fromkeys(filters, pa.bool_()) | dict.fromkeys(amounts, pa.float64())
    for table in tables:
        batch = {name: _filled(table[name], kinds[name]) for name in table.schema.names}
        yield {"rows": np.ones(len(table), np.int8)} | batch


def _filled(column: pa.Array, kind: pa.DataType) -> Array:
    zero = pa.scalar(0).cast(kind)
    return np.asarray(column.cast(kind).fill_null(zero).to_numpy(zero_copy_only=False))
