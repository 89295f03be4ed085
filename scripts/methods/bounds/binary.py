"""PPI++ for a 0/1 outcome: Jeffreys intervals by arm, combined by MOVER."""

import numpy as np

from ...lib.arms import OUTCOME, Arms
from ...lib.estimate import Array, Estimate, EstimationError, divide
from ...lib.experiment import CONSTANT
from ...lib.ppi import arm_means, arm_variances, ppi


def is_binary(outcomes: Array) -> bool:
    return bool(((outcomes == 0) | (outcomes == 1)).all())


def require_binary(arms: Arms, purpose: str) -> None:
    """Raise unless the outcome is 0/1, which moments can tell: it is then its own square."""
    sums = arms.labeled.products[..., OUTCOME]
    if not np.allclose(sums[..., OUTCOME], sums[..., CONSTANT]):
        raise EstimationError(f"{purpose} needs a 0/1 outcome.")


def ppi_binary(arms: Arms, weight: Array, alpha: float = 0.05) -> Estimate:
    """PPI++'s estimate and standard error, with an interval that holds when events are few."""
    require_binary(arms, "ppi_binary")
    labels = arms.labeled_size
    labeled_only_variance = arms.labeled.covariance[..., OUTCOME, OUTCOME] / labels
    plugin, overlap = arm_variances(arms, weight)
    gain = divide(labeled_only_variance, plugin + overlap, otherwise=1)
    # An arm whose labels are all alike says nothing of the gain, so it counts at face value.
    has_both_values = labeled_only_variance * labels**2 > 0.5
    effective_size = np.minimum(labels * np.where(has_both_values, gain, 1), arms.size)
    rate = np.where(has_both_values, arm_means(arms, weight), arms.outcome_mean).clip(0, 1)
    below, above = mover(rate, effective_size, alpha)
    estimate = ppi(arms, weight)
    interval = estimate.value - below, estimate.value + above
    return Estimate(estimate.value, estimate.variance, interval)


def mover(rate: Array, size: Array, alpha: float) -> tuple[Array, Array]:
    """How far the interval of a difference in rates reaches below its estimate, and above."""
    from scipy.special import betaincinv

    shapes = size * rate + 0.5, size * (1 - rate) + 0.5
    below = (rate - betaincinv(*shapes, alpha / 2)).clip(0)
    above = (betaincinv(*shapes, 1 - alpha / 2) - rate).clip(0)
    # The difference is low where the treated rate (1) is low and the control's (0) is high.
    return np.hypot(below[..., 1], above[..., 0]), np.hypot(above[..., 1], below[..., 0])
