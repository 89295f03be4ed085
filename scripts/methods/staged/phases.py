"""Strata that the design implies: the phases of a ramp, found from arms and dates alone."""

from itertools import pairwise
from math import exp, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from ...lib.estimate import Array, divide

FIRST_LEVEL = 0.002
LATER_LEVEL = 0.02  # Once the share is known to change, a missed step costs more than a false one.
LEAST_INFORMATION = 8  # n·p·(1 − p) of a phase: 32 units at equal shares.
TICKS = (1, 60, 3600, 86_400)  # Seconds. Times are binned by the finest that is not too many.
MOST_TICKS = 100_000
HANDFUL = 5


class Running(NamedTuple):
    """Cumulative sums over bins of time. A surprise is a unit's arm less its stratum's share."""

    units: Array
    surprises: Array
    squares: Array  # Of the surprises.

    @classmethod
    def of(cls, units: Array, surprises: Array, squares: Array) -> "Running":
        """From the sums in each bin. Entry `i` is the sum over the bins before bin `i`."""
        return cls(*np.pad(np.cumsum([units, surprises, squares], axis=1), ((0, 0), (1, 0))))

    def between(self, start: int, stop: int) -> "Running":
        """The sums from bin `start` through each bin before `stop`."""
        return Running(*(sums[start + 1 : stop + 1] - sums[start] for sums in self))


def find_phases(seconds: Array, treated: Array, stratum: Array) -> Array:
    """The times at which the treated share changes within strata, by binary segmentation."""
    first, last = seconds.min(), seconds.max()
    tick = next((tick for tick in TICKS if last - first <= tick * MOST_TICKS), TICKS[-1])
    bins = seconds // tick - first // tick
    units = np.bincount(bins)
    filled = np.flatnonzero(units)
    running = Running.of(units[filled], *_surprises(bins, treated, stratum, units)[:, filled])
    cuts = _refined_cuts(running, _segment(running, len(filled)))
    return np.asarray((filled[cuts] + first // tick) * tick)


def _surprises(bins: Array, treated: Array, stratum: Array, units: Array) -> Array:
    """The sums of the surprises in each bin, and below them those of their squares."""
    if stratum.any():
        surprise = treated - divide(np.bincount(stratum, treated), np.bincount(stratum))[stratum]
        return np.array([np.bincount(bins, surprise), np.bincount(bins, surprise**2)])
    ones = np.bincount(bins, treated)  # In a single stratum, counts give both.
    share = ones.sum() / units.sum()
    return np.array([ones - share * units, ones * (1 - share) ** 2 + (units - ones) * share**2])


def _segment(running: Running, bins: int) -> list[int]:
    """The edges of the phases, from 0 to `bins`. Each phase is cut in two until none can be."""
    edges = [0, bins]
    level = FIRST_LEVEL
    while True:
        tried = [_best_cut(running, start, stop, level) for start, stop in pairwise(edges)]
        cuts = [cut for cut in tried if cut is not None]
        if not cuts:
            return edges
        edges = sorted(edges + cuts)
        level = LATER_LEVEL


def _refined_cuts(running: Running, edges: list[int]) -> list[int]:
    """Each cut, sought again between its neighbours: an early one may lie between two true ones."""
    cuts = []
    start = 0
    for stop in edges[2:]:
        cut = _best_cut(running, start, stop, LATER_LEVEL)
        if cut is not None:
            cuts.append(cut)
            start = cut
    return cuts


def _best_cut(running: Running, start: int, stop: int, level: float) -> int | None:
    """The bin at which the standardised cumulative sum peaks, if that is significant at `level`."""
    units, surprises, squares = running.between(start, stop)
    all_units = units[-1]
    variance = squares[-1] / all_units - (surprises[-1] / all_units) ** 2
    smaller_side = np.minimum(units, all_units - units)
    allowed = np.flatnonzero(smaller_side * variance >= LEAST_INFORMATION)
    if not len(allowed):
        return None
    share = units[allowed] / all_units
    scores = (surprises[allowed] - share * surprises[-1]) ** 2 / (share * (1 - share))
    z = max(sqrt(scores.max() / variance / all_units), 1)
    if _p_value_of_peak(z, share) < level:
        return start + 1 + int(allowed[scores.argmax()])
    return None


def _p_value_of_peak(z: float, share: Array) -> float:
    """The chance of so high a peak among cuts that have these shares of the units before them.

    It is the tail of Miller and Siegmund (1982), or Bonferroni's bound where that is smaller.
    """
    reach = log(share[-1] * (1 - share[0]) / (share[0] * (1 - share[-1])))
    density = exp(-(z**2) / 2) / sqrt(2 * pi)
    return density * min((z - 1 / z) * reach + 4 / z, 2 * len(share) / z)


def merge_small(counts: Array, least: float) -> Array:
    """A new number for each stratum of `counts[arm, stratum]`, or −1 for one that lacks an arm.

    Small strata, such as matched pairs, join those with the very same share, which keeps it fair.
    """
    smaller = counts.min(axis=0)
    share = divide(counts[1], counts.sum(axis=0))
    # Strata with the same key merge. A large one's is above any share, and its alone.
    keys = np.where(smaller < least, share, 1 + np.arange(len(share)))
    merged = np.full(len(share), -1)
    kept = smaller > 0
    # A paused ramp may catch a unit or two at its edge, which cannot stand for all the others.
    solid = kept & (smaller >= np.minimum(HANDFUL, counts.sum(axis=0) / 50))
    if solid.any():
        kept = solid
    merged[kept] = np.unique(keys[kept], return_inverse=True)[1]
    return merged
