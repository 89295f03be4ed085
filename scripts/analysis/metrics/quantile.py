"""A quantile of the events' values, or of the units' outcomes.

The share of values up to a threshold is a ratio of two totals a unit, so the staged estimator
gives it, with strata, clusters and partial histories. The quantile is where it reaches the level.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...lib.estimate import Array, EstimationError, divide
from ...methods.quantiles.woodruff import Inversion, limits_of_difference
from ...methods.staged.data import CONTROL, OUTSIDE, TREATED, Inverted, StagedData
from ...methods.staged.fit import fit_staged
from .mean import Mean, Observed, Total, with_outcome

if TYPE_CHECKING:
    from ..sample.sample import Sample
    from ..sample.units import Enrolled
    from ..sample.values import Cut, Values

FEWEST_BEYOND = 10  # Values on the far side of the quantile, in each arm.
FAR_Z = 3
MOST_MOVES = 3


@dataclass(frozen=True)
class Quantile(Mean):
    level: float
    is_plain = False
    is_additive = False
    name = "a quantile"

    @property
    def totals(self) -> list[Total]:
        (outcome,) = super().totals
        return [replace(outcome, values_near=self.level)]

    def as_totals(self, observed: Observed, units: "Enrolled") -> Observed:
        """From a log, each unit's excess of values below its arm's quantile, at each checkpoint."""
        values = observed.values
        assert values
        cuts = values.arm_cuts(units, self.level)
        if not units.columns.log:
            return observed
        arms = units.arms.codes
        signals = dict(observed.signals)
        for checkpoint, name in enumerate(units.columns.running_totals):
            if name in signals:
                signals[name] = values.of(units.columns, checkpoint).excess(arms, cuts)
        return Observed([values.excess(arms, cuts)], signals, values)

    def staged_tangent(self, stages: StagedData, sample: "Sample") -> StagedData:
        assert sample.values
        return _with_woodruffs_limits(stages, sample.values, self.level)

    def plain_tangent(self, sample: "Sample") -> Array:
        values = sample.values
        assert values
        cuts = values.arm_cuts(sample, self.level)
        excess = values.excess(sample.arms.codes, cuts)
        outcome = np.zeros(len(excess))
        for arm, cut in cuts.items():
            inside = sample.labeled & (sample.arms.codes == arm)
            se = _se_of_share(excess, inside.astype(float), cut)
            inversion = cut.distribution.inversion(self.level, se)
            outcome[inside] = inversion.value - inversion.slope / cut.per_unit * excess[inside]
        return outcome[sample.labeled]

    def range_in(self, sample: "Sample") -> tuple[float, float]:
        assert sample.values
        return 0 if sample.values.value[0] >= 0 else -np.inf, np.inf


def _with_woodruffs_limits(stages: StagedData, values: "Values", level: float) -> StagedData:
    """With an outcome whose staged means are the arms' quantiles."""
    arms = CONTROL, TREATED
    weights = [_weights(stages, arm) for arm in arms]
    for of_arm in weights:
        if values.count[of_arm > 0].sum() * min(level, 1 - level) < FEWEST_BEYOND:
            raise EstimationError(f"Each arm needs {FEWEST_BEYOND} values beyond the quantile.")

    # The levels of the matured units' distributions at which all units' shares reach `level`.
    levels = np.full(2, level)
    for _ in range(MOST_MOVES):
        cuts = {arm: values.cut(weights[arm], levels[arm]) for arm in arms}
        excess = values.excess(stages.side, cuts)
        fitted = fit_staged(with_outcome(stages, excess.take))
        mean_excess = fitted.means + fitted.origin
        per_unit = np.array([cuts[arm].per_unit for arm in arms])
        errors = np.array([_se_of_share(excess, weights[arm], cuts[arm]) for arm in arms])
        before, levels = levels, level - mean_excess / per_unit
        if (np.abs(levels - before) <= FAR_Z * errors).all():
            break

    inversions: list[Inversion] = []
    for arm in arms:
        if abs(cuts[arm].distribution.beyond(levels[arm])) > 1e-9:
            raise EstimationError("The quantile lies beyond the values that were kept for it.")
        inversions.append(cuts[arm].distribution.inversion(levels[arm], errors[arm]))
    quantiles = np.array([inversion.value for inversion in inversions])
    slopes = np.array([inversion.slope for inversion in inversions]) / per_unit

    def outcome(rows: Array) -> Array:
        arm = (stages.side[rows] == TREATED).astype(np.int8)
        return np.asarray(quantiles[arm] - slopes[arm] * (excess[rows] - mean_excess[arm]))

    freedom = np.array([_freedom(excess, of_arm, stages.cluster) for of_arm in weights])
    effect = float(quantiles[TREATED] - quantiles[CONTROL])
    inverted = Inverted(effect, partial(limits_of_difference, inversions), freedom)
    return replace(with_outcome(stages, outcome), inverted=inverted)


def _weights(stages: StagedData, arm: int) -> Array:
    """For how many of its stratum's units each of an arm's matured ones stands, over the mean."""
    matured = (stages.side == arm) & (stages.depth == len(stages.widths) - 1)
    if not stages.stratum.any():
        return np.asarray(matured, float)
    stratum = stages.stratum.clip(0)
    sizes = np.bincount(stratum, stages.side != OUTSIDE)
    weights = divide(sizes, np.bincount(stratum, matured))[stratum] * matured
    return np.asarray(weights * divide(matured.sum(), weights.sum()))


def _freedom(excess: Array, weights: Array, cluster: Array | None) -> float:
    """Satterthwaite's degrees of freedom of the share's variance, from the clusters' kurtosis."""
    rows = np.flatnonzero(weights)
    sums = weights[rows] * excess[rows]
    if cluster is not None:
        sums = np.bincount(np.unique(cluster[rows], return_inverse=True)[1], sums)
    squares = sums**2
    return float(divide(2 * squares.sum() ** 2, len(squares) * squares.var(), otherwise=np.inf))


def _se_of_share(excess: Array, weights: Array, cut: "Cut") -> float:
    """As if units were independent, and at least one value's. It only sets the scale."""
    return max(float(np.linalg.norm(weights * excess)), 1) / cut.distribution.total
