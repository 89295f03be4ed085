"""Units that pass through stages: covariates, each surrogate as it becomes known, the outcome."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .binary import is_binary
from .estimate import Array
from .experiment import Experiment

CONTROL, TREATED, OTHER_ARM, OUTSIDE = range(4)
CHUNK_ROWS = 2**15
Column = Callable[[Array], Array]  # From row numbers to values.


@dataclass(frozen=True)
class Chunk:
    """Whole clusters, as `values[column, row]`, in the order of `counts[side, depth, stratum]`.

    A row at some depth knows its first `widths[depth]` columns, and the last is the outcome.
    `cluster` counts from 0 within the chunk. `ids` names the clusters, or else the rows.
    """

    values: Array
    counts: Array
    widths: Sequence[int]
    ids: Array
    cluster: Array | None = None

    @classmethod
    def of(cls, experiment: Experiment) -> "Chunk":
        """One stratum, and surrogates that are known for all. Their squares are left out."""
        layout, depth = experiment.layout, 1 + experiment.labeled
        kept = np.r_[layout.covariate_columns, layout.signal_columns, layout.width - 1]
        cell = 3 * experiment.treated + depth
        order = np.argsort(cell.astype(np.uint8), kind="stable")
        if experiment.weights is not None:
            order = order.repeat(experiment.weights[order].astype(int))
        counts = np.bincount(cell[order], minlength=9).reshape(3, 3, 1)
        widths = layout.covariates, len(kept) - 1, len(kept)
        return cls(experiment.values.T[kept].take(order, axis=1), counts, widths, order)

    @cached_property
    def stratum(self) -> Array:
        return np.repeat(np.arange(self.counts.size) % self.counts.shape[-1], self.counts.ravel())

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *self.counts.sum(axis=-1).cumsum().tolist()]

    def reached(self, arm: int, depth: int, only: bool = False) -> slice:
        """The arm's rows at this depth or, unless `only`, beyond it."""
        first = arm * len(self.widths)
        last = first + (depth + 1 if only else len(self.widths))
        return slice(self._starts[first + depth], self._starts[last])


@dataclass(frozen=True)
class Stages:
    """A side, depth, stratum and cluster for each row. Rows are laid out a chunk at a time."""

    columns: Sequence[Column]
    widths: Sequence[int]
    side: Array
    depth: Array
    stratum: Array
    cluster: Array | None = None

    @classmethod
    def of(
        cls,
        treated: Array,
        stages: Sequence[Sequence[Array]],
        stratum: Array | None = None,
        cluster: Array | None = None,
    ) -> "Stages":
        """From each stage's columns, covariates first and the outcome last, with NaN if unknown."""
        known = [~np.isnan(stage[0]) for stage in stages[1:]]
        depth = np.logical_and.accumulate(known).sum(axis=0)
        columns = [column.take for stage in stages for column in stage]
        widths = np.cumsum([len(stage) for stage in stages]).tolist()
        stratum = np.zeros(len(treated), int) if stratum is None else stratum
        return cls(columns, widths, treated.astype(np.int8), depth, stratum, cluster)

    @classmethod
    def by_age(
        cls, treated: Array, age: Array, totals: Sequence[Array], ages: Sequence[float]
    ) -> "Stages":
        """Each running total is known from its age on. A unit of negative age has not enrolled."""
        side = np.where(age < 0, OUTSIDE, treated).astype(np.int8)
        columns, depth = [total.take for total in totals], np.searchsorted(ages, age, side="right")
        return cls(columns, range(len(totals) + 1), side, depth, np.zeros(len(side), int))

    @property
    def matured(self) -> "Stages":
        """The units that have the outcome, in their strata and clusters, and nothing else."""
        labeled = self.depth == len(self.widths) - 1
        side = np.where(labeled & (self.side < OTHER_ARM), self.side, np.int8(OUTSIDE))
        return Stages(
            self.columns[-1:], [0, 1], side, labeled.view(np.int8), self.stratum, self.cluster
        )

    @cached_property
    def origin(self) -> Array:
        """Where to measure each column from, so that large offsets cost no precision."""
        rows = np.flatnonzero((self.depth == len(self.widths) - 1) & (self.side < OTHER_ARM))
        *predictors, outcomes = (column(rows[:: len(rows) // 500 + 1]) for column in self.columns)
        shift = 0 if is_binary(outcomes) else np.clip(0, outcomes.min(), outcomes.max())
        return np.array([*(values.mean(dtype=float) for values in predictors), shift])

    def chunks(self) -> Iterator[Chunk]:
        rows = np.flatnonzero(self.side != OUTSIDE)
        shape = (3, len(self.widths), int(self.stratum.max()) + 1)
        cuts = np.arange(0, len(rows), max(CHUNK_ROWS, 20 * shape[-1]))
        if self.cluster is not None:
            rows = rows[np.argsort(self.cluster[rows], kind="stable")]
            cuts = np.unique(np.searchsorted(self.cluster[rows], self.cluster[rows[cuts]]))
        for start, stop in pairwise([*cuts.tolist(), len(rows)]):
            yield self._chunk(rows[start:stop], shape)

    def _chunk(self, rows: Array, shape: tuple[int, int, int]) -> Chunk:
        cell = (self.side[rows] * np.int32(shape[1]) + self.depth[rows]) * shape[2]
        cell += self.stratum[rows]
        counts = np.bincount(cell, minlength=np.prod(shape)).reshape(shape)
        rows = rows[np.argsort(cell.astype(np.min_scalar_type(counts.size)), kind="stable")]
        values = np.empty((len(self.columns), len(rows)))
        for target, column, origin in zip(values, self.columns, self.origin, strict=True):
            np.subtract(column(rows), origin, out=target)
        if self.cluster is None:
            return Chunk(values, counts, self.widths, rows)
        return Chunk(
            values, counts, self.widths, *np.unique(self.cluster[rows], return_inverse=True)
        )


@dataclass(frozen=True)
class Moments:
    """Counts and sums by cell, and products by arm and depth."""

    widths: Sequence[int]
    counts: Array
    sums: Array
    products: Array
    outcome_range: tuple[float, float]
    binary: bool

    @classmethod
    def of(cls, chunk: Chunk) -> "Moments":
        counts, widths = chunk.counts, chunk.widths
        filled = counts > 0
        starts = (counts.cumsum() - counts.ravel())[filled.ravel()]
        sums = np.zeros((*counts.shape, widths[-1]))
        sums[filled] = np.add.reduceat(chunk.values, starts, axis=1).T
        products = np.zeros((2, len(widths), widths[-1], widths[-1]))
        for arm, depth in np.ndindex(2, len(widths)):
            known = chunk.values[: widths[depth], chunk.reached(arm, depth, only=True)]
            products[arm, depth, : len(known), : len(known)] = known @ known.T
        labeled = (chunk.reached(arm, len(widths) - 1) for arm in (CONTROL, TREATED))
        outcomes = np.concatenate([chunk.values[-1, rows] for rows in labeled])
        ends = outcomes.min(initial=np.inf), outcomes.max(initial=-np.inf)
        return cls(widths, counts, sums, products, ends, is_binary(outcomes))

    def __add__(self, other: "Moments") -> "Moments":
        lows, highs = zip(self.outcome_range, other.outcome_range, strict=True)
        return Moments(
            self.widths,
            self.counts + other.counts,
            self.sums + other.sums,
            self.products + other.products,
            (min(lows), max(highs)),
            self.binary and other.binary,
        )
