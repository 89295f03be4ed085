"""How one comparison was randomised: its strata, the phases of any ramp, and its clusters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ...common.errors import InputError, TooEarly
from ...lib.estimate import Array, EstimationError
from ...lib.phases import find_phases, merge_small
from ...lib.ratio import as_ratio
from ...lib.stages import CONTROL, OTHER_ARM, OUTSIDE, TREATED, Column, Stages
from .columns import Columns
from .pair import Pair

FEW_LABELS, FEW_CLUSTERS = 5, 3  # In a stratum's smaller arm, below which it is merged.
MOST_STRATA = 10_000
WHOLE = 0.8  # Clusters count as randomised if this share of units is in one with a single arm.


@dataclass(frozen=True)
class Design:
    """`cuts` are the times at which phases start, and `unequal` says that strata differ in share.

    `dropped` counts the pair's units in strata that lack one of its arms.
    """

    stages: Stages
    cuts: Array
    unequal: bool
    dropped: int
    whole_clusters: bool
    ratio: tuple[Stages, Column] | None = None  # The numerator's stages, and the denominator.

    def matured(self, with_covariates: bool = False) -> Stages:
        """The units that have the outcome, in their strata and clusters, without any signal."""

        def narrowed(stages: Stages) -> Stages:
            covariates = stages.columns[: stages.widths[0]] if with_covariates else []
            columns = [*covariates, stages.columns[-1]]
            return replace(stages.matured, columns=columns, widths=[len(covariates), len(columns)])

        return self._changed(narrowed)

    def within(self, rows: Array) -> Stages:
        """The units that `rows` marks, in those strata in which they have both arms."""

        def narrowed(stages: Stages) -> Stages:
            inside = rows & (stages.side != OUTSIDE)
            control, treated = (
                np.unique(stages.stratum[inside & (stages.side == side)])
                for side in (CONTROL, TREATED)
            )
            inside &= np.isin(stages.stratum, np.intersect1d(control, treated))
            if not inside.any():
                raise EstimationError("No stratum holds both arms.")
            return replace(stages, side=np.where(inside, stages.side, np.int8(OUTSIDE)))

        return self._changed(narrowed)

    def _changed(self, change: Callable[[Stages], Stages]) -> Stages:
        """A ratio is linearised again, about the ratio of what remains."""
        if self.ratio is None:
            return change(self.stages)
        numerator, denominator = self.ratio
        return as_ratio(change(numerator), denominator)

    @classmethod
    def of(cls, pair: Pair) -> "Design":
        sample, columns = pair.sample, pair.sample.columns
        sides = np.full(len(sample.arms.names) + 1, OTHER_ARM, np.int8)
        sides[pair.treated_arms], sides[sample.arms.control], sides[-1] = TREATED, CONTROL, OUTSIDE
        side, cluster = sides[sample.arms.codes], _clusters(pair)
        stratum = strata_of(columns)
        whole = cluster is not None and _single_armed(cluster[pair.rows], pair.treated) > WHOLE
        randomised = cluster if whole else None

        def tally(stratum: Array) -> Array:
            rows = _heads(pair.rows, randomised, stratum, side)
            strata = int(stratum.max()) + 1
            return (
                np.bincount(2 * stratum[rows] + side[rows], minlength=2 * strata).reshape(-1, 2).T
            )

        counts = tally(stratum)
        unequal, cuts = _shares_differ(counts), np.empty(0, np.int64)
        if columns.enrolled is not None:
            cuts, phase = _phases(pair, columns.enrolled, side, stratum, randomised)
            if len(cuts):
                stratum = stratum * (len(cuts) + 2) + phase
                counts = tally(stratum)
        stratum = merge_small(counts, FEW_CLUSTERS if whole else FEW_LABELS / pair.labeled.mean())[
            stratum
        ]
        if stratum.max() < 0:
            raise TooEarly(
                "No stratum or phase holds both arms. Check that --strata does not decide the arm."
            )
        if stratum.max() >= MOST_STRATA:
            raise InputError(
                f"There are over {MOST_STRATA:,} strata. Give --strata coarser columns."
            )
        dropped = int(np.count_nonzero((stratum < 0) & (side < OTHER_ARM)))
        side[stratum < 0] = OUTSIDE
        known: list[list[Column]] = [
            sample.predictors.covariates,
            *sample.arrival.stages,
            [sample.outcome.take],
        ]
        widths = np.cumsum([len(stage) for stage in known]).tolist()
        predictors = [column for stage in known for column in stage]
        stages = Stages(predictors, widths, side, sample.arrival.depth, stratum, cluster)
        design = cls(stages, cuts.astype("datetime64[s]"), unequal, dropped, whole)
        return design if sample.denominator is None else _per(design, pair, sample.denominator)


def _per(design: Design, pair: Pair, denominator: Array) -> Design:
    """The design of a ratio, whose outcome is linearised about each arm's staged ratio."""
    for side, name in pair.names.items():
        if not denominator[pair.matured_rows(side)].sum() > 0:
            raise TooEarly(
                f"The total that --per divides by is not above zero among the matured units of "
                f"'{name}'. Check --per, or wait for more outcomes."
            )
    try:
        stages = as_ratio(design.stages, denominator.take)
    except EstimationError as error:
        raise TooEarly(f"{error} Wait for more outcomes.") from None
    return replace(design, stages=stages, ratio=(design.stages, denominator.take))


