"""The biases that harm the surrogate index before the diagnostic sees them, in standard errors."""

from functools import cache

import numpy as np

from .estimate import Array, critical_value, first_true, normal_cdf


def within(limit: Array | float, bias: Array | float) -> Array:
    """P(|Z + bias| ≤ limit) for a standard normal Z: a coverage, or a test's chance to miss."""
    return normal_cdf(np.subtract(limit, bias)) - normal_cdf(-np.add(limit, bias))


@cache
def damage_edge(coverage: float = 0.9, alpha: float = 0.05) -> float:
    """The bias, over SE(SI), at which coverage has fallen to `coverage` (sec. 4.3)."""
    return first_true(lambda bias: within(critical_value(alpha), bias) <= coverage, 0, 40)


def detection_edge(alpha: float = 0.05) -> float:
    """The bias, over SE(D), that the two-sided test detects half of the time (sec. 4.3)."""
    return damage_edge(0.5, alpha)
