"""Boundaries against published tables, and against plain simulation."""

import numpy as np
import pytest
from scipy.stats import norm

from scripts.methods.looks.critical_values import critical_values, spent, stopping

TIMES = np.arange(1, 6) / 5
INCREMENTS = np.sqrt(np.minimum.outer(TIMES, TIMES) / np.maximum.outer(TIMES, TIMES))


@pytest.mark.parametrize(
    ("spending", "published"),
    [
        (4 * norm.sf(norm.isf(0.0125) / TIMES**0.5), [4.8769, 3.3569, 2.6803, 2.2898, 2.0310]),
        (0.05 * TIMES, [2.5758, 2.4919, 2.4108, 2.3391, 2.2754]),
    ],
)
def test_the_values_of_ldbounds_and_rpact(spending, published):
    assert critical_values(INCREMENTS, spending) == pytest.approx(published, abs=1e-3)
    assert critical_values(INCREMENTS, spending, points=2**18) == pytest.approx(
        published, abs=1.5e-4
    )


def test_any_correlation_spends_what_is_planned():
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(12, 20)).cumsum(axis=0) + rng.normal(size=(12, 20))
    loadings[3] *= -1
    loadings[-1] = loadings[-2]  # Nothing new has come in.
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    spending = [spent(0.05, number, 12) for number in range(1, 13)]
    critical = critical_values(loadings @ loadings.T, spending)
    crossed = np.abs(rng.normal(size=(400_000, 20)) @ loadings.T) > critical
    assert np.logical_or.accumulate(crossed, axis=1).mean(axis=0) == pytest.approx(
        spending, abs=0.0012
    )
    assert critical_values((loadings @ loadings.T)[:7, :7], spending[:7]) == critical[:7]


def test_stopping_at_one_look_is_its_power():
    assert stopping(np.eye(1), [1.96], np.array([2.8])) == pytest.approx(norm.cdf(0.84), abs=0.002)
