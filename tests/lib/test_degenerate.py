"""Each degenerate case has a stated result or a clear error, and no floating-point warning."""

import numpy as np
import pytest
from experiments import GENERAL, columns, experiment, fit, results
from numpy.testing import assert_allclose, assert_array_equal
from reference import Reference

from scripts.lib.baselines import proxy_weights
from scripts.lib.estimate import Estimate, EstimationError
from scripts.lib.fit import Fit
from scripts.lib.hybrid import hybrid
from scripts.lib.sandwich import Joint
from scripts.methods.registry import METHODS

pytestmark = pytest.mark.filterwarnings("error")
PPI = [method for method in GENERAL if method.startswith("ppi") and method != "ppi_cuped"]


def assert_ppi_is_labeled_only(fitted):
    for result in results(fitted, PPI):
        assert_allclose(result, results(fitted, ["lo"])[0], rtol=1e-12)


def test_an_arm_without_labeled_events_is_nothing_special():
    data = columns("binary")
    data["outcome"] *= data["treated"]
    fitted, reference = fit(data), Reference(**data)
    assert fitted.arms.covariance[0, 0] == 0
    for method in ("lo", "si", "ppi", "diagnostic"):
        value, variance = getattr(reference, method)()
        assert_allclose(results(fitted, [method])[0, 0, :2], [value, variance**0.5], rtol=1e-9)


@pytest.mark.parametrize("level", [0.0, 1.0, 0.1])
def test_a_constant_outcome_gives_zeros_with_intervals_of_no_width(level):
    data = columns("binary")
    data["outcome"] = data["outcome"] * 0 + level
    assert_array_equal(results(fit(data)), 0)


def test_a_constant_index_gets_no_weight():
    data = columns()
    rows = experiment(data)
    for level in np.arange(30) / 7:
        fitted = Fit.of([rows.with_predictions(np.full(len(rows.values), level))])
        assert fitted.weight == 0
        assert_ppi_is_labeled_only(fitted)


@pytest.mark.parametrize("covariance", [1.0, 1.5])
def test_a_gap_without_positive_variance_does_not_reject(covariance):
    one = np.ones(1)
    joint = Joint(Estimate(2 * one, one), Estimate(5 * one, one), covariance * one)
    blend = hybrid(joint)
    assert joint.diagnostic.statistic == 0
    assert blend.details["weight"] == 1
    assert blend.value == 2
    # With the negative eigenvalue set to 0, each estimate has the variance (1 + covariance) / 2.
    margin = 1.96 * ((1 + covariance) / 2) ** 0.5
    assert_allclose(np.ravel(blend.bounds()), [2 - margin, 2 + margin], atol=0.01)


def test_a_negative_variance_gives_a_standard_error_of_zero():
    assert Estimate(np.ones(1), -np.ones(1)).se == 0


@pytest.mark.parametrize("labels", [0, 1])
def test_an_arm_with_fewer_than_two_labels(labels):
    data = columns()
    labeled_controls = np.flatnonzero(~data["treated"] & ~np.isnan(data["outcome"]))
    data["outcome"][labeled_controls[labels:]] = np.nan
    fitted = fit(data)
    assert METHODS["lo"](fitted).variance == np.inf
    assert_ppi_is_labeled_only(fitted)
    for method in ("si", "diagnostic", "hybrid"):
        with pytest.raises(EstimationError, match="two labeled units in each arm"):
            METHODS[method](fitted)


@pytest.mark.parametrize("labels", [0, 9])
def test_fewer_than_ten_labels_are_an_error(labels):
    with pytest.raises(EstimationError, match=f"Only {labels} units are labeled"):
        METHODS["ppi"](fit(columns(n=100, labeled_share=labels / 100)))


def test_a_training_set_needs_one_unit_more_than_the_design_has_columns():
    data = columns(n=100, labeled_share=0.2)
    labeled = np.flatnonzero(~np.isnan(data["outcome"]))
    data["fold"][labeled] = np.arange(20) < 6
    assert np.isfinite(results(fit(data), ["ppi"])).all()
    data["fold"][labeled] = np.arange(20) < 5
    with pytest.raises(EstimationError, match="leaves 5 labeled units to fit 5 coefficients"):
        METHODS["ppi"](fit(data))


@pytest.mark.parametrize(("n", "unlabeled"), [(100, 10), (1_000, 50)])
def test_ppi_is_labeled_only_up_to_ten_or_five_percent_unlabeled_units(n, unlabeled):
    assert_ppi_is_labeled_only(fit(columns(n=n, labeled_share=1 - unlabeled / n)))
    assert fit(columns(n=n, labeled_share=1 - (unlabeled + 1) / n)).weight != 0


def test_with_every_outcome_known_ppi_and_aipw_are_labeled_only():
    fitted = fit(columns(labeled_share=1))
    assert_ppi_is_labeled_only(fitted)
    assert_allclose(results(fitted, ["aipw"]), results(fitted, ["lo"]), rtol=1e-9)


@pytest.mark.parametrize("level", [0.0, 0.1, 1e6])
def test_the_naive_slope_is_one_if_the_labeled_surrogates_are_constant(level):
    data = columns()
    surrogate, treated = data["surrogates"][:, 0], data["treated"]
    surrogate[~np.isnan(data["outcome"])] = level
    effect = surrogate[treated].mean() - surrogate[~treated].mean()
    assert_allclose(METHODS["ns"](fit(data)).value, effect, rtol=1e-9)


@pytest.mark.parametrize("past", [np.zeros((30, 2)), np.ones((30, 3)), np.empty((0, 2))])
def test_without_a_usable_library_the_composite_proxy_is_the_surrogate_index(past):
    fitted = fit(columns(), proxy_weights=proxy_weights(past))
    assert_array_equal(results(fitted, ["cp"]), results(fitted, ["si"]))


def test_constant_and_collinear_covariates_change_nothing():
    data = columns()
    x = data["covariates"]
    padded = data | {"covariates": np.column_stack([x, x @ [2, -1], np.full(len(x), 0.1)])}
    methods = [method for method in GENERAL if "delta" not in method]  # HC1 counts every column.
    assert_allclose(results(fit(padded), methods), results(fit(data), methods), rtol=1e-9)


def test_an_outcome_that_the_index_predicts_exactly():
    data = columns()
    data["outcome"] = data["outcome"] * 0 + 0.3 * data["surrogates"][:, 0]
    fitted = fit(data)
    assert np.isfinite(results(fitted)).all()
    assert abs(METHODS["diagnostic"](fitted).statistic) < 1.96


def test_the_binary_interval_refuses_other_outcomes():
    with pytest.raises(EstimationError, match="needs a 0/1 outcome"):
        METHODS["ppi_binary"](fit(columns()))
