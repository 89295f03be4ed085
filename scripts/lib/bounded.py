"""A valid interval between SI and PPI++, given a bound on SI's bias: a bias-aware interval."""

import numpy as np

from .blind_spot import within
from .estimate import Array, Estimate, critical_value, divide, first_true
from .hybrid import GOLDEN_RATIO
from .sandwich import Joint


def folded_critical_value(bias: Array, alpha: float) -> Array:
    """The 1 − α quantile of |Z + bias|, by Newton's method from below."""
    value = np.maximum(bias + critical_value(2 * alpha), critical_value(alpha))
    for _ in range(6):
        density = np.exp(-((value - bias) ** 2) / 2) + np.exp(-((value + bias) ** 2) / 2)
        value = value + divide((1 - alpha - within(value, bias)) * np.sqrt(2 * np.pi), density)
    return np.asarray(value)


def bounded(joint: Joint, bound: Array | float, alpha: float = 0.05) -> Estimate:
    """The mix w·SI + (1 − w)·PPI++ whose interval is shortest while it covers at any such bias."""

    def variance(w: Array) -> Array:
        own = w**2 * joint.si.variance + (1 - w) ** 2 * joint.ppi.variance
        return np.asarray(own + 2 * w * (1 - w) * joint.covariance).clip(0)

    def margin(w: Array) -> Array:
        se = np.sqrt(variance(w))
        return np.where(se > 0, se * folded_critical_value(divide(w * bound, se), alpha), w * bound)

    # The margin is convex in w, so a golden-section search finds its minimum.
    low = np.zeros(np.broadcast(joint.covariance, bound).shape)
    high = low + 1
    for _ in range(40):
        step = (high - low) / GOLDEN_RATIO
        left, right = margin(np.stack([high - step, low + step]))
        low, high = np.where(left <= right, [low, low + step], [high - step, high])
    value = joint.ppi.value - low * joint.diagnostic.value
    interval = value - margin(low), value + margin(low)
    return Estimate(value, variance(low), interval, {"weight": low})


def breakdown(joint: Joint, alpha: float = 0.05) -> tuple[int, float]:
    """For one experiment: the sign that a bound of 0 shows, and the least bound that loses it."""
    bounds = joint.ppi.se.item() * np.concatenate([[0], np.geomspace(1e-3, 1e4, 400)])

    def signs(bound: Array | float) -> Array:
        lower, upper = bounded(joint, bound, alpha).bounds()
        return np.where(upper < 0, -1, lower > 0)

    shown = signs(bounds)
    sign, lost = int(shown[0]), np.flatnonzero(shown != shown[0])
    if not sign or not len(lost):
        return sign, np.inf if sign else 0.0
    low, high = bounds[lost[0] - 1 : lost[0] + 1]
    return sign, first_true(lambda bound: signs(bound).item() != sign, low, high, steps=20)
