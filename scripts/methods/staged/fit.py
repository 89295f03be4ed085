"""The staged estimator: iterated regression for monotone missing data, with its interval.

Under joint normality it is the maximum-likelihood estimate of Anderson (1957). `data` lays out
the units, `steps` fits the regressions, and `influence` measures their error. Equations are those
of "The staged estimator" in docs/methods.md.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...lib.estimate import Array, Estimate, contrast, critical_value, divide
from ..bounds.binary import mover
from .data import CONTROL, TREATED, Chunk, Inverted, Moments, StagedData
from .influence import InfluenceSums, StepSums, influence
from .steps import Chain, chains_of

# The estimate's skewness at which one side of a normal interval errs 3.3% of the time, not 2.5%.
SKEWED = 0.1
KEPT_VALUES = 10**7  # A sample with fewer is laid out once for both passes.


@dataclass(frozen=True)
class StagedFit:
    """The two arms' staged means, and all that the interval of their difference needs."""

    moments: Moments
    means: Array  # [arm], measured from `origin`.
    covariance: Array  # [arm, arm], of the means.
    residual_variance: Array  # [arm]: the part of a mean's variance that its residuals give.
    steps: StepSums  # Each sum is by (arm, step), and the outcome's step is last.
    borrowed: Array  # [stratum]: it took others' intercepts in some step.
    origin: float = 0.0
    inverted: Inverted | None = None

    @classmethod
    def of(cls, moments: Moments, chains: list[Chain], sums: InfluenceSums) -> "StagedFit":
        unseen = sums.steps.unseen_variance.sum(axis=-1)
        thin = [step.regression.support.thin for step in chains[CONTROL].steps]
        return cls(
            moments=moments,
            means=np.array([chain.mean for chain in chains]),
            covariance=sums.products + np.diag(unseen),
            residual_variance=sums.residual_squares + unseen,
            steps=sums.steps,
            borrowed=np.any(thin, axis=0),
        )

    @cached_property
    def value(self) -> float:
        """The effect: the treated mean less the control's."""
        return self.inverted.value if self.inverted else float(contrast(self.means))

    @cached_property
    def variance(self) -> float:
        """The effect's variance (eq. S4)."""
        return max(float(contrast(contrast(self.covariance))), 0.0)

    @cached_property
    def variance_by_arm(self) -> Array:
        """The effect's variance, dealt out to the arms in proportion to their residuals'."""
        shares = divide(self.residual_variance, self.residual_variance.sum(), otherwise=0.5)
        return self.variance * shares

    @cached_property
    def freedom(self) -> float:
        """Welch's degrees of freedom, from each arm's effective number of clusters (eq. S6)."""
        clusters = divide(self.steps.total_weight_2**2, self.steps.total_weight_4).min(axis=-1)
        by_arm = np.minimum(clusters - 1, self.inverted.freedom) if self.inverted else clusters - 1
        spread = (self.variance_by_arm**2 / np.maximum(by_arm, 1)).sum()
        return float(divide(self.variance**2, spread, otherwise=np.inf))

    @cached_property
    def skewness(self) -> float:
        """The estimate's skewness, under the pooled residuals. It is zero for equal arms."""
        third_moment = contrast(self.steps.mean_weight_3 @ self._pooled(self.steps.residual_3))
        return float(divide(third_moment, self._pooled_variance_by_arm.sum() ** 1.5))

    def bounds(self, alpha: float = 0.05) -> tuple[float, float]:
        """The interval: MOVER's for a 0/1 outcome, and else Student's, longer on a skewed side."""
        from scipy.special import stdtrit

        critical = -float(stdtrit(self.freedom, alpha / 2))
        if self.inverted:
            return self.inverted.limits(critical * np.sqrt(self.variance_by_arm))
        if self.moments.binary:
            # Fewer units widen the limits as the t quantile would.
            discount = divide(critical_value(alpha), critical, otherwise=1) ** 2
            below, above = mover(self.means.clip(0, 1), self._effective_sizes * discount, alpha)
            return self.value - float(below), self.value + float(above)
        margin = critical * self.variance**0.5
        shortfall = max(self._score_margin(critical) - margin, 0)
        extra = shortfall * min(abs(self.skewness) / SKEWED, 1)
        if self.skewness > 0:
            return self.value - margin, self.value + margin + extra
        return self.value - margin - extra, self.value + margin

    def _pooled(self, sums: Array) -> Array:
        """By step: the mean over both arms' clusters, from sums by (arm, step)."""
        return np.asarray(sums.sum(axis=0) / self.steps.clusters.sum(axis=0))

    @cached_property
    def _pooled_variance_by_arm(self) -> Array:
        """Each arm's variance if its residuals spread as those of both arms together do."""
        pooled = self.steps.mean_weight_2 * self._pooled(self.steps.residual_2)
        observed = self.steps.influence_2 + self.steps.unseen_variance
        return np.asarray((self.variance_by_arm + (pooled - observed).sum(axis=-1)).clip(0))

    def _score_margin(self, critical: float) -> float:
        """The margin d that solves d² = critical²·(variance + growth·d) (eq. S7)."""
        variance, growth = self._score_variance
        half = critical**2 * growth / 2
        return float(half + (half**2 + critical**2 * variance) ** 0.5)

    @cached_property
    def _score_variance(self) -> tuple[float, float]:
        """The pooled variance in proportion to each arm's mean, and its growth with the effect.

        A small arm that misses the long tail has a low mean and a low variance at once, so its
        own variance says too little about that side.
        """
        lowest, highest = self.moments.outcome_range
        tail_is_right = self._pooled(self.steps.residual_3).sum() > 0
        # Each mean's distance from the outcome's short end.
        heights = (self.means - lowest if tail_is_right else highest - self.means).clip(0)
        pooled_height = np.average(heights, weights=self.steps.clusters[:, -1])
        variance = self._pooled_variance_by_arm @ divide(heights, pooled_height, otherwise=1)
        growth = divide(abs(contrast(self._pooled_variance_by_arm)), pooled_height)
        return float(variance), float(growth)

    @cached_property
    def _effective_sizes(self) -> Array:
        """How many 0/1 units would give each arm's precision, as in Korn and Graubard (1998)."""
        steps = self.steps
        rates = self.means.clip(0, 1)
        unit_variances = rates * (1 - rates)
        # Where some units are predicted, one more labeled unit might have been a surprise.
        typical_weight_2 = divide(steps.total_weight_4, steps.total_weight_2)
        surprise = typical_weight_2 * steps.mean_weight_2 / steps.total_weight_2
        variances = self.variance_by_arm + surprise[:, 1:].sum(axis=-1)
        has_both_values = self.moments.outcome_total_by_arm % self.moments.labels_by_arm > 0
        return np.where(
            has_both_values & (unit_variances * variances > 0),
            divide(unit_variances, variances),
            1 / steps.total_weight_2[:, -1],  # Kish's size, from the labels' weights alone.
        )


