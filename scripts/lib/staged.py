"""The staged estimator: iterated regression for monotone missing data, with its interval.

Under joint normality it is the maximum-likelihood estimate of Anderson (1957).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .binary import mover
from .estimate import Array, Estimate, contrast, critical_value, divide
from .influence import Powers, influence
from .stages import Chunk, Moments, Stages
from .steps import chain

# The estimate's skewness at which one side of a normal interval errs 3.3% of the time, not 2.5%.
SKEWED = 0.1


@dataclass(frozen=True)
class Staged:
    """`covariance` is that of the arms' `means`, and `own` the part of it that residuals give.

    `powers` are by (arm, step). `borrowed` marks the strata that took others' intercepts.
    """

    moments: Moments
    means: Array
    covariance: Array
    own: Array
    powers: Powers
    borrowed: Array
    origin: float = 0.0

    @cached_property
    def value(self) -> float:
        return float(contrast(self.means))

    @cached_property
    def variance(self) -> float:
        return max(float(contrast(contrast(self.covariance))), 0.0)

    @cached_property
    def by_arm(self) -> Array:
        """The variance, dealt out to the arms."""
        return self.variance * divide(self.own, self.own.sum(), otherwise=0.5)

    @cached_property
    def freedom(self) -> float:
        """Welch's degrees of freedom, from each arm's effective number of clusters."""
        clusters = divide(self.powers.total_2**2, self.powers.total_4).min(axis=-1)
        spread = (self.by_arm**2 / np.maximum(clusters - 1, 1)).sum()
        return float(divide(self.variance**2, spread, otherwise=np.inf))

    def _pooled(self, sums: Array) -> Array:
        return np.asarray(sums.sum(axis=0) / self.powers.clusters.sum(axis=0))

    @cached_property
    def floors(self) -> Array:
        """Each arm's variance if its residuals spread as those of both arms together do."""
        pooled = self.powers.weight_2 * self._pooled(self.powers.residual_2)
        return np.asarray((self.by_arm + (pooled - self.powers.influence_2).sum(axis=-1)).clip(0))

    @cached_property
    def skewness(self) -> float:
        """Of the estimate, under the pooled residuals. It is zero for equal arms."""
        third = contrast(self.powers.weight_3 @ self._pooled(self.powers.residual_3))
        return float(divide(third, self.floors.sum() ** 1.5))

    def bounds(self, alpha: float = 0.05) -> tuple[float, float]:
        from scipy.special import stdtrit

        critical = -float(stdtrit(self.freedom, alpha / 2))
        if self.moments.binary:
            below, above = mover(self.means.clip(0, 1), self._sizes(critical, alpha), alpha)
            return self.value - float(below), self.value + float(above)
        margin = critical * self.variance**0.5
        variance, slope = (critical**2 * term for term in self._tail)
        tail = slope / 2 + (slope**2 / 4 + variance) ** 0.5
        extra = max(tail - margin, 0) * min(abs(self.skewness) / SKEWED, 1)
        if self.skewness > 0:
            return self.value - margin, self.value + margin + extra
        return self.value - margin - extra, self.value + margin

    @cached_property
    def _tail(self) -> tuple[float, float]:
        """A small arm that misses the long tail has a low mean and a low variance at once.

        So that side takes a score limit: the pooled variance, in proportion to each arm's mean.
        This is that variance at the estimate, and its slope as the effect moves.
        """
        low, high = self.moments.outcome_range
        long_right = self._pooled(self.powers.residual_3).sum() > 0
        heights = (self.means - low if long_right else high - self.means).clip(0)
        pooled = np.average(heights, weights=self.powers.clusters[:, -1])
        variance = self.floors @ divide(heights, pooled, otherwise=1)
        return float(variance), float(divide(abs(contrast(self.floors)), pooled))

    def _sizes(self, critical: float, alpha: float) -> Array:
        """How many 0/1 units would give each arm's precision, as in Korn and Graubard (1998)."""
        rates, powers = self.means.clip(0, 1), self.powers
        # Where some units are predicted, one more labeled unit might have been a surprise.
        surprise = divide(powers.total_4, powers.total_2) * powers.weight_2 / powers.total_2
        variances = self.by_arm + surprise[:, 1:].sum(axis=-1)
        labels = self.moments.counts[:2, -1].sum(axis=-1)
        events = self.moments.sums[:2, -1, :, -1].sum(axis=-1)
        mixed = (events % labels > 0) & (rates * (1 - rates) * variances > 0)
        sizes = np.where(mixed, divide(rates * (1 - rates), variances), 1 / powers.total_2[:, -1])
        return np.asarray(sizes * divide(critical_value(alpha), critical, otherwise=1) ** 2)


def fit_all(
    pieces: Callable[[], Iterable[tuple[int, Chunk]]], record: Array | None = None
) -> list[Staged]:
    """Two passes over (experiment, chunk). `record` gets each cluster's influence on the effect."""
    moments: dict[int, Moments] = {}
    for number, chunk in pieces():
        part = Moments.of(chunk)
        moments[number] = moments[number] + part if number in moments else part
    chains = {number: [chain(moments[number], arm) for arm in range(2)] for number in moments}
    sums = {number: [np.zeros(())] * 3 for number in moments}
    for number, chunk in pieces():
        own, shared, powers = influence(chunk, chains[number], moments[number].counts.sum())
        shared += own
        parts = np.vecdot(shared[:, None], shared), np.vecdot(own, own), powers
        sums[number] = [total + term for total, term in zip(sums[number], parts, strict=True)]
        if record is not None:
            record[chunk.ids] = shared[1] - shared[0]
    for number, (covariance, own, powers) in sums.items():
        named = Powers(*np.moveaxis(powers, -1, 0))
        unseen = (named.exact_weight_2 * divide(named.residual_2, named.residual_freedom)).sum(-1)
        sums[number] = [covariance + np.diag(unseen), own + unseen, powers]
    return [
        Staged(
            moments[number],
            np.array([arm.mean for arm in chains[number]]),
            covariance,
            own,
            Powers(*np.moveaxis(powers, -1, 0)),
            np.any([step.regression.thin for step in chains[number][0].steps], axis=0),
        )
        for number, (covariance, own, powers) in sums.items()
    ]


def staged(stages: Stages, record: Array | None = None) -> Staged:
    """The means are measured from `origin`."""
    kept = list(stages.chunks()) if stages.side.size * len(stages.columns) < 10**7 else None
    (fitted,) = fit_all(lambda: ((0, chunk) for chunk in kept or stages.chunks()), record)
    return replace(fitted, origin=float(stages.origin[-1]))


def as_estimate(fits: list[Staged], alpha: float) -> Estimate:
    rows = [(fit.value, fit.variance, *fit.bounds(alpha)) for fit in fits]
    value, variance, lower, upper = np.array(rows).T
    return Estimate(value, variance, (lower, upper))
