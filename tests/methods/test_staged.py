"""The staged estimator against a row-by-row reference, statsmodels and closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from experiments import KINDS, columns, fit
from hypothesis import given
from hypothesis import strategies as st
from rare import RARE_COLUMNS, calibration
from scipy import stats

from scripts.methods.registry import METHODS
from scripts.methods.staged import data as chunks
from scripts.methods.staged.data import StagedData
from scripts.methods.staged.fit import fit_staged
from scripts.methods.staged.phases import find_phases, merge_small

SEEDS = st.integers(0, 2**32)


def units(seed, n=600, arms=2):
    """Three strata at their own shares, and two surrogates that come at different ages."""
    rng = np.random.default_rng(seed)
    stratum, (x, first, second, y) = rng.integers(3, size=n), rng.standard_normal((4, n))
    side = np.where(rng.random(n) < 0.3 + 0.2 * stratum, rng.integers(1, arms, n), 0)
    first += x + side
    second += first * (1 + side) + stratum
    y += second + x * side + stratum
    age = rng.random(n)
    for column, after in ((first, 0.15), (second, 0.3), (y, 0.5)):
        column[age < after] = np.nan
    return side, stratum, [x, first, second, y]


def stages_of(side, stratum, variables, cluster=None):
    return StagedData.of(side, [[variable] for variable in variables], stratum, cluster)


def by_rows(side, stratum, variables, arm):
    """One arm's mean and each unit's influence, from explicit designs and hat matrices."""
    dummies, outcome = np.eye(3)[stratum], variables[-1]
    designs = [np.nan_to_num(np.column_stack([dummies, *variables[:k]])) for k in (1, 2, 3)]
    reached = [(side == arm) & ~np.isnan(variables[k]) for k in (1, 2, 3)]
    target, residuals = np.nan_to_num(outcome), []
    for design, rows in zip(designs[::-1], reached[::-1], strict=True):
        fitted = design @ np.linalg.lstsq(design[rows], target[rows])[0]
        leverage = np.diag(design[rows] @ np.linalg.pinv(design[rows]))
        of_intercepts = np.diag(dummies[rows] @ np.linalg.pinv(dummies[rows]))
        residuals.insert(0, (target - fitted)[rows] / np.sqrt((1 - leverage) * (1 - of_intercepts)))
        target = fitted
    influence, weights = (target - target.mean()) / len(side), np.full(len(side), 1 / len(side))
    for design, rows, residual in zip(designs, reached, residuals, strict=True):
        own = weights @ design @ np.linalg.pinv(design[rows])
        influence[rows] += own * residual
        weights = np.zeros(len(side))
        weights[rows] = own
    return target.mean(), influence


@given(SEEDS, st.sampled_from([2, 3]), st.sampled_from([100, 10**6]))
def test_it_is_the_row_by_row_reference_in_chunks_of_any_size(seed, arms, rows):
    data, record = units(seed, arms=arms), np.zeros(600)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_ROWS", rows)
        ours = fit_staged(stages_of(*data), record)
    (control, theirs), (treated, influence) = (by_rows(*data, arm) for arm in (0, 1))
    assert ours.means + ours.origin == pytest.approx([control, treated])
    assert record == pytest.approx(influence - theirs, abs=1e-12)
    assert ours.variance == pytest.approx(record @ record)


@given(SEEDS, st.floats(-1e6, 1e6), st.integers(-6, 6))
def test_order_offsets_and_units_change_nothing_and_a_swap_flips_the_sign(seed, shift, exponent):
    side, stratum, variables = units(seed)
    variables[-1] = np.exp(variables[-1] / 3)  # Skewed, so that the interval is not symmetric.
    cluster = np.arange(600) // 2 * 2 + side
    before = fit_staged(stages_of(side, stratum, variables, cluster)).bounds()
    order, unit = np.random.default_rng(seed).permutation(600), 10.0**exponent
    moved = [(variable[order] + shift) * unit for variable in variables]
    lower, upper = fit_staged(
        stages_of(1 - side[order], stratum[order], moved, cluster[order])
    ).bounds()
    assert (-upper / unit, -lower / unit) == pytest.approx(before, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_with_one_surrogate_it_is_the_regression_estimator_of_two_phase_sampling(kind):
    data = columns(kind)
    data |= {"covariates": data["covariates"][:, :0], "surrogates": data["surrogates"][:, :1]}
    means = []
    for arm in (~data["treated"], data["treated"]):
        s, y = data["surrogates"][arm, 0], data["outcome"][arm]
        line = stats.linregress(s[~np.isnan(y)], y[~np.isnan(y)])
        means.append(line.intercept + line.slope * s.mean())
    assert METHODS["staged"](fit(data)).value == pytest.approx(means[1] - means[0])


def matured(size):
    rng, n = np.random.default_rng(1), 4000
    cluster = np.arange(n) // size
    stratum = cluster % 2 if size == 1 else 0 * cluster
    t = (rng.random(n)[cluster] < 0.3 + 0.4 * stratum) * 1
    y = stratum + 0.2 * t + rng.standard_normal(n)[cluster] + (1 + t) * rng.standard_normal(n)
    return pd.DataFrame({"t": t, "y": y, "stratum": stratum, "cluster": cluster})


def test_matured_and_stratified_it_is_interacted_least_squares_with_hc3():
    frame = matured(1).assign(centred=lambda f: f.stratum - f.stratum.mean())
    theirs = smf.ols("y ~ t * centred", frame).fit(cov_type="HC3")
    ours = fit_staged(StagedData.of(frame.t.values, [[], [frame.y.values]], frame.stratum.values))
    assert ours.value == pytest.approx(theirs.params["t"])
    assert ours.bounds() == pytest.approx(theirs.conf_int().loc["t"].tolist(), rel=5e-3)


def test_matured_and_clustered_it_is_least_squares_with_jackknifed_clusters():
    frame = matured(40)
    theirs = smf.ols("y ~ t", frame).fit(cov_type="cluster", cov_kwds={"groups": frame.cluster})
    ours = fit_staged(
        StagedData.of(frame.t.values, [[], [frame.y.values]], None, frame.cluster.values)
    )
    assert ours.value == pytest.approx(theirs.params["t"])
    assert 1 < ours.variance**0.5 / theirs.bse["t"] < 1.04
    left_out = [frame[frame.cluster != one].groupby("t").y.mean().diff()[1] for one in range(100)]
    assert ours.variance == pytest.approx(((np.array(left_out) - ours.value) ** 2).sum())
    assert 28 < ours.freedom < 98


def test_a_stratum_without_labels_in_one_arm_borrows_in_both_so_its_level_cancels():
    side, stratum, variables = units(0, n=3000)
    variables[-1][(stratum == 2) & (side == 1)] = np.nan
    before = fit_staged(stages_of(side, stratum, variables))
    variables[-1][stratum == 2] += 100
    assert fit_staged(stages_of(side, stratum, variables)).value == pytest.approx(before.value)
    assert before.borrowed.tolist() == [False, False, True]


@pytest.mark.parametrize("name", ["12_rare_levels", "sparse_totals", "holders_long_tail"])
def test_with_rare_columns_the_standard_error_is_the_real_spread(name):
    draw = RARE_COLUMNS[name]
    ours = calibration(draw, runs=300)
    assert 0.9 < ours.stated_over_real < 1.2  # 300 runs measure a spread to about 4%.
    assert ours.coverage > 0.92
    assert ours.spread < calibration(lambda rng: draw(rng).matured, runs=300).spread


def test_a_unit_that_is_fitted_exactly_counts_with_the_others_residual_variance():
    outcome = np.random.default_rng(0).standard_normal(200)
    treated = np.arange(200) < 100
    holder = 1.0 * np.isin(np.arange(200), [0, 100])
    record = np.zeros(200)
    ours = fit_staged(StagedData.of(treated, [[holder], [outcome]]), record)
    others = outcome[1:100].var(ddof=1) + outcome[101:].var(ddof=1)
    assert ours.variance - record @ record == pytest.approx(others / 100**2)


def test_a_slope_that_rests_on_one_small_value_is_not_carried_out_to_a_huge_one():
    outcome = np.random.default_rng(0).standard_normal(400)
    outcome[0] = 3
    outcome[200:] = np.nan
    treated = np.arange(400) % 2 == 0
    history = np.zeros(400)
    history[[0, 398]] = 0.01, 100  # Least squares would predict about 30,000 for the second.
    ours = fit_staged(StagedData.of(treated, [[history], [outcome]]))
    plain = fit_staged(StagedData.of(treated, [[], [outcome]]))
    assert ours.value == pytest.approx(plain.value, abs=0.01)
    assert ours.variance == pytest.approx(plain.variance, rel=0.05)


@pytest.mark.parametrize("name", RARE_COLUMNS)
def test_the_estimate_is_linear_in_the_outcome(name):
    rng = np.random.default_rng(0)
    stages = RARE_COLUMNS[name](rng)
    first, second = rng.lognormal(size=(2, len(stages.side)))

    def effect(outcome):
        return fit_staged(replace(stages, columns=[*stages.columns[:-1], outcome.take])).value

    assert effect(first - 3 * second) == pytest.approx(effect(first) - 3 * effect(second))


def test_an_arm_without_events_keeps_jeffreys_limit():
    treated = np.arange(2000) < 1000
    ours = fit_staged(StagedData.of(treated, [[], [1.0 * (np.arange(2000) < 4)]]))
    assert ours.value - ours.bounds()[0] > stats.beta.ppf(0.975, 0.5, 1000.5)


def test_a_small_arm_that_misses_the_tail_shows_no_false_loss():
    rng, wald, ours = np.random.default_rng(0), [], []
    for _ in range(400):
        spend = (rng.random(4000) < 0.05) * rng.lognormal(0, 1.2, 4000)
        fitted = fit_staged(StagedData.of(np.arange(4000) < 400, [[], [spend]]))
        wald.append(fitted.value + 1.96 * fitted.variance**0.5 < 0)
        ours.append(fitted.bounds()[1] < 0)
    assert np.mean(wald) > 0.08 and np.mean(ours) < 0.025


@given(SEEDS)
def test_a_ramps_steps_are_found_where_they_are(seed):
    rng = np.random.default_rng(seed)
    seconds = rng.integers(30 * 86_400, size=20_000)
    treated = rng.random(20_000) < np.take([0.05, 0.25, 0.5], seconds // (10 * 86_400))
    days = find_phases(seconds, treated, 0 * seconds) / 86_400
    assert len(days) <= 4 and np.abs(days[:, None] - [10, 20]).min(axis=0).max() < 0.5


def test_a_changing_mix_of_strata_is_no_ramp():
    rng, found = np.random.default_rng(0), 0
    for _ in range(200):
        seconds = rng.integers(10**6, size=3000)
        stratum = (rng.random(3000) < seconds / 10**6) * 1
        found += bool(len(find_phases(seconds, rng.random(3000) < 0.2 + 0.6 * stratum, stratum)))
    assert found <= 2


def test_small_strata_merge_by_share_and_one_armed_ones_go():
    counts = np.array([[1, 2, 2, 50, 9, 900], [1, 2, 1, 50, 0, 2]])
    assert merge_small(counts, 5).tolist() == [1, 1, 0, 2, -1, -1]