def fit_all(
    pieces: Callable[[], Iterable[tuple[int, Chunk]]], record: Array | None = None
) -> list[StagedFit]:
    """Each experiment's fit, in two passes over (experiment's number, chunk).

    `record` gets each cluster's influence on the effect.
    """
    moments: dict[int, Moments] = {}
    for number, chunk in pieces():
        part = Moments.of(chunk)
        moments[number] = moments[number] + part if number in moments else part
    chains = {number: chains_of(moments[number]) for number in moments}

    sums: dict[int, InfluenceSums] = {}
    for number, chunk in pieces():
        by_arm, chunk_sums = influence(chunk, chains[number], moments[number].units)
        sums[number] = sums[number] + chunk_sums if number in sums else chunk_sums
        if record is not None:
            record[chunk.ids] = by_arm[TREATED] - by_arm[CONTROL]
    return [StagedFit.of(moments[number], chains[number], sums[number]) for number in moments]


def fit_staged(stages: StagedData, record: Array | None = None) -> StagedFit:
    """One experiment's fit. `record` gets each cluster's influence on the effect."""
    is_small = stages.side.size * len(stages.columns) < KEPT_VALUES
    kept = list(stages.chunks()) if is_small else None
    (fitted,) = fit_all(lambda: ((0, chunk) for chunk in kept or stages.chunks()), record)
    return replace(fitted, origin=float(stages.origin[-1]), inverted=stages.inverted)


def as_estimate(fits: list[StagedFit], alpha: float) -> Estimate:
    """Several experiments' fits as one batch."""
    lower, upper = np.transpose([fit.bounds(alpha) for fit in fits])
    return Estimate(
        value=np.array([fit.value for fit in fits]),
        variance=np.array([fit.variance for fit in fits]),
        interval=(lower, upper),
    )
