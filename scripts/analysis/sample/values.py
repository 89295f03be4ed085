"""The single values of which a quantile is taken: a log's events, or a table's outcomes."""

from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, flag
from ...lib.estimate import Array, EstimationError
from ...methods.quantiles.woodruff import Distribution
from .columns import Columns
from .magnitudes import require_size
from .units import Enrolled, known_totals

SURE_Z = 4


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

    def arm_cuts(self, units: Enrolled, level: float) -> dict[int, Cut]:
        """By arm, the cut among its labeled units. One that ties hold in place is refused."""
        spec = units.spec
        cuts = {}
        for arm in range(len(units.arms.names)):
            inside = units.labeled & (units.arms.codes == arm)
            if inside[self.unit].any():
                cuts[arm] = self.cut(inside.astype(float), level)
        quantiles = {float(cut.distribution.quantile(level)) for cut in cuts.values()}
        size = max(map(abs, quantiles), default=0)
        require_size(size, f"the {spec.aggregate} of '{spec.outcome}'", spec)
        if len(quantiles) != 1:
            return cuts
        (tied,) = quantiles
        lower, upper = np.transpose([cut.distribution.shares_around(tied) for cut in cuts.values()])
        sizes = np.array([cut.distribution.total / cut.per_unit for cut in cuts.values()])
        doubt = SURE_Z * np.sqrt(level * (1 - level) / sizes)
        is_held = (upper - lower > 0.5) & (lower < level - doubt)
        if (is_held & (upper > level + doubt)).all():
            raise InputError(
                f"The {spec.aggregate} of '{spec.outcome}' says nothing: "
                f"{np.mean(upper - lower):.0%} of its values are {tied:g}, so it is {tied:g} in "
                "every arm, whatever happens to the others. Take the mean, or give "
                f"{flag('aggregate')} a quantile among the others.",
                option="aggregate",
            )
        return cuts
