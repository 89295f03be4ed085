"""The forecast's posterior against brute force, and the contrasts against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from scripts.methods.forecast.contrasts import contrasts, index_weights
from scripts.methods.forecast.mixture import Mixture
from scripts.methods.forecast.posterior import Effects, learn


def effects(rng, count, slope, sd, spread=1.0, noise=0.5, correlation=0.7):
    true = rng.normal(0, spread, count)
    size = noise * rng.uniform(0.5, 1.5, count)
    errors = rng.multivariate_normal([0, 0], [[1, 2 * correlation], [2 * correlation, 4]], count)
    return Effects(
        early=true + size * errors[:, 0],
        final=slope * true + rng.normal(0, sd, count) + size * errors[:, 1],
        early_variance=size**2,
        final_variance=4 * size**2,
        covariance=2 * correlation * size**2,
    )


def sampled(past, rng, early, variance, draws=400_000):
    """The forecast by importance sampling, from the joint normal density as it is written."""
    slope = stats.cauchy(1, 2).rvs(draws, random_state=rng)
    sd, spread = np.abs(stats.cauchy.rvs(size=(2, draws), random_state=rng))
    log_weights = np.log1p(sd**2) + np.log1p(spread**2)
    for one in map(past.__getitem__, range(len(past.early))):
        xx = spread**2 + one.early_variance
        xy = slope * spread**2 + one.covariance
        yy = slope**2 * spread**2 + sd**2 + one.final_variance
        determinant = np.maximum(xx * yy - xy**2, 1e-12)
        form = yy * one.early**2 - 2 * xy * one.early * one.final + xx * one.final**2
        log_weights -= (np.log(determinant) + form / determinant) / 2
    values = rng.normal(slope * early, np.sqrt(sd**2 + slope**2 * variance))
    weights = np.exp(log_weights - log_weights.max())
    return np.quantile(values, [0.025, 0.975], weights=weights, method="inverted_cdf")


@pytest.mark.parametrize(("count", "slope", "sd"), [(6, 1, 0.5), (12, -1, 0), (20, 0.3, 1)])
def test_the_grid_agrees_with_importance_sampling(rng, count, slope, sd):
    past = effects(rng, count, slope, sd)
    expected = sampled(past, rng, 1.5, 0.2)
    found = learn(past).posterior().forecast(1.5, 0.2).bounds()
    assert found == pytest.approx(expected, abs=0.04 * np.ptp(expected))


def test_without_noise_it_is_the_regressions_prediction_interval(rng):
    """The flat prior on σ costs one degree of freedom. The grid must find a very sharp peak."""
    past = effects(rng, 60, 2.5, 0.001, noise=1e-7)
    fit = sm.OLS(past.final, past.early).fit()
    scale = (fit.ssr / 58 * (1 + 4 / (past.early @ past.early))) ** 0.5
    expected = stats.t(58, 2 * fit.params[0], scale).interval(0.95)
    found = learn(past).posterior().forecast(2, 0).bounds()
    assert found == pytest.approx(expected, abs=0.02 * np.ptp(expected))


def test_correlated_noise_is_no_relation(rng):
    past = effects(rng, 400, 0, 0, spread=0.5, correlation=0.9)
    lower, upper = learn(past).posterior().slope_quantiles(0.005, 0.995)
    assert lower < 0 < upper < np.polyfit(past.early, past.final, 1)[0] / 2


def test_copies_that_share_a_control_count_once(rng):
    past, twice = effects(rng, 8, 1, 0.3), np.arange(8).repeat(2)
    once = np.array(learn(past).posterior().forecast(1, 0.1).bounds())
    assert learn(past[twice], twice).posterior().forecast(1, 0.1).bounds() == pytest.approx(once)


def test_leaving_one_out_is_learning_from_the_rest(rng):
    past = effects(rng, 12, 1, 0.5)
    for own, posterior in learn(past).without_each():
        others = learn(past[np.delete(np.arange(12), own)]).posterior()
        rest = np.array(others.forecast(1, 0.1).bounds())
        assert posterior.forecast(1, 0.1).bounds() == pytest.approx(rest, abs=0.05 * np.ptp(rest))


@pytest.mark.parametrize("level", [1e-9, 0.025, 0.5, 0.9])
def test_a_mixtures_quantile_inverts_its_distribution(level):
    weights, means, sds = np.array([[0.7, 0.299, 0.001], [0, 40, -1e4], [1, 0.01, 1e3]])
    value = Mixture(weights, means, sds).quantile(level)
    assert weights @ stats.norm.cdf(value, means, sds) == pytest.approx(level, rel=1e-6)


def test_contrasts_are_welchs_and_the_index_ignores_the_effect(rng):
    treated = rng.random(500) < 0.3
    signal = rng.normal(size=500) + 5 * treated
    outcome = 2 * signal - 20 * treated + rng.normal(size=500)
    found = contrasts(np.array([signal, outcome]), treated)
    for column, values in enumerate((signal, outcome)):
        welch = stats.ttest_ind(values[treated], values[~treated], equal_var=False).statistic
        assert found.effects[column] / found.covariance[column, column] ** 0.5 == pytest.approx(
            welch
        )
    fit = sm.OLS(outcome, np.c_[signal, treated, ~treated].astype(float)).fit()
    assert index_weights(found.scatter, 1) == pytest.approx(fit.params[:1])
    assert found.adjusted(1).effects == pytest.approx([fit.params[1] - fit.params[2]])


def test_contrasts_allow_for_strata_and_clusters(rng):
    cluster = np.arange(4000) // 10
    stratum = cluster % 2
    treated = rng.random(400)[cluster] < 0.2 + 0.5 * stratum
    outcome = 9 * stratum + treated + rng.normal(size=400)[cluster] + rng.normal(size=4000)
    found = contrasts(outcome[None], treated, stratum, cluster)
    design = np.c_[treated, treated * (stratum - 0.5), stratum, np.ones(4000)]
    fit = sm.OLS(outcome, design).fit(cov_type="cluster", cov_kwds={"groups": cluster})
    assert found.effects[0] == pytest.approx(fit.params[0])
    assert found.covariance[0, 0] ** 0.5 == pytest.approx(fit.bse[0], rel=0.02)
