"""Critical values for repeated looks whose estimates have any correlation.

Alpha is spent as in Lan and DeMets (1983), by the look's number among those planned.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from .estimate import Array, divide, first_true

POINTS = 2**13
MOST_LOOKS = 200


def spent(alpha: float, number: int, planned: int) -> float:
    """The chance of a false alarm that is allowed up to this look."""
    return alpha * (number / planned) ** 2


def correlation_of(covariance: Array) -> Array:
    """A look with no variance counts as independent of the others."""
    scale = np.sqrt(covariance.diagonal())
    correlation = divide(covariance, np.outer(scale, scale))
    np.fill_diagonal(correlation, 1)
    return correlation


def critical_values(
    correlation: Array, spending: Sequence[float], known: Sequence[float] = (), points: int = POINTS
) -> list[float]:
    """Two-sided, given the cumulative `spending`. None depends on a later look."""
    values, steps = list(known), np.diff(spending, prepend=0)
    for look in range(len(values), len(spending)):
        values.append(_next(correlation[: look + 1, : look + 1], values, steps[look], points))
    return values


def _next(correlation: Array, earlier: list[float], step: float, points: int) -> float:
    """The value that is first crossed at the last look with the chance `step`.

    The earlier statistics are ρ·Z + R, where Z is the last. Given R, they all stay inside for an
    interval of Z, so Z is integrated exactly and tiny chances keep their precision.
    """
    if not earlier:
        return float(-ndtri(step / 2))
    nearest_first = correlation[::-1, ::-1]
    slopes, limits = nearest_first[0, 1:, None], np.array(earlier[::-1])[:, None]
    rest = _paths(nearest_first[1:, 1:] - slopes * slopes.T, points) * np.where(slopes < 0, -1, 1)
    slopes = np.abs(slopes).clip(1e-12)
    top = ndtr(-((-limits - rest) / slopes).max(axis=0))
    bottom = ndtr(-((limits - rest) / slopes).min(axis=0))

    def enough(log_tail: float) -> bool:
        return bool(2 * (np.minimum(top, np.exp(log_tail)) - bottom).clip(0).mean() >= step)

    return float(-ndtri(np.exp(first_true(enough, np.log(step / 2), np.log(0.5), steps=30))))


def stopping(correlation: Array, critical: Sequence[float], drift: Array) -> Array:
    """The chance of stopping at each look, when the statistics have these means."""
    crossed = np.abs(_paths(correlation, POINTS) + drift[:, None]) > np.array(critical)[:, None]
    return np.asarray(np.diff(np.logical_or.accumulate(crossed).mean(axis=1), prepend=0))


def _paths(covariance: Array, points: int) -> Array:
    """Normal points by (look, point). Cholesky's factor, unlike eigenvectors, moves smoothly."""
    factor = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(covariance)))
    return np.asarray(factor @ [_normals(look, points) for look in range(len(covariance))])


@cache
def _normals(dimension: int, points: int) -> Array:
    """One coordinate of Richtmyer's lattice, shifted by a seed of its own."""
    primes = (n for n in range(2, 10**4) if all(n % d for d in range(2, int(n**0.5) + 1)))
    prime = next(prime for number, prime in enumerate(primes) if number == dimension)
    uniform = (np.arange(points) * prime**0.5 + np.random.default_rng(dimension).random()) % 1
    return np.asarray(ndtri(np.abs(2 * uniform - 1).clip(1e-12, 1 - 1e-12)))
