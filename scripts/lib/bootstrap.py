"""Bootstraps as weights: a draw is how often it takes each row, so its moments are one product."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from .estimate import Array
from .experiment import Experiment, Layout
from .fit import Fit
from .index import predict
from .streams import generator

# A stratum lists groups of rows: labeled control, labeled treated, unlabeled control, and so on.
Strata = Sequence[Sequence[int]]
BY_ARM: Strata = [[0, 2], [1, 3]]
LABELED_BY_ARM: Strata = [[0], [1], [2, 3]]
DRAWS_AT_ONCE = 50
MOST_BATCHES = 4  # Of that many draws, which share the products of the rows in one piece.
BANKED_SHARE = 0.95  # Of a draw's picks, on average.


class Bank(NamedTuple):
    """Poisson counts by (draw, row), and their sums before each row."""

    counts: Array
    before: Array

    @classmethod
    def of(cls, counts: Array) -> "Bank":
        """The bank of these counts, from which `resample` starts."""
        return cls(counts, np.pad(counts, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int32))


@lru_cache(20)
def bank(key: int, number: int, units: int) -> Bank:
    """A batch of Poisson counts, which all of a scenario's replications start from.

    They can share it because units are exchangeable.
    """
    counts = generator(key, number).poisson(BANKED_SHARE, (DRAWS_AT_ONCE, units))
    return Bank.of(counts.astype(np.uint8))


def resample(
    rng: np.random.Generator, counts: Array, strata: Strata, draws: int, start: Bank | None = None
) -> Array:
    """How often each bootstrap draw takes each row (app. F.3): (draw, row). Strata keep their size.

    Given their sum, Poisson counts are multinomial. So a bank's need only be topped up to a
    stratum's size, or drawn anew where they exceed it, and the law stays exactly the bootstrap's.
    A count takes one byte: the chance that it passes 255 is under 1/256!.
    """
    sizes = counts.sum(axis=-1).ravel()  # Of the groups of rows.
    edges = np.append(0, sizes.cumsum())
    units = edges[-1]
    if start is None:
        weights = np.zeros((draws, units), np.uint8)
        banked = np.zeros((draws, len(edges) - 1), int)
    else:
        weights = start.counts.astype(np.uint8)
        banked = np.diff(start.before[:, edges])  # [draw, group]
    for groups in strata:
        size = sizes[groups].sum()
        lacking = size - banked[:, groups].sum(axis=1)  # [draw]
        overfull = lacking < 0
        for group in groups:
            weights[overfull, edges[group] : edges[group + 1]] = 0
        lacking[overfull] = size
        picks = _rows_at(rng.integers(max(size, 1), size=lacking.sum()), edges, groups)
        picks += np.repeat(units * np.arange(draws), lacking)  # Places in the raveled weights.
        np.add.at(weights.ravel(), picks, np.uint8(1))
    return weights


def _rows_at(places: Array, edges: Array, groups: Sequence[int]) -> Array:
    """The rows at these places among those of some groups, for `resample`."""
    if groups[-1] - groups[0] == len(groups) - 1:  # They follow each other.
        return np.asarray(places + edges[groups[0]])
    return np.concatenate([np.arange(edges[at], edges[at + 1]) for at in groups]).take(places)


def bootstrap(
    rng: np.random.Generator,
    experiment: Experiment,
    strata: Strata,
    draws: int,
    key: int | None = None,
) -> Fit:
    """A `Fit` of resamples (app. F.3), in which the first `draws` raveled estimates are the draws.

    Asking for more draws leaves the earlier ones as they were. The index is refitted in every
    draw, and the copies of a unit stay in its fold. `key` names a `bank`.
    """
    batches = ceil(draws / DRAWS_AT_ONCE)
    together = max(size for size in range(1, MOST_BATCHES + 1) if batches % size == 0)
    weights = []
    for number in range(batches):
        banked = None if key is None else bank(key, number, len(experiment.values))
        weights.append(resample(rng, experiment.counts, strata, DRAWS_AT_ONCE, banked))
    pieces = (np.concatenate(weights[at : at + together]) for at in range(0, batches, together))
    return Fit.of([replace(experiment, weights=piece) for piece in pieces])


def with_fixed_index(experiment: Experiment, coefficients: Array) -> Experiment:
    """The columns (1, Ŷ, Y) alone, for a bootstrap that does not refit the index (app. F.3)."""
    layout = Layout(0, 0, predicted=True)
    rows = layout.rows([predict(experiment, coefficients), experiment.values[:, -1]])
    return Experiment(rows, experiment.counts.sum(axis=-1, keepdims=True), layout)
