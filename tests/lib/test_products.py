"""Gram matrices by cell, against sums taken row by row."""

import numpy as np
import pytest

from scripts.lib.experiment import Experiment, Layout, random_folds


@pytest.mark.parametrize("covariates", [0, 1, 9])
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("sets", [None, (), (70,), (2, 3)])
@pytest.mark.parametrize("labeled_share", [0.2, 1])
def test_every_way_to_a_gram_matrix_gives_the_same(rng, covariates, order, sets, labeled_share):
    units = 9_000
    layout = Layout(1, covariates)
    rows = np.asarray(layout.rows(rng.normal(1, 2, (2 + covariates, units))), order=order)
    treated = rng.random(units) < 0.9
    labeled = rng.random(units) < labeled_share
    grouped = Experiment.group(rows, layout, treated, labeled, random_folds(rng, units))
    weights = None if sets is None else rng.poisson(1, (*sets, units)).astype(np.uint8)
    gram = Experiment(grouped.values, grouped.counts, layout, weights).gram()

    times = np.ones(units) if weights is None else weights.astype(float)
    squares = grouped.values[:, :, None] * grouped.values[:, None, :]
    for hidden, arm, fold in np.ndindex(grouped.counts.shape):
        inside = (grouped.labeled != hidden) & (grouped.treated == arm) & (grouped.fold == fold)
        expected = np.tensordot(times[..., inside], squares[inside], axes=1)
        np.testing.assert_allclose(gram[..., hidden, arm, fold, :, :], expected, atol=1e-7)
