"""Each design against closed forms, and the masking of finished experiments against its law."""

import numpy as np
import pytest
from experiments import columns, results
from numpy.testing import assert_allclose, assert_array_equal
from reference import Reference

from scripts.lib.experiment import LABELED, Layout
from scripts.lib.fit import Fit
from scripts.methods.registry import METHODS
from scripts.montecarlo.masking import Finished, Splits, labeled_count, split_counts
from scripts.replication.designs import DESIGNS
from scripts.replication.designs.labeling import selection_intercept
from scripts.replication.designs.library import past_effects
from scripts.replication.designs.portfolio import portfolio

N = 400_000
DRIFT = {"d": 2.0, "g_e": 0.4}


def draw(dgp, n=N, **parameters):
    return DESIGNS[dgp](np.random.default_rng(1), n=n, **parameters)


def assert_mean(sample, expected):
    error = np.mean(sample, axis=0) - expected
    assert (np.abs(error) <= 4 * np.std(sample, axis=0) / len(sample) ** 0.5).all(), error


def assert_regression(response, predictors, coefficients, variance):
    """What `coefficients` leave is orthogonal to the predictors, and has the given variance."""
    design = np.column_stack([np.ones(len(response)), *predictors])
    noise = response - design @ coefficients
    assert_mean(design * noise[:, None], 0)
    assert_mean(noise**2, variance)


@pytest.mark.parametrize(
    ("dgp", "parameters", "tau"),
    [
        ("1", {}, 0.15),
        ("2", {"rho": 0.4}, 0.25),
        ("3", {"beta_low": 0.2}, 0.148),
        ("4", {"delta_beta": 0.4}, 0.27),
        ("7", {}, 0.19),
        ("8", {}, 0.1473),
        ("9", {}, 0.41),
        ("10", {"rho": 0.4}, 0.2455),
        ("11", DRIFT | {"labeling": "mcar"}, 0.35),
    ],
)
def test_the_true_effect_is_the_closed_form_and_the_difference_in_means(dgp, parameters, tau):
    drawn = draw(dgp, pi_l=1.0, **parameters)
    estimate = METHODS["lo"](Fit.of([drawn.experiment]))
    assert drawn.tau == pytest.approx(tau)
    assert abs(estimate.value - tau) < 4 * estimate.se


@pytest.mark.parametrize(
    ("dgp", "parameters", "coefficients", "variance"),
    [  # The outcome's coefficients on 1, S, S², X and T.
        ("1", {"pi_l": 0.5}, [0, 0.5, 0, 0.2, 0], 1),
        ("2", {"pi_l": 0.5, "rho": 0.4, "sd": 2.5}, [0, 0.5, 0, 0.2, 0.1], 6.25),
        ("4", {"pi_l": 0.5, "delta_beta": 0.2}, [0, 0.7, 0, 0.2, 0], 1),
        ("5", {"q": 0.3, "labeling": "mcar"}, [0, 0.5, 0, 0.2, 0], 1),
        ("5", {"q": 0.3, "labeling": "mar"}, [0, 0.5, 0, 0.2, 0], 1),
        ("8", {"pi_l": 0.5}, [-0.75, 0.8, -0.03, 0.2, 0], 1),
        ("9", {"pi_l": 0.5}, [10, -0.3, 0, 0.8, 0.5], 1),
        ("10", {"pi_l": 0.5, "rho": 0.4}, [-0.75, 0.8, -0.03, 0.2, 0.0982], 1),
    ],
)
def test_structural_equations(dgp, parameters, coefficients, variance):
    rows = draw(dgp, **parameters).experiment
    (_, s, square, x, y), t, labeled = rows.values.T, rows.treated, rows.labeled
    assert_regression(x, [t], [0, 0], 1)
    assert_regression(s, [x, t], [5, 1, 0.3], 4)
    assert_regression(y[labeled], [v[labeled] for v in (s, square, x, t)], coefficients, variance)
    assert_mean(t, 0.5)
    assert not y[~labeled].any()


def test_hidden_groups_mix_two_slopes():
    rows = draw("3", pi_l=1.0, beta_low=0.2).experiment
    _, s, _, x, y = rows.values.T
    for arm, high, low in ((~rows.treated, 5, 5), (rows.treated, 5.5, 5.2)):
        rest = (y - 0.2 * x)[arm]
        assert_mean(s[arm], 0.3 * high + 0.7 * low)
        assert_mean(rest, 0.3 * 0.8 * high + 0.7 * 0.2 * low)
        assert_mean(rest**2, 0.3 * 0.64 * (high**2 + 5) + 0.7 * 0.04 * (low**2 + 5) + 1)


