"""Mixtures of normal distributions, with their quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ...lib.estimate import Array, normal_cdf

MOST_STEPS = 200
TOLERANCE = 1e-7  # Of a tail's chance, as a share of that chance.


@dataclass(frozen=True)
class Mixture:
    """Each component's weight, mean and standard deviation. The weights add up to one.

    The components lie along the last axis, so that an axis before it can hold many mixtures.
    """

    weights: Array
    means: Array
    sds: Array

    @classmethod
    def stacked(cls, mixtures: Sequence["Mixture"]) -> "Mixture":
        return cls(
            weights=np.array([mixture.weights for mixture in mixtures]),
            means=np.array([mixture.means for mixture in mixtures]),
            sds=np.array([mixture.sds for mixture in mixtures]),
        )

    def __neg__(self) -> "Mixture":
        return Mixture(self.weights, -self.means, self.sds)

    def p_value(self, value: float = 0.0) -> float:
        """For one mixture, twice the smaller tail at this value."""
        scores = (value - self.means) / self.sds
        tails = self.weights @ normal_cdf(scores), self.weights @ normal_cdf(-scores)
        return min(2 * float(min(tails)), 1.0)

    def bounds(self, alpha: float = 0.05) -> tuple[Array, Array]:
        return self.quantile(alpha / 2), -(-self).quantile(alpha / 2)

    def quantile(self, level: float) -> Array:
        """By Newton's steps. One that would leave the bracket gives way to bisection."""
        z = NormalDist().inv_cdf(level)
        of_components = self.means + z * self.sds
        low = of_components.min(axis=-1)
        high = of_components.max(axis=-1)
        value = self._like_a_normal(z).clip(low, high)
        for _ in range(MOST_STEPS):
            scores = (value[..., None] - self.means) / self.sds
            excess = np.vecdot(self.weights, normal_cdf(scores)) - level
            is_found = np.abs(excess) < TOLERANCE * level
            if is_found.all():
                break
            low = np.where(excess > 0, low, value)
            high = np.where(excess > 0, value, high)
            density = np.vecdot(self.weights, np.exp(-(scores**2) / 2) / self.sds)
            newton = value - excess * (2 * np.pi) ** 0.5 / np.maximum(density, 1e-100)
            step = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
            value = np.where(is_found, value, step)
        return np.asarray(value)

    def _like_a_normal(self, z: float) -> Array:
        """The quantile of a normal distribution with about the same centre and spread."""
        heaviest = self.weights.argmax(axis=-1, keepdims=True)
        centre = np.take_along_axis(self.means, heaviest, axis=-1)
        spread = np.vecdot(self.weights, np.hypot(self.sds, self.means - centre))
        return np.asarray(centre[..., 0] + z * spread)
