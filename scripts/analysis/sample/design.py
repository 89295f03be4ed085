"""How one comparison was randomised, and the staged estimate that allows for that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.errors import InputError, TooEarly, flag
from ...lib.estimate import Array, EstimationError
from ...methods.staged.data import CONTROL, OTHER_ARM, OUTSIDE, TREATED, Column, StagedData
from ...methods.staged.fit import StagedFit, fit_staged
from ..results import Period
from .pair import Pair, periods
from .sample import Sample
from .strata import Strata

WHOLE = 0.8  # Clusters count as randomised if this share of units is in one with a single arm.


@dataclass(frozen=True)
class Design:
    """`cuts` are the times at which phases start, and `unequal` says that strata differ in share.

    `dropped` counts the pair's units in strata that lack one of its arms.
    """

    raw: StagedData  # Its outcome is the metric's first total.
    cuts: Array
    unequal: bool
    dropped: int
    whole_clusters: bool
    pair: Pair

    @cached_property
    def stages(self) -> StagedData:
        """The columns by stage, with an outcome whose staged means are the metric's values."""
        return self._linearised(self.raw)

    @cached_property
    def influence(self) -> Array | None:
        """That of each row or cluster on `fitted`, where it will be compared with another."""
        spec = self.pair.spec
        is_needed = spec.looks or spec.has_record or spec.primary == "so_far"
        return np.zeros(len(self.raw.side)) if is_needed else None

    @cached_property
    def fitted(self) -> StagedFit:
        """The staged estimate."""
        pair = self.pair
        try:
            stages = self.stages
        except EstimationError as error:
            raise TooEarly(f"{error} Wait for more outcomes.") from None
        if not pair.binary and not any(map(np.ptp, pair.outcomes.values())):
            raise no_variation(pair.spec.outcome)
        try:
            return fit_staged(stages, self.influence)
        except EstimationError as error:
            raise too_few(pair, error) from None

    @cached_property
    def phases(self) -> list[Period]:
        return periods(self.pair, self.cuts) if len(self.cuts) else []

    def matured(self, with_covariates: bool = False) -> StagedData:
        """The units that have the outcome, in their strata and clusters, without any signal."""

        def narrowed(stages: StagedData) -> StagedData:
            covariates = stages.columns[: stages.widths[0]] if with_covariates else []
            columns = [*covariates, stages.columns[-1]]
            return replace(stages.matured, columns=columns, widths=[len(covariates), len(columns)])

        return self._linearised(narrowed(self.raw))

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

        return self._linearised(narrowed(self.raw))

    def _linearised(self, stages: StagedData) -> StagedData:
        return self.pair.spec.kind.staged_tangent(stages, self.pair.sample)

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
        _require_defined(pair)
        return cls(
            pair=pair,
            raw=_stages(sample, side, strata.stratum, cluster),
            cuts=strata.cuts.astype("datetime64[s]"),
            unequal=strata.unequal,
            dropped=dropped,
            whole_clusters=whole_clusters,
        )


def no_variation(outcome: str) -> TooEarly:
    return TooEarly(
        f"'{outcome}' does not vary among the matured units of either arm, so its uncertainty "
        f"cannot be estimated. Check {flag('outcome')}, or wait for more outcomes."
    )


def too_few(pair: Pair, error: EstimationError) -> TooEarly:
    arm = pair.names["treated"]
    return TooEarly(f"Too few outcomes have matured in arm '{arm}' and the control. {error}")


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
        raise InputError(
            f"The column of {flag('cluster')} is empty in {place}. Give every row a cluster."
        )
    for side, inside in (("treated", pair.treated), ("control", ~pair.treated)):
        if not np.ptp(cluster[pair.rows[inside & pair.labeled]]):
            raise TooEarly(
                f"All matured units of arm '{pair.names[side]}' are in one cluster, so its "
                f"uncertainty cannot be estimated. Check {flag('cluster')}, or wait for more "
                "outcomes."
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


def _require_defined(pair: Pair) -> None:
    kind = pair.spec.kind
    if kind.is_plain:
        return
    for side, name in pair.names.items():
        if obstacle := kind.obstacle([values.mean() for values in pair.matured_totals(side)]):
            raise TooEarly(
                f"{obstacle} among the matured units of '{name}'. Check "
                f"{flag(kind.totals[-1].option)}, or wait for more outcomes."
            )