def test_the_historical_index_has_the_old_slope():
    rng = np.random.default_rng(1)
    indices = [DESIGNS["4"](rng, 100, 0.5, 0.4).historical_index for _ in range(300)]
    assert_mean(indices, [0, 0.5, 0, 0.2, 0])


def test_three_surrogates_have_independent_noises():
    rows = draw("7", pi_l=1.0).experiment
    (_, s1, s2, s3, *_, x, y), t = rows.values.T, rows.treated
    assert_regression(s1, [x, t], [5, 1, 0.3], 4)
    assert_regression(s2, [x, t, s1], [3, 0.5, 0.2, 0], 2)
    assert_regression(s3, [x, t, s1, s2], [1, 0.3, 0.1, 0, 0], 1)
    assert_regression(y, [s1, s2, s3, x, t], [0, 0.3, 0.4, 0.2, 0.2, 0], 1)


def test_selection_on_the_surrogate():
    intercepts = [selection_intercept(q) for q in (0.05, 0.1, 0.2, 0.3)]
    assert_allclose(intercepts, [-4.6874, -3.9151, -3.0578, -2.4753], atol=1e-4)
    rows = draw("5", q=0.2, labeling="mar").experiment
    surprise = rows.labeled - 1 / (1 + np.exp(3.0578 - 0.3 * rows.values[:, 1]))
    assert_mean(surprise[:, None] * rows.values[:, :4], 0)


@pytest.mark.parametrize("labeling", ["mcar", "mar"])
def test_independent_labels_are_binomial_and_at_least_ten(labeling):
    rng = np.random.default_rng(1)
    sizes = [DESIGNS["5"](rng, 300, 0.2, labeling).experiment.labeled_size for _ in range(500)]
    assert_mean(sizes, 60)
    assert_mean((np.array(sizes) - 60) ** 2, 48)
    assert draw("5", n=300, q=0.001, labeling=labeling).experiment.labeled_size == 10


@pytest.mark.parametrize(("labeling", "window"), [("enrollment", 0.2), ("mcar", 1.0)])
def test_the_labeled_cohort_under_drift(labeling, window):
    """Its enrollment times are uniform on (0, window)."""
    rows = draw("11", pi_l=0.2, labeling=labeling, **DRIFT).experiment
    (_, s, _, x, y), t, labeled = rows.values.T, rows.treated, rows.labeled
    assert labeled.sum() == N // 5
    assert_regression(x, [t], [0, 0], 1 + 4 / 12)
    assert_regression(s, [x, t, x * t], [5, 1, 0.5, 0.3], 4)
    assert_mean(x[labeled], 2 * (window / 2 - 0.5))
    assert_mean((y - 0.3 * s - 0.2 * x - 0.4 * window / 2 * t)[labeled], 0)


@pytest.mark.parametrize(
    ("parameters", "surrogate_per_tau", "spread"),
    [({}, 2, 0.1), ({"mixed_share": 1, "rho": 0.3}, 1.4, 0.1 / 0.7), ({"f_ant": 1}, 1 / 0.3, 0.1)],
)
def test_portfolios(parameters, surrogate_per_tau, spread):
    draws = portfolio(np.random.default_rng(1), 0.5, 600, **parameters)
    tau = np.array([each.tau for each in draws])
    arms = Fit.of([each.experiment for each in draws]).arms
    assert_mean(arms.size.sum(axis=-1), 2_750)
    assert_mean(tau == 0, 0.5)
    assert_mean(tau[tau != 0] ** 2, spread**2)
    surrogate_effect = np.diff(arms.everyone.mean[..., 1])[:, 0]
    assert_mean((surrogate_effect - surrogate_per_tau * tau) * tau, 0)
    assert_mean((np.diff(arms.outcome_mean)[:, 0] - tau) * tau, 0)


