"""Strata that the design implies: the phases of a ramp, found from arms and dates alone."""

from itertools import pairwise
from math import exp, log, pi, sqrt

import numpy as np

from .estimate import Array, divide

FIRST_LEVEL = 0.002
LATER_LEVEL = 0.02  # Once the share is known to change, a missed step costs more than a false one.
LEAST_INFORMATION = 8  # n·p·(1 − p) of a phase: 32 units at equal shares.
TICKS = (1, 60, 3600, 86_400)
MOST_TICKS = 100_000
HANDFUL = 5


def find_phases(seconds: Array, treated: Array, stratum: Array) -> Array:
    """The times at which the treated share changes within strata, by binary segmentation."""
    first, last = seconds.min(), seconds.max()
    tick = next((tick for tick in TICKS if last - first <= tick * MOST_TICKS), TICKS[-1])
    bins = seconds // tick - first // tick
    surprise = treated - divide(np.bincount(stratum, treated), np.bincount(stratum))[stratum]
    units = np.bincount(bins)
    filled = np.flatnonzero(units)
    sums = [units[filled], *(np.bincount(bins, terms)[filled] for terms in (surprise, surprise**2))]
    running = np.pad(np.cumsum(sums, axis=1), ((0, 0), (1, 0)))
    edges, level = [0, len(filled)], FIRST_LEVEL
    while cuts := [cut for ends in pairwise(edges) if (cut := _cut(running, *ends, level))]:
        edges, level = sorted(edges + cuts), LATER_LEVEL
    # An early cut may lie between two true ones, so each is sought again between its neighbours.
    kept = [0]
    for after in edges[2:]:
        if cut := _cut(running, kept[-1], after, LATER_LEVEL):
            kept.append(cut)
    return np.asarray((filled[kept[1:]] + first // tick) * tick)


def _cut(running: Array, start: int, stop: int, level: float) -> int | None:
    """The largest standardised cumulative sum, at the tail of Miller and Siegmund (1982)."""
    units, total, squares = running[:, start + 1 : stop + 1] - running[:, start, None]
    variance = squares[-1] / units[-1] - (total[-1] / units[-1]) ** 2
    smaller = np.minimum(units, units[-1] - units)
    allowed = np.flatnonzero(smaller * variance >= LEAST_INFORMATION)
    if not len(allowed):
        return None
    share = units[allowed] / units[-1]
    scores = (total[allowed] - share * total[-1]) ** 2 / (share * (1 - share))
    z = max(sqrt(scores.max() / variance / units[-1]), 1)
    reach = log(share[-1] * (1 - share[0]) / (share[0] * (1 - share[-1])))
    tail = exp(-(z**2) / 2) / sqrt(2 * pi) * min((z - 1 / z) * reach + 4 / z, 2 * len(allowed) / z)
    return start + 1 + int(allowed[scores.argmax()]) if tail < level else None


def merge_small(counts: Array, least: float) -> Array:
    """A new number for each stratum of `counts[arm, stratum]`, or −1 for one that lacks an arm.

    Small strata, such as matched pairs, join those with the very same share, which keeps it fair.
    """
    smaller = counts.min(axis=0)
    share = divide(counts[1], counts.sum(axis=0))
    keys = np.where(smaller < least, share, 1 + np.arange(len(share)))
    merged = np.full(len(share), -1)
    kept = smaller > 0
    # A paused ramp may catch a unit or two at its edge, which cannot stand for all the others.
    if (solid := kept & (smaller >= np.minimum(HANDFUL, counts.sum(axis=0) / 50))).any():
        kept = solid
    merged[kept] = np.unique(keys[kept], return_inverse=True)[1]
    return merged
