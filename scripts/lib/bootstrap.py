"""Bootstraps as weights: a draw is how often it takes each row, so its moments are one product."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from .estimate import Array
from .experiment import Experiment, Layout
from .fit import Fit
from .index import predict

# A stratum lists groups of rows: labeled control, labeled treated, unlabeled control, and so on.
Strata = Sequence[Sequence[int]]
BY_ARM: Strata = [[0, 2], [1, 3]]
LABELED_BY_ARM: Strata = [[0], [1], [2, 3]]
DRAWS_AT_ONCE = 50


def resample(rng: np.random.Generator, counts: Array, strata: Strata, draws: int) -> Array:
    """How often each draw takes each row, where every stratum keeps its size: (draw, row)."""
    sizes = counts.sum(axis=-1).ravel()
    starts = sizes.cumsum() - sizes
    weights = np.empty((draws, sizes.sum()))
    for groups in strata:
        size = sizes[groups].sum()
        picks = rng.integers(max(size, 1), size=(draws, size))
        picks += size * np.arange(draws)[:, None]
        taken = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
        for group, part in zip(groups, np.split(taken, sizes[groups].cumsum(), 1), strict=False):
            weights[:, starts[group] : starts[group] + sizes[group]] = part
    return weights


def bootstrap(rng: np.random.Generator, experiment: Experiment, strata: Strata, draws: int) -> Fit:
    """A `Fit` whose raveled estimates begin with `draws` draws. Fewer are the first of more.

    The index is refitted in every draw, and the copies of a unit stay in its fold.
    """

    def pieces(_: bool) -> Iterator[tuple[int, Experiment]]:
        stream = deepcopy(rng)  # A second pass over the rows has to see the same draws.
        for number in range(-(-draws // DRAWS_AT_ONCE)):
            weights = resample(stream, experiment.counts, strata, DRAWS_AT_ONCE)
            yield number, replace(experiment, weights=weights)

    return Fit(pieces)


def with_fixed_index(experiment: Experiment, coefficients: Array) -> Experiment:
    """Only (1, Ŷ, Y), for a bootstrap that does not refit."""
    layout = Layout(0, 0, predicted=True)
    rows = layout.rows([predict(experiment, coefficients), experiment.values[:, -1]])
    return Experiment(rows, experiment.counts.sum(axis=-1, keepdims=True), layout)
