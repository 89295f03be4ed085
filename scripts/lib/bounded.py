"""A valid interval between SI and PPI++, given a bound on SI's bias: a bias-aware interval."""

import numpy as np

from .blind_spot import within
from .estimate import Array, Estimate, critical_value, divide
from .sandwich import Joint


def folded_critical_value(bias: Array, alpha: float) -> Array:
    """The 1 − α quantile of |Z + bias|, by Newton's method from below."""
    value = np.maximum(bias + critical_value(2 * alpha), critical_value(alpha))
    for _ in range(6):
        density = np.exp(-((value - bias) ** 2) / 2) + np.exp(-((value + bias) ** 2) / 2)
        value = value + divide((1 - alpha - within(value, bias)) * np.sqrt(2 * np.pi), density)
    return np.asarray(value)


def bounded(joint: Joint, bound: Array | float, alpha: float = 0.05, bits: int = 45) -> Estimate:
    """The mix w·SI + (1 − w)·PPI++ whose interval is shortest while it covers at any such bias."""

    # The variance is PPI++'s + 2w·tilt + w²·curvature.
    tilt = joint.covariance - joint.ppi.variance
    curvature = joint.si.variance - joint.covariance - tilt

    def spread(w: Array) -> tuple[Array, Array, Array]:
        """The standard error, the largest bias in units of it, and the critical value."""
        se = np.sqrt(np.clip(joint.ppi.variance + w * (2 * tilt + w * curvature), 0, None))
        bias = divide(w * bound, se)
        return se, bias, folded_critical_value(bias, alpha)

    # The margin, se × critical, is convex in w, so bisect on the sign of its derivative.
    w = np.zeros(np.broadcast(tilt, bound).shape)
    for step in 0.5 ** np.arange(1, bits + 1):
        se, bias, critical = spread(w + step)
        rise = np.tanh(bias * critical)  # Of the critical value with the bias.
        slope = se * bound * rise + (critical - bias * rise) * (tilt + (w + step) * curvature)
        w = np.where(slope < 0, w + step, w)
    se, _, critical = spread(w)
    value = joint.ppi.value - w * joint.diagnostic.value
    margin = np.where(se > 0, se * critical, w * bound)
    return Estimate(value, se**2, (value - margin, value + margin), {"weight": w})


def breakdown(joint: Joint, alpha: float = 0.05) -> tuple[int, float]:
    """For one experiment: the sign that a bound of 0 shows, and the least bound that loses it."""
    bounds = joint.ppi.se.item() * np.concatenate([[0], np.geomspace(1e-3, 1e4, 400)])

    def signs(bound: Array, bits: int = 45) -> Array:
        lower, upper = bounded(joint, bound, alpha, bits).bounds()
        return np.where(upper < 0, -1, lower > 0)

    shown = signs(bounds, bits=12)  # A rough weight is enough to find the neighbourhood.
    sign, lost = int(shown[0]), np.flatnonzero(shown != shown[0])
    if not sign or not len(lost):
        return sign, np.inf if sign else 0.0
    grid = bounds[max(lost[0] - 3, 0) : lost[0] + 3]
    for points in (128, 128, 64, 1):  # Then twenty bisections, many at a time.
        first = 1 + np.argmax(np.append(signs(grid[1:-1]) != sign, True))
        grid = np.linspace(grid[first - 1], grid[first], points + 1)
    return sign, float(grid[-1])
