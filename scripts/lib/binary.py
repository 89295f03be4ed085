"""PPI++ for a 0/1 outcome: Jeffreys intervals by arm, combined by MOVER."""

import numpy as np

from .arms import OUTCOME, Arms
from .estimate import Array, Estimate, EstimationError, divide
from .ppi import arm_means, arm_variances, ppi


def is_binary(outcomes: Array) -> bool:
    return bool(((outcomes == 0) | (outcomes == 1)).all())


def require_binary(arms: Arms, purpose: str) -> None:
    """The same check from moments: a 0/1 outcome is its own square."""
    sums = arms.labeled.products[..., OUTCOME]
    if not np.allclose(sums[..., OUTCOME], sums[..., 0]):
        raise EstimationError(f"{purpose} needs a 0/1 outcome.")


def ppi_binary(arms: Arms, weight: Array, alpha: float = 0.05) -> Estimate:
    """The estimate and its standard error are PPI++'s. Only the interval differs."""
    require_binary(arms, "ppi_binary")
    labels = arms.labeled_size
    plain = arms.labeled.covariance[..., OUTCOME, OUTCOME] / labels
    # An arm whose labels are all alike says nothing of the gain, so it counts at face value.
    mixed = plain * labels**2 > 0.5
    gain = np.where(mixed, divide(plain, np.add(*arm_variances(arms, weight)), otherwise=1), 1)
    size = np.minimum(labels * gain, arms.size)
    rate = np.where(mixed, arm_means(arms, weight), arms.outcome_mean).clip(0, 1)
    below, above = mover(rate, size, alpha)
    estimate = ppi(arms, weight)
    interval = estimate.value - below, estimate.value + above
    return Estimate(estimate.value, estimate.variance, interval)


def mover(rate: Array, size: Array, alpha: float) -> tuple[Array, Array]:
    """How far the interval of a difference in rates reaches below its estimate, and above."""
    from scipy.special import betaincinv

    shapes = size * rate + 0.5, size * (1 - rate) + 0.5
    below = (rate - betaincinv(*shapes, alpha / 2)).clip(0)
    above = (betaincinv(*shapes, 1 - alpha / 2) - rate).clip(0)
    return np.hypot(below[..., 1], above[..., 0]), np.hypot(above[..., 1], below[..., 0])
