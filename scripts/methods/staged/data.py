"""Units that pass through stages: covariates, each surrogate as it becomes known, the outcome.

A unit's depth is the last stage that it has reached, from 0 for the covariates alone. Its side is
one of the two arms that are compared, another arm, or outside the sample.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...lib.estimate import Array
from ...lib.experiment import Experiment
from ..bounds.binary import is_binary

CONTROL, TREATED, OTHER_ARM, OUTSIDE = range(4)
SIDES = 3  # Those that have rows in a chunk: all but OUTSIDE.
BOTH_ARMS = slice(CONTROL, TREATED + 1)
CHUNK_ROWS = 2**15
Column = Callable[[Array], Array]  # From row numbers to values.


class Inverted(NamedTuple):
    """What a quantile's interval needs beyond the fit of its tangent."""

    value: float  # The effect without the fit's rounding, so that tied quantiles give zero.
    limits: Callable[[Array], tuple[float, float]]  # From the tangent's margins by arm.
    freedom: Array  # [arm]: at most this, since a few units or clusters may hold the whole tail.


@dataclass(frozen=True)
class Chunk:
    """The rows of some whole clusters, sorted by side, then depth, then stratum."""

    values: Array  # [column, row]. The last column is the outcome.
    counts: Array  # [side, depth, stratum]
    widths: Sequence[int]  # [depth]: how many of the first columns a row knows.
    ids: Array  # [cluster]: its number in the whole sample. Without clusters, each row is one.
    cluster: Array | None = None  # [row]: its place in `ids`.

    @classmethod
    def of(cls, experiment: Experiment) -> "Chunk":
        """One stratum, and surrogates that are known for all. Their squares are left out."""
        layout = experiment.layout
        depths = 3  # Covariates, surrogates, outcome.
        kept = np.r_[layout.covariate_columns, layout.signal_columns, layout.width - 1]
        cell = depths * experiment.treated + 1 + experiment.labeled
        order = np.argsort(cell.astype(np.uint8), kind="stable")
        if experiment.weights is not None:
            order = order.repeat(experiment.weights[order].astype(int))
        counts = np.bincount(cell[order], minlength=SIDES * depths).reshape(SIDES, depths, 1)
        widths = layout.covariates, len(kept) - 1, len(kept)
        return cls(experiment.values.T[kept].take(order, axis=1), counts, widths, order)

    @cached_property
    def stratum(self) -> Array:
        """Each row's stratum."""
        return np.repeat(np.arange(self.counts.size) % self.counts.shape[-1], self.counts.ravel())

    @cached_property
    def _starts(self) -> list[int]:
        """The first row of each side and depth, in their order, and then the number of rows."""
        return [0, *self.counts.sum(axis=-1).cumsum().tolist()]

    def reached(self, arm: int, depth: int, only: bool = False) -> slice:
        """The arm's rows at this depth or, unless `only`, beyond it."""
        first = arm * len(self.widths)
        last = first + (depth + 1 if only else len(self.widths))
        return slice(self._starts[first + depth], self._starts[last])


