"""Critical values for repeated looks whose estimates have any correlation.

Alpha is spent as in Lan and DeMets (1983), by the look's number among those planned.
"""

from collections.abc import Sequence
from functools import cache
from itertools import islice

import numpy as np
from scipy.special import ndtr, ndtri

from ...lib.estimate import Array, divide, first_true

POINTS = 2**13
MOST_LOOKS = 200


def spent(alpha: float, number: int, planned: int) -> float:
    """The chance of a false alarm that is allowed up to this look."""
    return alpha * (number / planned) ** 2


def correlation_of(covariance: Array) -> Array:
    """The looks' correlations. A look with no variance counts as independent of the others."""
    scale = np.sqrt(covariance.diagonal())
    correlation = divide(covariance, np.outer(scale, scale))
    np.fill_diagonal(correlation, 1)
    return correlation


def critical_values(
    correlation: Array, spending: Sequence[float], known: Sequence[float] = (), points: int = POINTS
) -> list[float]:
    """Each look's two-sided critical value, given the cumulative `spending`.

    None depends on a later look, so those that are `known` already are kept.
    """
    values = list(known)
    chances = np.diff(spending, prepend=0)
    for look in range(len(values), len(spending)):
        so_far = correlation[: look + 1, : look + 1]
        values.append(_next_value(so_far, values, chances[look], points))
    return values


def _next_value(correlation: Array, earlier: list[float], chance: float, points: int) -> float:
    """The value that the last look is the first to cross with this chance.

    The earlier statistics are ρ·Z + R, where Z is the last. Given R, they all stay inside for an
    interval of Z, so Z is integrated exactly and tiny chances keep their precision.
    """
    if not earlier:
        return float(-ndtri(chance / 2))
    least_z, most_z = _range_without_crossing(correlation, earlier, points)
    above_least = ndtr(-least_z)
    above_most = ndtr(-most_z)

    def spends_enough(log_tail: float) -> bool:
        """Whether the value with this upper tail is crossed first with at least `chance`."""
        crossed_first = (np.minimum(above_least, np.exp(log_tail)) - above_most).clip(0)
        return bool(2 * crossed_first.mean() >= chance)

    log_tail = first_true(spends_enough, np.log(chance / 2), np.log(0.5), steps=30)
    return float(-ndtri(np.exp(log_tail)))


def _range_without_crossing(
    correlation: Array, earlier: list[float], points: int
) -> tuple[Array, Array]:
    """For each point R, the least and the most Z at which no earlier look has crossed."""
    nearest_first = correlation[::-1, ::-1]
    limits = np.array(earlier[::-1])[:, None]  # [earlier look, 1]
    slopes = nearest_first[0, 1:, None]  # ρ
    # The limits are symmetric, so a look with a negative ρ can be mirrored.
    rest = _paths(nearest_first[1:, 1:] - slopes * slopes.T, points) * np.where(slopes < 0, -1, 1)
    slopes = np.abs(slopes).clip(1e-12)
    return ((-limits - rest) / slopes).max(axis=0), ((limits - rest) / slopes).min(axis=0)


def stopping(correlation: Array, critical: Sequence[float], drift: Array) -> Array:
    """The chance of stopping at each look, when the statistics have these means."""
    crossed = np.abs(_paths(correlation, POINTS) + drift[:, None]) > np.array(critical)[:, None]
    stopped_by = np.logical_or.accumulate(crossed).mean(axis=1)  # [look]
    return np.asarray(np.diff(stopped_by, prepend=0))


def _paths(covariance: Array, points: int) -> Array:
    """Normal points by (look, point). Cholesky's factor, unlike eigenvectors, moves smoothly."""
    factor = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(covariance)))
    return np.asarray(factor @ [_normals(look, points) for look in range(len(covariance))])


@cache
def _normals(dimension: int, points: int) -> Array:
    """One coordinate of Richtmyer's lattice, shifted by a seed of its own."""
    primes = (n for n in range(2, 10**4) if all(n % d for d in range(2, int(n**0.5) + 1)))
    prime = next(islice(primes, dimension, None))
    shift = np.random.default_rng(dimension).random()
    uniform = (np.arange(points) * prime**0.5 + shift) % 1
    return np.asarray(ndtri(np.abs(2 * uniform - 1).clip(1e-12, 1 - 1e-12)))
