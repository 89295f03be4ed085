"""How one comparison was randomised: its strata, the phases of any ramp, and its clusters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError, TooEarly
from ...lib.estimate import Array, EstimationError
from ...methods.staged.data import CONTROL, OTHER_ARM, OUTSIDE, TREATED, Column, StagedData
from ...methods.staged.ratio import as_ratio
from .pair import Pair
from .strata import Strata
from .units import Sample

WHOLE = 0.8  # Clusters count as randomised if this share of units is in one with a single arm.


@dataclass(frozen=True)
class Design:
    """`cuts` are the times at which phases start, and `unequal` says that strata differ in share.

    `dropped` counts the pair's units in strata that lack one of its arms.
    """

    stages: StagedData
    cuts: Array
    unequal: bool
    dropped: int
    whole_clusters: bool
    ratio: tuple[StagedData, Column] | None = None  # The numerator's stages, and the denominator.

    def matured(self, with_covariates: bool = False) -> StagedData:
        """The units that have the outcome, in their strata and clusters, without any signal."""

        def narrowed(stages: StagedData) -> StagedData:
            covariates = stages.columns[: stages.widths[0]] if with_covariates else []
            columns = [*covariates, stages.columns[-1]]
            return replace(stages.matured, columns=columns, widths=[len(covariates), len(columns)])

        return self._changed(narrowed)

    def within(self, rows: Array) -> StagedData:
        """The units that `rows` marks, in those strata in which they have both arms."""

        def narrowed(stages: StagedData) -> StagedData:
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

    def _changed(self, change: Callable[[StagedData], StagedData]) -> StagedData:
        """A ratio is linearised again, about the ratio of what remains."""
        if self.ratio is None:
            return change(self.stages)
        numerator, denominator = self.ratio
        return as_ratio(change(numerator), denominator)

    @classmethod
    def of(cls, pair: Pair) -> "Design":
        """The pair's units in strata that hold both arms, with what is known of them by stage."""
        sample = pair.sample
        side = _sides(pair)
        cluster = _clusters(pair)
        whole_clusters = cluster is not None and _single_armed_share(cluster, pair) > WHOLE
        strata = Strata.of(pair, side, randomised=cluster if whole_clusters else None)

        lacks_an_arm = strata.stratum < 0
        dropped = int(np.count_nonzero(lacks_an_arm & (side < OTHER_ARM)))
        side[lacks_an_arm] = OUTSIDE
        design = cls(
            stages=_stages(sample, side, strata.stratum, cluster),
            cuts=strata.cuts.astype("datetime64[s]"),
            unequal=strata.unequal,
            dropped=dropped,
            whole_clusters=whole_clusters,
        )
        return design if sample.denominator is None else _per(design, pair, sample.denominator)


def _sides(pair: Pair) -> Array:
    """For each row of the table: CONTROL, TREATED, OTHER_ARM or OUTSIDE."""
    arms = pair.sample.arms
    side_of_arm = np.full(len(arms.names) + 1, OTHER_ARM, np.int8)
    side_of_arm[pair.treated_arms] = TREATED
    side_of_arm[arms.control] = CONTROL
    side_of_arm[-1] = OUTSIDE  # A row outside the sample has the arm −1.
    return np.asarray(side_of_arm[arms.codes])


def _clusters(pair: Pair) -> Array | None:
    """Each row's cluster, if there are any. Each arm needs outcomes from at least two."""
    cluster = pair.sample.columns.cluster
    if cluster is None:
        return None
    empty = (cluster < 0) & (pair.sample.arms.codes >= 0)
    if empty.any():
        place = pair.sample.columns.sheet.where(int(empty.argmax()))
        raise InputError(f"The column of --cluster is empty in {place}. Give every row a cluster.")
    for side, inside in (("treated", pair.treated), ("control", ~pair.treated)):
        if not np.ptp(cluster[pair.rows[inside & pair.labeled]]):
            raise TooEarly(
                f"All matured units of arm '{pair.names[side]}' are in one cluster, so its "
                "uncertainty cannot be estimated. Check --cluster, or wait for more outcomes."
            )
    return cluster


def _single_armed_share(cluster: Array, pair: Pair) -> float:
    """The share of the pair's units whose cluster lies in one arm."""
    sizes = np.bincount(cluster[pair.rows])
    treated = np.bincount(cluster[pair.rows], pair.treated)
    single_armed = (treated == 0) | (treated == sizes)
    return float(sizes[single_armed].sum() / len(pair.rows))


def _stages(sample: Sample, side: Array, stratum: Array, cluster: Array | None) -> StagedData:
    """The columns in the order that they become known: covariates, signals, and the outcome."""
    by_stage: list[list[Column]] = [
        sample.predictors.covariates,
        *sample.arrival.stages,
        [sample.outcome.take],
    ]
    return StagedData(
        columns=[column for stage in by_stage for column in stage],
        widths=np.cumsum([len(stage) for stage in by_stage]).tolist(),
        side=side,
        depth=sample.arrival.depth,
        stratum=stratum,
        cluster=cluster,
    )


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
