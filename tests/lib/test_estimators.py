"""The fast path against the row-by-row reference and against other people's implementations."""

from dataclasses import replace

import numpy as np
import pytest
from experiments import KINDS, columns, experiment, fit, results, select
from numpy.testing import assert_allclose
from reference import Reference

from scripts.lib.baselines import proxy_weights
from scripts.lib.experiment import Experiment, Layout
from scripts.lib.fit import Fit, Settings
from scripts.lib.hybrid import lower_quantile
from scripts.lib.index import predict
from scripts.lib.logistic import fit_logistic
from scripts.methods.registry import METHODS

# These have references of their own, in test_comparisons, test_extensions and test_staged.
ELSEWHERE = {"cuped", "hard_switch", "ppi_binary", "ppi_cuped", "bounded", "staged"}
WALD = [method for method in METHODS if method not in ELSEWHERE and "hybrid" not in method]
HYBRIDS = {"hybrid": lambda rows: rows.sandwich, "hybrid_plugin_var": Reference.plugin_sandwich}


def assert_matches(fitted, reference, methods=WALD):
    for method in methods:
        estimate = METHODS[method](fitted)
        actual = estimate.value.item(), estimate.variance.item()
        assert_allclose(actual, getattr(reference, method)(), rtol=1e-9, err_msg=method)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("labeled_share", [0.1, 0.6])
def test_every_wald_method_equals_the_reference(kind, labeled_share):
    data = columns(kind, labeled_share=labeled_share)
    weights = np.linspace(0.5, 0.2, data["surrogates"].shape[1])
    assert_matches(fit(data, proxy_weights=weights), Reference(**data, proxy_weights=weights))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", HYBRIDS)
def test_the_hybrid_equals_a_large_random_simulation(kind, method):
    data = columns(kind)
    reference = Reference(**data, c=2.0)
    covariance = HYBRIDS[method](reference)
    value, lower, upper = reference.hybrid(covariance, np.random.default_rng(1), 1_000_000)
    actual = results(fit(data, c=2.0), [method])[0, 0]
    assert_allclose(actual[0], value, rtol=1e-9)
    # One standard error of a percentile of 10,000 random normal draws is 0.7% of the width.
    assert_allclose(actual[2:], [lower, upper], rtol=0, atol=0.007 * (upper - lower))


def test_the_quantile_shortcut_is_exact_at_any_ceiling():
    draws = np.random.default_rng(1).standard_normal(200)
    for ceiling in [*draws, np.inf]:
        assert_allclose(
            lower_quantile(draws, 0.025, ceiling), np.quantile(draws, 0.025), rtol=1e-12
        )


def test_aipw_with_an_estimated_propensity_equals_the_reference():
    data = columns()

    def propensity(surrogate):  # Wide enough to be clipped at both ends.
        return 1 / (1 + np.exp(-1.5 * surrogate))

    fitted = fit(data, propensity=lambda piece: propensity(piece.values[piece.labeled, 1]))
    centred = data["surrogates"][:, 0] - data["surrogates"].mean()
    assert_matches(fitted, Reference(**data, propensity=propensity(centred)), ["aipw"])


def test_a_historical_index_replaces_the_surrogate_index_alone():
    data = columns()
    s, x = data["surrogates"][:, 0] - data["surrogates"].mean(), data["covariates"]
    reference = Reference(**data, historical_index=1 + 0.4 * s - 0.1 * s**2 + x @ [0.3, 0.2])
    assert_matches(fit(data, historical_index=np.array([[1, 0.4, -0.1, 0.3, 0.2, 0]])), reference)


@pytest.mark.parametrize("scale", [-0.5, 0.5])
def test_given_predictions_take_the_place_of_least_squares(scale):
    data = columns()
    rows = experiment(data)
    fitted = Fit.of([rows.with_predictions(scale * np.tanh(rows.values[:, 1]))])
    reference = Reference(**data)
    reference.predicted = scale * np.tanh(data["surrogates"][:, 0] - data["surrogates"].mean())
    reference.sandwich = reference.fixed_covariance()
    assert reference.weight("plugin") * np.sign(scale) > 1  # So each end of the clip binds once.
    assert_matches(fitted, reference, [method for method in WALD if "delta" not in method])


@pytest.mark.parametrize("kind", KINDS)
def test_chunks_add_up_to_the_whole(kind):
    data = columns(kind)
    layout = Layout(data["surrogates"].shape[1], 2)
    pieces = []
    for rows in np.split(np.argsort(data["treated"]), [3, 100, 900]):  # Some cells are empty.
        chunk = select(data, rows)
        values = layout.rows([*chunk["surrogates"].T, *chunk["covariates"].T, chunk["outcome"]])
        labeled = ~np.isnan(chunk["outcome"])
        pieces.append(
            (0, Experiment.group(values, layout, chunk["treated"], labeled, chunk["fold"]))
        )
    assert_matches(Fit(lambda _: pieces), Reference(**data))