@pytest.mark.parametrize(
    ("effects", "loadings", "noises", "slopes", "mean_tau"),
    [
        ([0.3], [1], [4], [0.5], 0),
        ([0.3, 0.2, 0.1], [1, 0.5, 0.3], [4, 2, 1], [0.3, 0.4, 0.2], 0.19),
    ],
)
def test_past_effects_have_the_moments_of_differences_in_means(
    effects, loadings, noises, slopes, mean_tau
):
    past = past_effects(np.random.default_rng(1), len(effects), 10_000)
    per_tau, sampling = effects / np.dot(effects, slopes), 4 * np.log(5) / 8_000  # E[4/n]
    centred = past[:, :-1] - mean_tau * per_tau
    within = np.outer(loadings, loadings) + np.diag(noises)
    assert_mean(centred, 0)
    covariance = 0.01 * np.outer(per_tau, per_tau) + sampling * within
    assert_mean(centred[:, :, None] * centred[:, None, :], covariance)
    assert_mean((past[:, -1] - past[:, :-1] @ slopes) ** 2, sampling * (0.2**2 + 1))


def test_simulated_cells_have_the_right_sizes():
    counts = draw("1", n=103, pi_l=0.29).experiment.counts
    assert counts[LABELED].sum() == 29 == labeled_count(100, 0.29)
    assert_array_equal(counts.sum(axis=(0, 1)), [21, 21, 21, 20, 20])


def finished(n, chunks):
    """An experiment whose first covariate numbers its units, as columns and in chunks."""
    data = columns("unequal_arms", n, labeled_share=1)
    data["covariates"][:, 0] = np.arange(n)
    layout, treated = Layout(1, 2), data["treated"]
    rows = layout.rows([*data["surrogates"].T, *data["covariates"].T, data["outcome"]])
    parts = [part[np.argsort(treated[part])] for part in np.array_split(np.arange(n), chunks)]
    sizes = np.array([np.bincount(treated[part], minlength=2) for part in parts])
    return data, Finished(lambda: (rows[part] for part in parts), sizes, layout)


def splits(source, labeled_share, count):
    rngs = np.random.default_rng(2).spawn(count)
    return Splits(source, rngs, [split_counts(rng, source.sizes, labeled_share) for rng in rngs])


def assignments(source, labeled_share, count):
    """Each unit's label and fold in each split; the fold is -1 if the unit was never dealt."""
    shape = count, source.sizes.sum()
    labeled, fold = np.zeros(shape, bool), np.full(shape, -1)
    for split, piece in splits(source, labeled_share, count)(False):
        units = piece.values[:, 3].astype(int)
        labeled[split, units], fold[split, units] = piece.labeled, piece.fold
    return labeled, fold


@pytest.mark.parametrize("chunks", [1, 3])
def test_masking_is_uniform_and_not_stratified(chunks):
    from scipy.stats import chisquare

    data, source = finished(400, chunks)
    labeled, fold = assignments(source, 0.5, 1_000)
    assert_array_equal(labeled.sum(axis=1), 200)
    assert_array_equal([np.bincount(each) for each in fold], 80)
    cells = [np.bincount(unit, minlength=10) for unit in (5 * labeled + fold).T]
    assert 0.001 < chisquare(np.ravel(cells), ddof=399).pvalue < 0.999
    controls = (~data["treated"]).sum()
    hypergeometric = controls * (400 - controls) / 4 / 399
    assert_mean((labeled[:, ~data["treated"]].sum(axis=1) - controls / 2) ** 2, hypergeometric)


@pytest.mark.parametrize(("n", "labeled_share"), [(300, 0.1), (30, 0.5)])
def test_masking_tops_an_arm_up_to_ten_labels_or_all_that_it_has(n, labeled_share):
    data, source = finished(n, 3)
    labeled, _ = assignments(source, labeled_share, 30)
    controls = ~data["treated"]
    assert_array_equal(labeled[:, controls].sum(axis=1), min(10, controls.sum()))
    assert (labeled[:, ~controls].sum(axis=1) <= n * labeled_share).all()


@pytest.mark.parametrize("chunks", [1, 7])
def test_a_masked_fit_in_chunks_equals_the_reference_on_the_whole(chunks):
    data, source = finished(900, chunks)
    methods = ["lo", "si", "ppi", "diagnostic"]
    actual = results(Fit(splits(source, 0.3, 2)), methods)
    for split, (labeled, fold) in enumerate(zip(*assignments(source, 0.3, 2), strict=True)):
        outcome = np.where(labeled, data["outcome"], np.nan)
        reference = Reference(**data | {"outcome": outcome, "fold": fold})
        expected = [getattr(reference, method)() for method in methods]
        assert_allclose(actual[:, split, :2] ** [1, 2], expected, rtol=1e-9)
