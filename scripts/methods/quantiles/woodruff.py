"""A quantile's limits, from those of the share of values below it (Woodruff 1952)."""

from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array, divide

# The distances from a level, in its standard errors, at which the quantile function is kept.
STEPS = np.append(0, np.geomspace(0.02, 200, 400))
ANGLES = np.linspace(0, np.pi / 2, 33)


@dataclass(frozen=True)
class Distribution:
    """Rising `values` near some quantile, out of all values, whose weights add up to `total`.

    `before` is the weight of all that come before each, and then of those and the last.
    """

    values: Array
    before: Array
    total: float

    @classmethod
    def of(cls, values: Array, weights: Array, below: float, total: float) -> "Distribution":
        return cls(values, below + np.append(0, weights.cumsum()), total)

    def quantile(self, level: Array | float) -> Array:
        """NumPy's default quantile, where all weights are 1. It is constant beyond the values."""
        return np.asarray(np.interp(self._rank(level), self.before[:-1], self.values))

    def beyond(self, level: Array | float) -> Array:
        """How far a level lies above the values that are held, or with a minus sign, below them."""
        rank = self._rank(level)
        return np.asarray((rank - np.clip(rank, self.before[0], self.before[-2])) / self.total)

    def cut(self, level: float) -> tuple[float, float]:
        """A threshold at the quantile, and the share of values up to it.

        Among ties it falls on the side whose share is nearer the level, unless that is all or none.
        """
        value = float(self.quantile(level))
        lower, upper = self.shares_around(value)
        takes_lower = lower > 0 and (level - lower < upper - level or upper > 1 - 1e-9)
        return (float(np.nextafter(value, -np.inf)), lower) if takes_lower else (value, upper)

    def shares_around(self, value: float) -> tuple[float, float]:
        """The share of values below this one, and the share up to it."""
        lower = self.before[np.searchsorted(self.values, value, side="left")]
        upper = self.before[np.searchsorted(self.values, value, side="right")]
        return float(lower / self.total), float(upper / self.total)

    def inversion(self, level: float, se: float) -> "Inversion":
        """The quantile function around a level that has about this standard error."""
        reach = se * np.array([[-1], [1]]) * STEPS  # [side, step]
        value = float(self.quantile(level))
        distances = np.abs(self.quantile(level + reach) - value)
        # The slope is taken over two errors each way, or as far as it takes to get past ties.
        rises = np.flatnonzero((STEPS >= 2) & distances.any(axis=0))
        slope = distances[:, rises[0]].sum() / (2 * reach[1, rises[0]]) if len(rises) else 0.0
        distances += slope * np.abs(self.beyond(level + reach))
        return Inversion(value, float(slope), reach[1], distances)

    def _rank(self, level: Array | float) -> Array:
        mean_weight = (self.before[-1] - self.before[0]) / len(self.values)
        return np.asarray(np.multiply(level, self.total - mean_weight))


@dataclass(frozen=True)
class Inversion:
    """A quantile's `value`, its `slope` in the level, and its `distances` by (side, `reach`)."""

    value: float
    slope: float
    reach: Array
    distances: Array

    def margins(self, margins: Array) -> Array:
        """By (side, margin), how far the limits lie where the tangent's lie `margins` away."""
        reach = divide(margins, self.slope)
        return np.array([np.interp(reach, self.reach, side) for side in self.distances])


def limits_of_difference(arms: list[Inversion], margins: Array) -> tuple[float, float]:
    """The limits of the treated quantile less the control's, which is the first of `arms`.

    They are the extremes over all ways in which the arms can share one margin's error. For smooth
    values that is the root of the summed squares. Among ties, both arms may be off by a step.
    """
    control = arms[0].margins(margins[0] * np.cos(ANGLES))
    treated = arms[1].margins(margins[1] * np.sin(ANGLES))
    below, above = (treated + control[::-1]).max(axis=1)
    limits = arms[1].value - arms[0].value + np.array([-below, above])
    # Among ties a limit is often exactly zero, and rounding must not give it a sign.
    rounding = 1e-9 * max(abs(arm.value) + arm.slope for arm in arms)
    lower, upper = np.where(np.abs(limits) <= rounding, 0, limits)
    return float(lower), float(upper)
