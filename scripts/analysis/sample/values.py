"""The values of which a quantile is taken, and the outcome by which means estimate it.

The share of values up to a threshold is a ratio of two totals a unit, so the staged estimator
gives it, with strata, clusters and partial histories. The quantile is where it reaches the level.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...common.errors import InputError, flag
from ...lib.estimate import Array, EstimationError, divide
from ...methods.quantiles.woodruff import Distribution, Inversion, margins_of_difference
from ...methods.staged.data import CONTROL, OUTSIDE, TREATED, Inverted, StagedData
from ...methods.staged.fit import fit_staged
from .columns import Columns
from .magnitudes import require_size
from .units import Enrolled, known_totals

FEWEST_BEYOND = 10  # Values on the far side of the quantile, in each arm.
FAR_Z = 3
SURE_Z = 4
MOST_MOVES = 3


@dataclass(frozen=True)
class Cut:
    """A threshold in one group's `distribution`, and the `share` of its values up to it."""

    distribution: Distribution
    threshold: float
    share: float
    per_unit: float  # The mean number of values.


@dataclass(frozen=True)
class Values:
    """Each unit has `count` values. `below` of them lie under those that are listed, rising."""

    unit: Array
    value: Array
    below: Array
    count: Array

    @classmethod
    def of(cls, columns: Columns, checkpoint: int = -1) -> "Values":
        """Those up to a log's checkpoint, which is by default the window's end; or a table's."""
        if not columns.log:
            outcome = columns.once(known_totals)[0].astype(float)
            unit = np.argsort(outcome)[: np.count_nonzero(~np.isnan(outcome))]
            return cls(unit, outcome[unit], np.zeros(len(outcome)), np.ones(len(outcome)))
        totals = columns.log.totals
        band, measure = totals.band, totals.measure
        assert band
        end = measure.ages[checkpoint]
        inside = (band.age < end) & (band.age >= (measure.after if end > measure.after else 0))
        below, count = band.below[checkpoint], totals.running[checkpoint]
        return cls(band.unit[inside], band.value[inside], below, count)

    @classmethod
    def so_far(cls, units: Enrolled, count: Array) -> "Values":
        """Those of the events before the review, of which each unit has `count`."""
        columns = units.columns
        if units.review is None or units.review == columns.timing.review:
            return columns.once(cls.of)
        assert columns.log
        band = columns.log.totals.band
        assert band and band.dated_below and band.time is not None
        date = int(units.review.astype("datetime64[s]").astype(int))
        inside = (band.time < date) & (band.age >= columns.log.totals.measure.after)
        return cls(band.unit[inside], band.value[inside], band.dated_below.before(date), count)

    def cut(self, weights: Array, level: float) -> Cut:
        """At the quantile of the units that have a weight."""
        of_value = weights[self.unit]
        listed = np.flatnonzero(of_value)
        total = float(weights @ self.count)
        if not len(listed):
            raise EstimationError("An arm has no value near the quantile.")
        below = float(weights @ self.below)
        distribution = Distribution.of(self.value[listed], of_value[listed], below, total)
        return Cut(distribution, *distribution.cut(level), total / weights.sum())

    def excess(self, group: Array, cuts: dict[int, Cut]) -> Array:
        """Each unit's values up to its group's threshold, less that group's share of them all."""
        thresholds, shares = np.zeros((2, int(group.max()) + 2))  # The last is for no group.
        for code, cut in cuts.items():
            thresholds[code], shares[code] = cut.threshold, cut.share
        is_under = self.value <= thresholds[group[self.unit]]
        under = self.below + np.bincount(self.unit[is_under], minlength=len(self.count))
        return np.asarray(under - shares[group] * self.count)


def arm_cuts(values: Values, units: Enrolled) -> dict[int, Cut]:
    """By arm, the cut among its labeled units. A quantile that ties hold in place is refused."""
    spec = units.spec
    assert spec.quantile
    cuts = {}
    for arm in range(len(units.arms.names)):
        inside = units.labeled & (units.arms.codes == arm)
        if inside[values.unit].any():
            cuts[arm] = values.cut(inside.astype(float), spec.quantile)
    quantiles = {float(cut.distribution.quantile(spec.quantile)) for cut in cuts.values()}
    size = max(map(abs, quantiles), default=0)
    require_size(size, f"the {spec.aggregate} of '{spec.outcome}'", spec)
    if len(quantiles) != 1:
        return cuts
    (tied,) = quantiles
    lower, upper = np.transpose([cut.distribution.shares_around(tied) for cut in cuts.values()])
    sizes = np.array([cut.distribution.total / cut.per_unit for cut in cuts.values()])
    doubt = SURE_Z * np.sqrt(spec.quantile * (1 - spec.quantile) / sizes)
    is_held = (upper - lower > 0.5) & (lower < spec.quantile - doubt)
    if (is_held & (upper > spec.quantile + doubt)).all():
        raise InputError(
            f"The {spec.aggregate} of '{spec.outcome}' says nothing: {np.mean(upper - lower):.0%} "
            f"of its values are {tied:g}, so it is {tied:g} in every arm, whatever happens to the "
            f"others. Take the mean, or give {flag('aggregate')} a quantile among the others.",
            option="aggregate",
        )
    return cuts


def excess_by_checkpoint(units: Enrolled, cuts: dict[int, Cut]) -> dict[str, Array]:
    """The signals that foretell a unit's excess: the same up to each checkpoint."""
    columns = units.columns
    return {
        name: Values.of(columns, checkpoint).excess(units.arms.codes, cuts)
        for checkpoint, name in enumerate(columns.running_totals)
    }


def plain_tangent(values: Values, units: Enrolled) -> Array:
    """An outcome whose mean in each arm is the quantile of its labeled units."""
    assert units.spec.quantile
    cuts = arm_cuts(values, units)
    excess = values.excess(units.arms.codes, cuts)
    outcome = np.zeros(len(excess))
    for arm, cut in cuts.items():
        inside = units.labeled & (units.arms.codes == arm)
        se = _se_of_share(excess, inside.astype(float), cut)
        inversion = cut.distribution.inversion(units.spec.quantile, se)
        outcome[inside] = inversion.value - inversion.slope / cut.per_unit * excess[inside]
    return outcome


def with_tangent(stages: StagedData, values: Values, level: float) -> StagedData:
    """With an outcome whose staged means are the arms' quantiles, and Woodruff's limits."""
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
        fitted = fit_staged(replace(stages, columns=[*stages.columns[:-1], excess.take]))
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
    inverted = Inverted(partial(margins_of_difference, inversions), freedom)
    return replace(stages, columns=[*stages.columns[:-1], outcome], inverted=inverted)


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


def _se_of_share(excess: Array, weights: Array, cut: Cut) -> float:
    """As if units were independent, and at least one value's. It only sets the scale."""
    return max(float(np.linalg.norm(weights * excess)), 1) / cut.distribution.total