def test_a_batch_equals_its_replications_one_by_one():
    batch = [experiment(columns(n=n, seed=n)) for n in (400, 900, 1_500)]
    alone = np.concatenate([results(Fit.of([each])) for each in batch], axis=1)
    assert_allclose(results(Fit.of(batch)), alone, rtol=1e-9)


@pytest.mark.parametrize("estimated_propensity", [False, True])
@pytest.mark.parametrize("kind", ["continuous", "binary", "multi_surrogate"])
def test_weights_equal_repeated_rows(kind, estimated_propensity):
    rows = experiment(columns(kind))
    weights = np.random.default_rng(2).poisson(1, (3, len(rows.values)))
    settings = Settings()
    if estimated_propensity:
        settings = Settings(propensity=lambda piece: 0.3 + piece.values[piece.labeled, 1] / 50)
    weighted = Fit.of([replace(rows, weights=weights)], settings)
    repeated = []
    for copies in weights:
        values, *cells = (
            column.repeat(copies, axis=0)
            for column in (rows.values, rows.treated, rows.labeled, rows.fold)
        )
        repeated.append(Experiment.group(values, rows.layout, *cells))
    actual = results(weighted)[..., 0, :]  # (method, draw, replication, quantity)
    assert_allclose(actual, results(Fit.of(repeated, settings)), rtol=1e-9)


def from_ppi_py(rows, fitted):
    """The effect and its variance, from one interval per arm in the labeled-unlabeled form."""
    from ppi_py import ppi_mean_ci

    index, outcome = predict(rows, fitted.coefficients[0]), rows.values[:, -1]
    means, variances = [], []
    for arm in (~rows.treated, rows.treated):
        labeled, unlabeled = arm & rows.labeled, arm & ~rows.labeled
        weight = fitted.weight.item() * unlabeled.sum() / arm.sum()
        lower, upper = ppi_mean_ci(
            outcome[labeled], index[labeled], index[unlabeled], alpha=0.05, lam=weight
        )
        means.append((lower + upper).item() / 2)
        variances.append(((upper - lower).item() / (2 * 1.959964)) ** 2)
    return means[1] - means[0], sum(variances)


@pytest.mark.parametrize("kind", KINDS)
def test_the_ppi_estimate_equals_that_of_ppi_py(kind):
    rows = experiment(columns(kind))
    fitted = Fit.of([rows])
    assert_allclose(METHODS["ppi"](fitted).value, from_ppi_py(rows, fitted)[0], rtol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_the_ppi_variance_agrees_with_ppi_py(kind):
    # The two take Var(Ŷ) from different units. If the unlabeled units are copies of the labeled
    # ones, all that differs is that ppi_py divides by the count, and not by the count less one.
    data = select(columns(kind, n=10_000, labeled_share=1), np.tile(np.arange(10_000), 3))
    data["outcome"][10_000:] = np.nan
    rows = experiment(data)
    fitted = Fit.of([rows])
    tolerance = 2 / fitted.arms.labeled_size.min()
    assert_allclose(METHODS["ppi"](fitted).variance, from_ppi_py(rows, fitted)[1], rtol=tolerance)


@pytest.mark.parametrize("kind", ["continuous", "multi_surrogate", "unequal_arms"])
def test_the_delta_variance_adds_the_hc1_term_of_statsmodels(kind):
    from statsmodels.regression.linear_model import OLS

    data = columns(kind)
    design, treated = Reference(**data).design, data["treated"]
    covariance = OLS(data["outcome"], design, missing="drop").fit(cov_type="HC1").cov_params()
    shift = design[treated].mean(axis=0) - design[~treated].mean(axis=0)
    delta, plugin = (METHODS[m](fit(data)).variance for m in ("si_delta_var", "si_plugin_var"))
    assert_allclose(delta - plugin, shift @ covariance @ shift, rtol=1e-9)


@pytest.mark.parametrize("ridge", [0.0, 1.0, 100.0])
def test_logistic_regression_minimises_its_penalised_loss(ridge):
    from scipy.optimize import minimize

    rng = np.random.default_rng(3)
    design = rng.normal(5, 2, (2_000, 1)) ** np.arange(3)
    events = (0.3 * design[:, 1] - 3 > rng.logistic(size=2_000)) * 1.0

    def loss(b):
        return (np.logaddexp(0, design @ b) - events * (design @ b)).sum() + ridge * b[1:] @ b[
            1:
        ] / 2

    best = minimize(loss, np.zeros(3), method="Nelder-Mead", options={"xatol": 1e-8}).x
    assert_allclose(fit_logistic(design, events, ridge), best, atol=1e-5)


def test_proxy_weights_solve_the_normal_equations():
    past = np.random.default_rng(4).standard_normal((30, 4)) * [1, 1e-3, 1e3, 1]
    surrogates, outcome = past[:, :-1], past[:, -1]
    expected = np.linalg.solve(surrogates.T @ surrogates, surrogates.T @ outcome)
    assert_allclose(proxy_weights(past), expected, rtol=1e-9)
