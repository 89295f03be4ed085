"""What an estimator returns, and the few helpers that all of them share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


class EstimationError(ValueError):
    """The data are too few for the estimator that was asked for."""


@dataclass(frozen=True)
class Estimate:
    """An effect with its variance. The interval is Wald's unless `interval` gives another."""

    value: Array
    variance: Array
    interval: tuple[Array, Array] | None = None
    details: dict[str, Array] = field(default_factory=dict)

    @property
    def se(self) -> Array:
        """The standard error. A negative variance estimate counts as zero."""
        return np.asarray(np.sqrt(np.maximum(self.variance, 0)))

    @property
    def statistic(self) -> Array:
        """The estimate in standard errors, as in eq. 34; zero where there is no standard error."""
        return divide(self.value, self.se)

    def bounds(self, alpha: float = 0.05) -> tuple[Array, Array]:
        """The interval's limits: Wald's (sec. 2.2), unless the estimator gave others."""
        if self.interval is not None:
            return self.interval
        margin = critical_value(alpha) * self.se
        return self.value - margin, self.value + margin


def critical_value(alpha: float) -> float:
    """The normal quantile of a two-sided test at this level, for Wald's interval (sec. 2.2)."""
    return -NormalDist().inv_cdf(alpha / 2)


def contrast(by_arm: Array) -> Array:
    """Treated minus control, as in eq. 2."""
    return np.asarray(by_arm[..., 1] - by_arm[..., 0])


def divide(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """The ratio where the denominator is positive, and `otherwise` for a degenerate sample."""
    positive = np.greater(denominator, 0)
    return np.where(positive, np.divide(numerator, np.where(positive, denominator, 1)), otherwise)


def normal_cdf(value: ArrayLike) -> Array:
    """The standard normal distribution function, for coverages and powers."""
    from scipy.special import ndtr  # Most jobs never need it, and SciPy is slow to import.

    return np.asarray(ndtr(value))


def first_true(holds: Callable[[float], Any], low: float, high: float, steps: int = 60) -> float:
    """The point from which a condition holds, for edges and p-values. It must be false before."""
    for _ in range(steps):
        middle = (low + high) / 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return float(high)


def p_value(bounds: Callable[[float], tuple[Any, Any]]) -> float:
    """The smallest α at which an interval leaves out zero, for intervals that are not Wald's."""

    def excludes_zero(log_alpha: float) -> bool:
        """The condition that is bisected."""
        lower, upper = bounds(float(np.exp(log_alpha)))
        return bool(lower > 0 or upper < 0)

    return float(np.exp(first_true(excludes_zero, np.log(1e-15), 0)))


def holm_adjusted(p_values: list[float]) -> list[float]:
    """Holm's adjusted p-values in the order given, for a user's several arms or segments."""
    ordered = sorted(p_values)
    scaled = [min((len(ordered) - rank) * p, 1.0) for rank, p in enumerate(ordered)]
    adjusted = dict(zip(ordered, accumulate(scaled, max), strict=True))
    return [adjusted[p] for p in p_values]
