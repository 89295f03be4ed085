"""CUPED, Cross-PPI, the hard switch, trees, the calendar and the limit experiment."""

import numpy as np
import pytest
from experiments import columns, experiment, fit
from hypothesis import given
from hypothesis import strategies as st
from reference import Reference
from scipy import integrate, stats

from scripts.common.trees import with_trees
from scripts.lib.comparators import cross_ppi
from scripts.lib.estimate import Estimate
from scripts.lib.limit import CONSTANTS, minimax_constant, risks
from scripts.lib.sandwich import Joint
from scripts.methods.registry import METHODS
from scripts.replication.designs.calendar import review
from scripts.replication.studies.derived.limit_experiment import numbers
from scripts.replication.studies.derived.resampled import with_errors


def test_cuped_removes_the_covariate_with_the_uncentred_slope():
    data = columns()
    data["covariates"] -= data["covariates"].mean(axis=0)

    reference = Reference(**data)
    x, y = data["covariates"][:, 0], data["outcome"]
    slope = np.nansum(x * y) / (x[reference.labeled] ** 2).sum()
    ours = METHODS["cuped"](fit(data))
    expected = reference.neyman(y - slope * x, reference.labeled)
    np.testing.assert_allclose([ours.value[0], ours.variance[0]], expected, rtol=1e-9)


def test_cross_ppi_corrects_each_halfs_index_with_the_other_half():
    data = columns()
    first = np.arange(len(data["outcome"])) % 2 == 0
    halves = [
        data | {"outcome": np.where(half, data["outcome"], np.nan)} for half in (first, ~first)
    ]
    parts = []
    for training, correcting in (halves, halves[::-1]):
        reference = Reference(**correcting)
        reference.predicted = Reference(**training).predicted
        parts.append(reference.ppi_plugin_all())
    ours = cross_ppi(*map(fit, halves))
    expected = np.sum(parts, axis=0) / [2, 4]
    np.testing.assert_allclose([ours.value[0], ours.variance[0]], expected, rtol=1e-9)


@given(st.integers(0, 2**32))
def test_the_hard_switch_follows_the_diagnostic(seed):
    reference = Reference(**(data := columns(seed=seed)))
    gap, variance = reference.diagnostic()
    method = "ppi" if 2 * stats.norm.sf(abs(gap) / variance**0.5) < 0.1 else "si"
    ours = METHODS["hard_switch"](fit(data))
    np.testing.assert_allclose([ours.value[0], ours.variance[0]], getattr(reference, method)())


def test_trees_predict_like_scikit_learns_and_never_see_a_units_own_outcome():
    ensemble = pytest.importorskip("sklearn.ensemble")
    sample = experiment(columns(n=2000, labeled_share=0.8))
    ours, inside = with_trees(sample).values[:, -2], sample.fold == 0
    training = sample.values[sample.labeled & ~inside]
    model = ensemble.GradientBoostingRegressor(max_depth=4, random_state=0)
    theirs = model.fit(training[:, 1:-1], training[:, -1]).predict(sample.values[inside, 1:-1])
    assert np.corrcoef(ours[inside], theirs)[0, 1] > 0.95
    sample.values[inside & sample.labeled, -1] += 100
    np.testing.assert_array_equal(with_trees(sample).values[inside, -2], ours[inside])


def test_a_later_review_sees_more_of_the_same_population():
    early, late = (review(np.random.default_rng(0), 20_000, t).experiment for t in (3, 5))
    assert len(early.values) == pytest.approx(15_000, abs=250)
    assert (early.labeled_size, late.labeled_size) == pytest.approx((5_000, 15_000), abs=250)
    assert set(early.values[early.labeled, -1]) < set(late.values[late.labeled, -1])


def joint(si, ppi, covariance):
    return Joint(Estimate(np.zeros(()), si), Estimate(np.zeros(()), ppi), covariance)


def test_the_limit_risk_equals_a_simulation_of_the_limit_experiment():
    matrix, c, theta = np.array([[2.0, 1.2], [1.2, 7.0]]), 2.0, 2.4
    spread = np.sqrt(9 - 2.4)
    si, ppi = np.random.default_rng(0).multivariate_normal([-theta * spread, 0], matrix, 400_000).T
    weight = c / (c + ((ppi - si) / spread) ** 2)
    hybrid, _ = risks(joint(2.0, 7.0, 1.2), 81)
    simulated = np.mean((weight * si + (1 - weight) * ppi) ** 2)
    assert hybrid[list(CONSTANTS).index(c), 24] == pytest.approx(simulated, rel=0.01)


def test_the_risk_at_the_null_equals_quadrature_when_si_is_efficient():
    lost, _ = integrate.quad(lambda u: (u**3 / (1.5 + u**2)) ** 2 * stats.norm.pdf(u), -12, 12)
    hybrid, _ = risks(joint(1.0, 5.0, 1.0), 41)
    assert hybrid[list(CONSTANTS).index(1.5), 0] == pytest.approx(1 + 4 * lost, rel=1e-9)


def test_the_papers_calibration_gives_the_papers_limit_numbers():
    matrix = np.array([[2.53084**2, 6.82744], [6.82744, 5.21429**2]])
    found = {(cell.get("c"), metric): value for cell, _, metric, value in numbers(matrix, [1.5, 3])}
    assert found[None, "c_star"] == 1.6
    assert found[1.5, "worst_excess"] == pytest.approx(7.880, abs=5e-4)
    assert found[1.5, "excess_at_hump"] == pytest.approx(7.228, abs=5e-4)
    assert found[3, "worst_excess"] == pytest.approx(13.825, abs=5e-4)


def test_the_adaptive_constant_ignores_units_and_has_a_fallback():
    assert minimax_constant(joint(6.4, 27.2, 6.8)) == minimax_constant(
        joint(6.4e-9, 27.2e-9, 6.8e-9)
    )
    assert minimax_constant(joint(1.0, 1.0, 1.0)) == 1.5


def test_resampled_errors_match_the_error_of_a_mean():
    values = np.random.default_rng(0).standard_normal(400)
    (row,) = with_errors(lambda used: [({}, "", "mean", values[used].mean())], 400, seed=1)
    assert row.value == values.mean()
    assert row.mcse == pytest.approx(values.std() / 20, rel=0.15)
