"""A mixture of normal distributions, with its quantiles."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .estimate import Array, normal_cdf

MOST_STEPS = 200
TOLERANCE = 1e-7  # Of a tail's chance, as a share of that chance.


@dataclass(frozen=True)
class Mixture:
    """Each component's weight, mean and standard deviation. The weights add up to one."""

    weights: Array
    means: Array
    sds: Array

    def __neg__(self) -> "Mixture":
        return Mixture(self.weights, -self.means, self.sds)

    def below(self, value: float) -> float:
        """The chance of a smaller value."""
        return float(self.weights @ normal_cdf((value - self.means) / self.sds))

    def p_value(self, value: float = 0.0) -> float:
        """Twice the smaller tail at this value."""
        return min(2 * self.below(value), 2 * (-self).below(-value), 1.0)

    def bounds(self, alpha: float = 0.05) -> tuple[float, float]:
        return self.quantile(alpha / 2), -(-self).quantile(alpha / 2)

    def quantile(self, level: float) -> float:
        """By Newton's steps. One that would leave the bracket gives way to bisection."""
        own = self.means + self.sds * NormalDist().inv_cdf(level)
        low, high = own.min(), own.max()
        value = min(max(self._guess(level), low), high)
        for _ in range(MOST_STEPS):
            excess = self.below(value) - level
            if abs(excess) < TOLERANCE * level:
                break
            if excess > 0:
                high = value
            else:
                low = value
            value -= excess / max(self._density(value), 1e-100)
            if not low < value < high:
                value = (low + high) / 2
        return float(value)

    def _guess(self, level: float) -> float:
        """The quantile of a normal distribution with about the same centre and spread."""
        centre = self.means[self.weights.argmax()]
        spread = self.weights @ np.hypot(self.sds, self.means - centre)
        return float(centre + spread * NormalDist().inv_cdf(level))

    def _density(self, value: float) -> float:
        heights = np.exp(-(((value - self.means) / self.sds) ** 2) / 2) / self.sds
        return float(self.weights @ heights / (2 * np.pi) ** 0.5)
