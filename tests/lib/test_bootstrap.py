"""Weighted bootstraps against literal resampling."""

import numpy as np
import pytest
from experiments import columns, experiment
from literal import resampled_ppi
from reference import Reference
from scipy.stats import multinomial

from scripts.lib.bootstrap import (
    BANKED_SHARE,
    BY_ARM,
    DRAWS_AT_ONCE,
    LABELED_BY_ARM,
    Bank,
    bootstrap,
    resample,
    with_fixed_index,
)
from scripts.lib.fit import Fit
from scripts.lib.hybrid import hybrid_value
from scripts.methods.registry import METHODS
from scripts.replication.studies import simulation
from scripts.replication.studies.block import Block


@pytest.fixture
def sample():
    return experiment(columns("unequal_arms", n=600))


def literal_rows(sample, strata, draws=5):
    weights = resample(np.random.default_rng(1), sample.counts, strata, DRAWS_AT_ONCE)
    return [np.repeat(np.arange(len(times)), times.astype(int)) for times in weights[:draws]]


def test_strata_keep_their_sizes_and_rows_are_drawn_uniformly(sample):
    rng = np.random.default_rng(0)
    by_arm, labels_apart = (
        resample(rng, sample.counts, one, 2000).astype(int) for one in (BY_ARM, LABELED_BY_ARM)
    )
    labeled_treated = sample.labeled & sample.treated
    assert set(by_arm @ sample.treated) == {sample.treated.sum()}
    assert set(labels_apart @ labeled_treated) == {labeled_treated.sum()}
    assert len(set(by_arm @ labeled_treated)) > 1
    assert len(set(labels_apart @ sample.treated)) > 1
    for weights in (by_arm, labels_apart):
        assert set(weights.sum(axis=1)) == {600}
        np.testing.assert_allclose(weights.mean(axis=0), 1, atol=0.11)
        assert (weights == 0).mean() == pytest.approx(np.exp(-1), abs=0.005)


def test_the_fixed_index_bootstrap_equals_literal_resampling(sample):
    fixed = with_fixed_index(sample, Fit.of([sample]).coefficients[0])
    fit = bootstrap(np.random.default_rng(1), fixed, LABELED_BY_ARM, 5)
    raw = (fixed.treated, fixed.labeled, *fixed.values.T[1:])
    literal = [
        resampled_ppi(*(one[rows] for one in raw)) for rows in literal_rows(fixed, LABELED_BY_ARM)
    ]
    np.testing.assert_allclose(METHODS["ppi_plugin_all"](fit).value.ravel()[:5], literal, rtol=1e-9)


def test_the_refitting_bootstrap_equals_literal_resampling(sample):
    fit = bootstrap(np.random.default_rng(1), sample, BY_ARM, 5)
    for draw, rows in enumerate(literal_rows(sample, BY_ARM)):
        values = sample.values[rows]
        outcome = np.where(sample.labeled[rows], values[:, -1], np.nan)
        one = Reference(
            sample.treated[rows], values[:, 1:2], values[:, 3:5], outcome, sample.fold[rows]
        )
        (si, _), (ppi, _), (gap, variance) = one.si(), one.ppi(), one.diagnostic()
        weight = 1.5 / (1.5 + gap**2 / variance)
        ours = [fit.joint.si.value, fit.joint.ppi.value, hybrid_value(fit.joint)]
        expected = [si, ppi, weight * si + (1 - weight) * ppi]
        np.testing.assert_allclose([each[0, draw] for each in ours], expected, rtol=1e-9)


def test_fewer_draws_are_the_first_of_more():
    def lower_ends(sizes):
        block = Block(
            {"dgp": 1, "n": 500, "pi_l": 0.2}, ["ppi_bootstrap"], 0, 3, variants={"b": sizes}
        )
        return {one.variant["b"]: one.columns["lower"].tolist() for one in simulation.run(block)}

    both = lower_ends([30, 120])
    assert lower_ends([30])[30] == both[30] != both[120]


@pytest.mark.parametrize("model", ["ols", "gbt"])
def test_the_bootstrap_variance_is_near_the_analytic_one(model):
    scenario = {
        "dgp": 1,
        "n": 1500,
        "pi_l": 0.3,
        "model": model,
        "b": 40 if model == "gbt" else 400,
    }
    records = simulation.run(Block(scenario, ["ppi", "refit_bootstrap"], 0, 1))
    errors = {one.method: one.columns["se"][0] for one in records}
    assert errors["ppi_refit"] == pytest.approx(errors["ppi"], rel=3 / (2 * scenario["b"]) ** 0.5)


def test_draws_from_a_bank_follow_the_multinomial_law():
    """Three rows, so that the banked counts often exceed the stratum and are drawn anew."""
    rng, counts = np.random.default_rng(0), np.array([3, 1, 0, 2]).reshape(2, 2, 1)
    start = Bank.of(rng.poisson(BANKED_SHARE, (60_000, 6)))
    weights = resample(rng, counts, BY_ARM, 60_000, start)
    for stratum in (weights[:, :3], weights[:, 3:]):
        ways, seen = np.unique(stratum, axis=0, return_counts=True)
        assert seen / 60_000 == pytest.approx(multinomial.pmf(ways, 3, [1 / 3] * 3), abs=0.005)
