"""A valid interval between SI and PPI++, given a bound on SI's bias: a bias-aware interval."""

import numpy as np

from ...lib.blind_spot import within
from ...lib.estimate import Array, Estimate, critical_value, divide
from ...lib.sandwich import Joint

FINE_BITS = 45  # Bisections for the weight,
ROUGH_BITS = 12  # and as many as it takes to find the neighbourhood of a breakdown.


def folded_critical_value(bias: Array, alpha: float) -> Array:
    """The 1 − α quantile of |Z + bias|, by Newton's method from below."""
    value = np.maximum(bias + critical_value(2 * alpha), critical_value(alpha))
    for _ in range(6):
        density = np.exp(-((value - bias) ** 2) / 2) + np.exp(-((value + bias) ** 2) / 2)
        value = value + divide((1 - alpha - within(value, bias)) * np.sqrt(2 * np.pi), density)
    return np.asarray(value)


def bounded(
    joint: Joint, bound: Array | float, alpha: float = 0.05, bits: int = FINE_BITS
) -> Estimate:
    """The mix w·SI + (1 − w)·PPI++ whose interval is shortest while it covers at any such bias."""
    # The variance is PPI++'s + 2w·tilt + w²·curvature.
    tilt = joint.covariance - joint.ppi.variance
    curvature = joint.si.variance - joint.covariance - tilt

    def spread(weight: Array) -> tuple[Array, Array, Array]:
        """The standard error, the largest bias in units of it, and the critical value."""
        variance = joint.ppi.variance + weight * (2 * tilt + weight * curvature)
        se = np.sqrt(np.clip(variance, 0, None))
        bias = divide(weight * bound, se)
        return se, bias, folded_critical_value(bias, alpha)

    def margin_falls_at(weight: Array) -> Array:
        """Whether the margin, se × critical, has a negative derivative in the weight."""
        se, bias, critical = spread(weight)
        rise = np.tanh(bias * critical)  # Of the critical value with the bias.
        slope = se * bound * rise + (critical - bias * rise) * (tilt + weight * curvature)
        return np.asarray(slope < 0)

    # The margin is convex in the weight, so bisection finds its least.
    weight = np.zeros(np.broadcast(tilt, bound).shape)
    for step in 0.5 ** np.arange(1, bits + 1):
        weight = np.where(margin_falls_at(weight + step), weight + step, weight)
    se, _, critical = spread(weight)
    value = joint.ppi.value - weight * joint.diagnostic.value
    margin = np.where(se > 0, se * critical, weight * bound)
    return Estimate(
        value=value,
        variance=se**2,
        interval=(value - margin, value + margin),
        details={"weight": weight},
    )


def breakdown(joint: Joint, alpha: float = 0.05) -> tuple[int, float]:
    """For one experiment: the sign that a bound of 0 shows, and the least bound that loses it."""

    def signs(bounds: Array, bits: int = FINE_BITS) -> Array:
        lower, upper = bounded(joint, bounds, alpha, bits).bounds()
        return np.where(upper < 0, -1, lower > 0)

    coarse = joint.ppi.se.item() * np.concatenate([[0], np.geomspace(1e-3, 1e4, 400)])
    shown = signs(coarse, ROUGH_BITS)
    sign = int(shown[0])
    lost = np.flatnonzero(shown != sign)
    if not sign:
        return 0, 0.0
    if not len(lost):
        return sign, np.inf

    # Each grid spans the step of the one before in which the sign is lost: twenty bisections.
    grid = coarse[max(lost[0] - 3, 0) : lost[0] + 3]
    for steps in (128, 128, 64, 1):
        is_lost = np.concatenate([[False], signs(grid[1:-1]) != sign, [True]])
        first_lost = is_lost.argmax()
        grid = np.linspace(grid[first_lost - 1], grid[first_lost], steps + 1)
    return sign, float(grid[-1])