def strata_of(columns: Columns) -> Array:
    """Every combination of the columns' values. An empty cell is a value."""
    stratum = np.zeros(len(columns.outcome), np.int32)
    for codes, levels in columns.strata.values():
        combined = stratum * np.int64(len(levels) + 1) + (codes + 1)
        crowded = combined.max() > MOST_STRATA
        stratum = (np.unique(combined, return_inverse=True)[1] if crowded else combined).astype(
            np.int32
        )
    return stratum


def _clusters(pair: Pair) -> Array | None:
    cluster = pair.sample.columns.cluster
    if cluster is None:
        return None
    if (empty := (cluster < 0) & (pair.sample.arms.codes >= 0)).any():
        place = pair.sample.columns.sheet.where(int(empty.argmax()))
        raise InputError(f"The column of --cluster is empty in {place}. Give every row a cluster.")
    for side, inside in (("treated", pair.treated), ("control", ~pair.treated)):
        if not np.ptp(cluster[pair.rows[inside & pair.labeled]]):
            raise TooEarly(
                f"All matured units of arm '{pair.names[side]}' are in one cluster, so its "
                "uncertainty cannot be estimated. Check --cluster, or wait for more outcomes."
            )
    return cluster


def _single_armed(cluster: Array, treated: Array) -> float:
    sizes = np.bincount(cluster)
    return float(
        sizes[np.bincount(cluster, treated) % np.maximum(sizes, 1) == 0].sum() / len(cluster)
    )


def _heads(rows: Array, cluster: Array | None, stratum: Array, side: Array) -> Array:
    """One row for each thing that was randomised, in each of its strata."""
    if cluster is None:
        return rows
    keys = (cluster[rows] * np.int64(stratum.max() + 1) + stratum[rows]) * 2 + side[rows]
    return np.asarray(rows[np.unique(keys, return_index=True)[1]])


def _shares_differ(counts: Array) -> bool:
    counts = counts[:, counts.any(axis=0)]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    statistic = ((counts - expected) ** 2 / expected).sum()
    return bool(counts.shape[1] > 1 and chdtrc(counts.shape[1] - 1, statistic) < 0.001)


def _phases(
    pair: Pair, enrolled: Array, side: Array, stratum: Array, cluster: Array | None
) -> tuple[Array, Array]:
    """The cuts, and each row's phase. A cluster has its first unit's, undated rows their own."""
    times, dated, rows = enrolled.view(np.int64), ~np.isnat(enrolled), pair.rows
    rows = rows if dated.all() else rows[dated[rows]]
    if cluster is not None:
        rows = rows[np.lexsort((stratum[rows], side[rows], times[rows]))]
        found, first = np.unique(cluster[rows], return_index=True)
        starts, rows = np.zeros(cluster.max() + 1, np.int64), rows[first]
        starts[found] = times[rows]
        times = starts[cluster]
    cuts = (
        find_phases(times[rows], side[rows], stratum[rows]) if len(rows) else np.empty(0, np.int64)
    )
    if not len(cuts):
        return cuts, np.zeros((), np.int32)
    return cuts, np.where(dated, np.searchsorted(cuts, times, side="right"), len(cuts) + 1)
