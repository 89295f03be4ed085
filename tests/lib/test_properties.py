"""What must hold on any data, and two of the paper's propositions in simulation."""

import numpy as np
import pytest
from experiments import KINDS, columns, experiment, fit, results, select
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from scripts.lib.fit import Fit
from scripts.lib.index import predict
from scripts.lib.ppi import ppi
from scripts.methods.registry import METHODS
from scripts.replication.designs.linear import linear
from scripts.replication.designs.units import Units

VARIABLES = st.sampled_from(["surrogates", "covariates", "outcome"])
SEEDS = st.integers(0, 2**32)
DATA = st.builds(
    columns, st.sampled_from(KINDS), st.integers(1000, 2000), st.floats(0.3, 0.8), SEEDS
)


@given(DATA, VARIABLES, st.integers(-8, 8))
def test_units_change_nothing_but_the_unit_of_the_effect(data, variable, exponent):
    rescaled = results(fit(data | {variable: data[variable] * 10.0**exponent}))
    unit = 10.0**exponent if variable == "outcome" else 1
    assert_allclose(rescaled / unit, results(fit(data)), rtol=1e-8, atol=1e-11)


@given(DATA, VARIABLES, st.floats(-1e6, 1e6))
def test_shifting_a_column_changes_nothing(data, variable, shift):
    shifted = results(fit(data | {variable: data[variable] + shift}))
    assert_allclose(shifted, results(fit(data)), rtol=1e-7, atol=1e-9)


@given(DATA, SEEDS)
def test_the_order_of_rows_changes_nothing(data, seed):
    order = np.random.default_rng(seed).permutation(len(data["fold"]))
    assert_allclose(results(fit(select(data, order))), results(fit(data)), rtol=1e-9, atol=1e-12)


@given(DATA)
def test_swapping_the_arms_flips_the_sign(data):
    value, se, lower, upper = results(fit(data | {"treated": ~data["treated"]})).T
    assert_allclose([-value, se, -upper, -lower], results(fit(data)).T, rtol=1e-9, atol=1e-12)


@given(DATA, st.floats(0, 1))
def test_no_outcome_enters_the_predictions_of_its_own_fold(data, place):
    rows = experiment(data)
    before = predict(rows, Fit.of([rows]).coefficients[0])
    unit = int(place * (rows.labeled_size - 1))
    rows.values[unit, -1] += 100
    moved = predict(rows, Fit.of([rows]).coefficients[0]) - before
    own = rows.fold == rows.fold[unit]
    assert np.abs(moved[own]).max() < 1e-12
    assert np.median(np.abs(moved[~own])) > 1e-3


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) < 4 * sample.std() / len(sample) ** 0.5


def test_proposition_1_the_index_misses_the_share_kappa_of_the_direct_effect():
    # With so large an effect on S, κ = 0.8 is many standard errors from both 0 and 1.
    effect, direct = 2.0, 1.0
    kappa = 4 / (4 + effect**2 / 4)
    rng = np.random.default_rng(1)
    draws = [linear(Units(rng, 5_000, 0.3), effect, direct=direct) for _ in range(300)]
    fitted = Fit.of([draw.experiment for draw in draws])
    tau = 0.5 * effect + direct
    assert_mean(METHODS["si"](fitted).value, tau - direct * kappa)
    assert_mean(METHODS["ppi"](fitted).value, tau)
    assert_mean(METHODS["diagnostic"](fitted).value, direct * kappa)


@pytest.fixture(scope="module")
def known_index():
    """DGP 1 with 60% labeled and the predictor fixed at S/2."""
    rng = np.random.default_rng(2)
    draws = (linear(Units(rng, 500, 0.6)).experiment for _ in range(4_000))
    return Fit.of([rows.with_predictions(rows.values[:, 1] / 2) for rows in draws]).arms


@pytest.mark.parametrize("weight", [-0.5, 0.6, 2.5])
def test_proposition_5_the_exact_variance_is_right_and_the_plug_in_is_not(known_index, weight):
    # Y = 0.7X + ε_S/2 + ε_Y and Ŷ = X/2 + ε_S/2, up to constants; arms hold 250 units, 150 labeled.
    outcome, index, covariance = 0.49 + 1 + 1, 0.25 + 1, 0.35 + 1
    gain = (1 / 150 - 1 / 250) * (weight**2 * index - 2 * weight * covariance)
    variance = 2 * (outcome / 150 + gain)
    exact, plugin = (ppi(known_index, np.array([weight]), exact) for exact in (True, False))
    assert_mean(exact.value, 0.15)
    assert_mean((exact.value - 0.15) ** 2, variance)
    assert_allclose(exact.variance.mean(), variance, rtol=0.01)
    assert abs(plugin.variance.mean() / variance - 1) > 0.1