@dataclass(frozen=True)
class StagedData:
    """A side, depth, stratum and cluster for each row. Rows are laid out a chunk at a time."""

    columns: Sequence[Column]
    widths: Sequence[int]  # [depth]: how many of the first columns a row knows.
    side: Array
    depth: Array
    stratum: Array
    cluster: Array | None = None
    inverted: Inverted | None = None  # Where the outcome is the tangent of a quantile.

    @classmethod
    def of(
        cls,
        treated: Array,
        stages: Sequence[Sequence[Array]],
        stratum: Array | None = None,
        cluster: Array | None = None,
    ) -> "StagedData":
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
    ) -> "StagedData":
        """Each running total is known from its age on. A unit of negative age has not enrolled."""
        side = np.where(age < 0, OUTSIDE, treated).astype(np.int8)
        columns = [total.take for total in totals]
        depth = np.searchsorted(ages, age, side="right")
        return cls(columns, range(len(totals) + 1), side, depth, np.zeros(len(side), int))

    @property
    def matured(self) -> "StagedData":
        """The units that have the outcome, in their strata and clusters, and nothing else."""
        labeled = self.depth == len(self.widths) - 1
        side = np.where(labeled & (self.side < OTHER_ARM), self.side, np.int8(OUTSIDE))
        return StagedData(
            columns=self.columns[-1:],
            widths=[0, 1],
            side=side,
            depth=labeled.view(np.int8),
            stratum=self.stratum,
            cluster=self.cluster,
        )

    @cached_property
    def origin(self) -> Array:
        """Where to measure each column from, so that large offsets cost no precision."""
        rows = np.flatnonzero((self.depth == len(self.widths) - 1) & (self.side < OTHER_ARM))
        sampled = rows[:: len(rows) // 500 + 1]
        *predictors, outcomes = (column(sampled) for column in self.columns)
        shift = 0 if is_binary(outcomes) else np.clip(0, outcomes.min(), outcomes.max())
        return np.array([*(values.mean(dtype=float) for values in predictors), shift])

    def chunks(self) -> Iterator[Chunk]:
        """The sample's rows, measured from `origin`, in pieces that split no cluster."""
        rows = np.flatnonzero(self.side != OUTSIDE)
        strata = int(self.stratum.max()) + 1
        cuts = np.arange(0, len(rows), max(CHUNK_ROWS, 20 * strata))
        if self.cluster is not None:
            rows = rows[np.argsort(self.cluster[rows], kind="stable")]
            cuts = np.unique(np.searchsorted(self.cluster[rows], self.cluster[rows[cuts]]))
        for start, stop in pairwise([*cuts.tolist(), len(rows)]):
            yield self._chunk(rows[start:stop], strata)

    def _chunk(self, rows: Array, strata: int) -> Chunk:
        depths = len(self.widths)
        cell = (self.side[rows] * np.int32(depths) + self.depth[rows]) * strata
        cell += self.stratum[rows]
        counts = np.bincount(cell, minlength=SIDES * depths * strata).reshape(SIDES, depths, strata)
        rows = rows[np.argsort(cell.astype(np.min_scalar_type(counts.size)), kind="stable")]
        values = np.empty((len(self.columns), len(rows)))
        for target, column, origin in zip(values, self.columns, self.origin, strict=True):
            np.subtract(column(rows), origin, out=target)
        if self.cluster is None:
            return Chunk(values, counts, self.widths, ids=rows)
        ids, cluster = np.unique(self.cluster[rows], return_inverse=True)
        return Chunk(values, counts, self.widths, ids, cluster)


class Reached(NamedTuple):
    """The two arms' moments, over the units at each depth or beyond it."""

    counts: Array  # [arm, depth, stratum]
    sums: Array  # [arm, depth, stratum, column]
    products: Array  # [arm, depth, column, column]


@dataclass(frozen=True)
class Moments:
    """All that the regressions need, over the units at exactly each depth. Chunks' moments add up.

    Only the first `widths[depth]` columns have a meaning at a depth.
    """

    widths: Sequence[int]
    counts: Array  # [side, depth, stratum]
    sums: Array  # [side, depth, stratum, column]
    products: Array  # [arm, depth, column, column]
    outcome_range: tuple[float, float]
    binary: bool

    @classmethod
    def of(cls, chunk: Chunk) -> "Moments":
        counts = chunk.counts
        depths = len(chunk.widths)
        columns = chunk.widths[-1]
        filled = counts > 0
        first_rows = (counts.cumsum() - counts.ravel())[filled.ravel()]
        sums = np.zeros((*counts.shape, columns))
        sums[filled] = np.add.reduceat(chunk.values, first_rows, axis=1).T
        products = np.zeros((2, depths, columns, columns))
        for arm, depth in np.ndindex(2, depths):
            known = chunk.values[: chunk.widths[depth], chunk.reached(arm, depth, only=True)]
            products[arm, depth, : len(known), : len(known)] = known @ known.T
        labeled = (chunk.reached(arm, depths - 1) for arm in (CONTROL, TREATED))
        outcomes = np.concatenate([chunk.values[-1, rows] for rows in labeled])
        return cls(
            widths=chunk.widths,
            counts=counts,
            sums=sums,
            products=products,
            outcome_range=(outcomes.min(initial=np.inf), outcomes.max(initial=-np.inf)),
            binary=is_binary(outcomes),
        )

    def __add__(self, other: "Moments") -> "Moments":
        lows, highs = zip(self.outcome_range, other.outcome_range, strict=True)
        return Moments(
            widths=self.widths,
            counts=self.counts + other.counts,
            sums=self.sums + other.sums,
            products=self.products + other.products,
            outcome_range=(min(lows), max(highs)),
            binary=self.binary and other.binary,
        )

    @cached_property
    def units(self) -> int:
        """How many the means are averaged over. Other arms' units count too."""
        return int(self.counts.sum())

    @cached_property
    def reached(self) -> Reached:
        def and_beyond(by_depth: Array) -> Array:
            return by_depth[BOTH_ARMS, ::-1].cumsum(axis=1)[:, ::-1]

        return Reached(and_beyond(self.counts), and_beyond(self.sums), and_beyond(self.products))

    @property
    def labels_by_arm(self) -> Array:
        return np.asarray(self.counts[BOTH_ARMS, -1].sum(axis=-1))

    @property
    def outcome_total_by_arm(self) -> Array:
        labeled = self.sums[BOTH_ARMS, -1]  # [arm, stratum, column]
        return np.asarray(labeled[..., -1].sum(axis=-1))
