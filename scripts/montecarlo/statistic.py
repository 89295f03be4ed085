"""A Monte Carlo statistic that carries its influence function through arithmetic.

So a ratio of two methods' errors gets a delta-method error that allows for their shared draws.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..lib.estimate import Array


@dataclass(frozen=True)
class Statistic:
    value: np.floating
    influence: Array

    @property
    def mcse(self) -> float:
        """The Monte Carlo standard error."""
        size = len(self.influence)
        return float(np.sqrt(self.influence @ self.influence / (size - 1) / size))

    def __mul__(self, other: "Statistic") -> "Statistic":
        influence = self.influence * other.value + self.value * other.influence
        return Statistic(self.value * other.value, influence)

    def __truediv__(self, other: "Statistic") -> "Statistic":
        return self * other**-1

    def __pow__(self, power: float) -> "Statistic":
        return Statistic(self.value**power, power * self.value ** (power - 1) * self.influence)

    def __rsub__(self, constant: float) -> "Statistic":
        return Statistic(constant - self.value, -self.influence)

    def __sub__(self, other: "Statistic") -> "Statistic":
        return Statistic(self.value - other.value, self.influence - other.influence)

    def __abs__(self) -> "Statistic":
        return Statistic(abs(self.value), self.influence * np.copysign(1, self.value))


def mean(values: Array) -> Statistic:
    average = values.mean()
    return Statistic(average, values - average)


def covariance(first: Array, second: Array) -> Statistic:
    size = len(first)
    return mean((first - first.mean()) * (second - second.mean()) * size / (size - 1))


def variance(values: Array) -> Statistic:
    return covariance(values, values)


def quantile(values: Array, share: float) -> Statistic:
    """A sample quantile, whose error needs the density there.

    That comes from the spacing of nearby quantiles, at Bofinger's bandwidth.
    """
    z = NormalDist().inv_cdf(share)
    reach = (4.5 * NormalDist().pdf(z) ** 4 / (2 * z**2 + 1) ** 2 / len(values)) ** 0.2
    shares = np.clip([share - reach, share, share + reach], 0, 1)
    low, value, high = np.quantile(values, shares)
    return Statistic(value, (share - (values <= value)) * (high - low) / (shares[2] - shares[0]))
