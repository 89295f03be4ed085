"""The three estimators beyond the paper, and the designs and splits that prove them."""

import numpy as np
import pytest
import statsmodels.api as sm
from experiments import columns, experiment, fit
from pipeline import ROOT, TINY, run, summary
from scipy.optimize import minimize_scalar
from scipy.stats import foldnorm
from statsmodels.stats.proportion import proportion_confint

from scripts.common.errors import InputError
from scripts.lib.estimate import Estimate, EstimationError, p_value
from scripts.lib.experiment import Experiment
from scripts.lib.fit import Fit
from scripts.lib.index import predict
from scripts.lib.sandwich import Joint
from scripts.methods.bounds.bias_aware import bounded, breakdown, folded_critical_value
from scripts.methods.bounds.binary import ppi_binary
from scripts.methods.registry import METHODS
from scripts.montecarlo.masking import Finished
from scripts.replication.designs import DESIGNS
from scripts.replication.planning.config import load
from scripts.replication.studies import masking, simulation
from scripts.replication.studies.block import Block


def simulate(dgp, replications, **parameters):
    rng = np.random.default_rng(0)
    draws = [DESIGNS[dgp](rng, **parameters) for _ in range(replications)]
    return Fit.of([draw.experiment for draw in draws]), draws[0].tau


def coverage(estimate, tau):
    lower, upper = estimate.bounds()
    return np.mean((lower <= tau) & (tau <= upper))


def arms_of(data):
    """Each arm's covariates, index, outcome and labels, a row per unit; and λ."""
    fitted, rows = fit(data), experiment(data)
    index = predict(rows, fitted.coefficients[0])
    parts = rows.values[:, rows.layout.covariate_columns], index, rows.values[:, -1], rows.labeled
    return [[part[rows.treated == arm] for part in parts] for arm in (0, 1)], fitted.weight.item()


def mover(rates, sizes, alpha):
    (low0, high0), (low1, high1) = (
        proportion_confint(rate * size, size, alpha, "jeffreys")
        for rate, size in zip(rates, sizes, strict=True)
    )
    control, treated = rates
    below = ((treated - low1) ** 2 + (high0 - control) ** 2) ** 0.5
    above = ((high1 - treated) ** 2 + max(control - low0, 0) ** 2) ** 0.5
    return treated - control - below, treated - control + above


@pytest.mark.parametrize("alpha", [0.05, 0.2])
@pytest.mark.parametrize("control_events", [True, False])
def test_fully_labeled_arms_get_jeffreys_limits(alpha, control_events):
    data = columns("binary", n=300, labeled_share=1)
    data["outcome"] *= data["treated"] | control_events
    arms = [data["outcome"][data["treated"] == arm] for arm in (0, 1)]
    expected = mover([arm.mean() for arm in arms], [len(arm) for arm in arms], alpha)
    assert np.ravel(METHODS["ppi_binary"](fit(data, alpha=alpha)).bounds()) == pytest.approx(
        expected
    )


def test_the_limits_are_taken_at_the_effective_sample_size():
    data = columns("binary")
    arms, weight = arms_of(data)
    rates, sizes = [], []
    for _, index, outcome, labeled in arms:
        y, m, n = outcome[labeled], labeled.sum(), len(index)
        rates.append(y.mean() + weight * (index.mean() - index[labeled].mean()))
        variance = np.var(y - weight * index[labeled], ddof=1) / m
        variance += weight * (2 * np.cov(y, index[labeled])[0, 1] - weight * index.var(ddof=1)) / n
        sizes.append(y.var(ddof=1) / variance)
        assert m < sizes[-1] < n
    ours = METHODS["ppi_binary"](fit(data))
    assert np.ravel(ours.bounds()) == pytest.approx(mover(rates, sizes, 0.05))


def test_the_interval_touches_zero_at_the_p_value():
    fitted = fit(columns("binary"))
    p = p_value(lambda alpha: ppi_binary(fitted.arms, fitted.weight, alpha).bounds())
    lower, _ = ppi_binary(fitted.arms, fitted.weight, p).bounds()
    assert lower.item() == pytest.approx(0, abs=1e-9)


def test_it_covers_where_walds_interval_does_not():
    fitted, tau = simulate("rare", 1_000, events=2, pi_l=0.2, treated_share=0.15)
    assert coverage(METHODS["ppi"](fitted), tau) < 0.6
    assert coverage(METHODS["ppi_binary"](fitted), tau) > 0.94
    control = fitted.arms.labeled.products[:, 0, 0, -2]
    assert control.mean() == pytest.approx(2, abs=4 * (2 / 1_000) ** 0.5)


def test_a_tally_gives_what_its_rows_give():
    tally = DESIGNS["conversions"](np.random.default_rng(0), 30_000, 0.2, 0.85).experiment
    counts = tally.weights.reshape(2, 2, 5, 3).sum(axis=-1)
    rows = Experiment(tally.values.repeat(tally.weights, axis=0), counts, tally.layout)
    assert rows.labeled_size == 6_000
    assert rows.values[rows.treated, 1].mean() == pytest.approx(0.0485, abs=0.005)
    for method in ("si", "ppi", "ppi_binary"):
        ours, theirs = (METHODS[method](Fit.of([one])).bounds() for one in (tally, rows))
        np.testing.assert_allclose(ours, theirs)


@pytest.mark.parametrize("kind", ["continuous", "unequal_arms"])
def test_with_every_label_it_is_interacted_least_squares(kind):
    data = columns(kind, n=4_000, labeled_share=1)
    x, treated = data["covariates"] - data["covariates"].mean(axis=0), data["treated"][:, None]
    ols = sm.OLS(data["outcome"], sm.add_constant(np.hstack([treated, x, treated * x])))
    theirs, ours = ols.fit().params, METHODS["ppi_cuped"](fit(data))
    assert ours.value.item() == pytest.approx(theirs[1])
    # Each arm's intercept has its own noise, and the covariates' mean is itself estimated.
    arms = (data["treated"], ~data["treated"])
    errors = [sm.OLS(data["outcome"][arm], sm.add_constant(x[arm])).fit().bse[0] for arm in arms]
    variance = np.sum(np.square(errors)) + np.var(x @ theirs[-2:]) / len(x)
    assert ours.variance.item() == pytest.approx(variance, rel=1e-4)


@pytest.mark.parametrize("kind", ["continuous", "unequal_arms", "multi_surrogate"])
def test_the_adjusted_estimate_row_by_row(kind):
    data = columns(kind, n=6_000)
    data["outcome"] += 0.2 * data["treated"] * data["covariates"][:, 1]
    arms, weight = arms_of(data)
    centre = np.vstack([x for x, *_ in arms]).mean(axis=0)
    value, influence, slopes = 0, [], 0
    for sign, (x, index, outcome, labeled) in zip((-1, 1), arms, strict=True):
        design = sm.add_constant(x - centre)
        everyone = sm.OLS(weight * index, design).fit()
        correction = sm.OLS((outcome - weight * index)[labeled], design[labeled]).fit()
        ignored = min(1 / correction.fvalue, 1)
        value += sign * (everyone.params[0] + correction.params[0])
        value += sign * ignored * (x[labeled].mean(axis=0) - x.mean(axis=0)) @ correction.params[1:]
        slopes += sign * (everyone.params[1:] + correction.params[1:])
        influence.append(sign * everyone.resid / len(x))
        influence[-1][labeled] += sign * correction.resid / labeled.sum()
    influence = np.concatenate(influence)
    influence += (np.vstack([x for x, *_ in arms]) - centre) @ slopes / len(influence)
    ours = METHODS["ppi_cuped"](fit(data))
    assert ours.value.item() == pytest.approx(value)
    assert ours.se.item() == pytest.approx(np.linalg.norm(influence), rel=0.01)


def test_the_adjusted_variance_is_that_of_the_estimates():
    """The arms' slopes differ widely, so the error of the covariate's mean is much of it."""
    rng, fits = np.random.default_rng(0), []
    for _ in range(2_000):
        treated, (x, s, noise) = rng.random(400) < 0.5, rng.standard_normal((3, 400))
        outcome = np.where(np.arange(400) < 200, s + (1 + 4 * treated) * x + noise, np.nan)
        data = {"surrogates": (s + x)[:, None], "covariates": x[:, None], "outcome": outcome}
        fits.append(experiment(data | {"treated": treated, "fold": np.arange(400) % 5}))
    ours = METHODS["ppi_cuped"](Fit.of(fits))
    assert ours.variance.mean() / ours.value.var() == pytest.approx(1, abs=3 * (2 / 2_000) ** 0.5)


def joint(si=0.1, ppi=0.08):
    one = np.ones(1)
    return Joint(Estimate(si * one, 0.02**2 * one), Estimate(ppi * one, 0.05**2 * one), 3e-4 * one)


@pytest.mark.parametrize("alpha", [0.001, 0.05, 0.3])
def test_the_critical_value_is_the_folded_normals(alpha):
    bias = np.array([0, 0.01, 0.3, 1, 2.5, 8, 100])
    np.testing.assert_allclose(folded_critical_value(bias, alpha), foldnorm.ppf(1 - alpha, bias))


@pytest.mark.parametrize("bound", [0, 0.01, 0.04, 0.2])
def test_the_weight_gives_the_shortest_interval(bound):
    def margin(w):
        se = np.sqrt(np.array([w, 1 - w]) @ [[0.02**2, 3e-4], [3e-4, 0.05**2]] @ [w, 1 - w])
        return se * foldnorm.ppf(0.95, w * bound / se)

    best = minimize_scalar(margin, bounds=(0, 1), method="bounded", options={"xatol": 1e-8})
    ours, centre = bounded(joint(), bound), best.x * 0.1 + (1 - best.x) * 0.08
    assert ours.details["weight"].item() == pytest.approx(best.x, abs=1e-5)
    assert np.ravel(ours.bounds()) == pytest.approx([centre - best.fun, centre + best.fun], 1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_breakdown_value_is_the_least_bound_that_loses_the_conclusion(sign):
    pair = joint(0.1 * sign, 0.08 * sign)
    shown, value = breakdown(pair)
    nearest = (sign * np.array(bounded(pair, value * np.linspace(0, 1.001, 200)).bounds())).min(0)
    assert shown == sign
    assert (nearest[:-1] > 0).all()
    assert nearest[-1] < 0


def test_a_conclusion_can_need_no_bound_or_be_absent():
    assert breakdown(joint(0.3, 0.3)) == (1, np.inf)
    assert breakdown(joint(0.01, 0.01)) == (0, 0)


def test_beside_theta_a_bound_is_in_standard_errors():
    def upper(bounds, **scenario):
        scenario |= {"n": 500, "pi_l": 0.2}
        common = ["dgp", "theta"]
        block = Block(scenario, ["bounded"], 0, 3, common=common, variants={"bound": bounds})
        return [part.columns["upper"] for part in simulation.run(block)]

    np.testing.assert_allclose(upper([1, 2], dgp="local", theta=0), upper([0.2, 0.4], dgp=1))


def test_a_subsample_has_the_arms_asked_for():
    data = Finished(list, np.array([[50, 10], [30, 90]]), None)
    sizes = masking.subsample(np.random.default_rng(0), data, 100, [15, 85])
    assert sizes.sum(axis=0).tolist() == [15, 85]
    assert (sizes <= data.sizes).all()


def test_masking_scores_the_adjusted_estimate_against_its_own_target(tmp_path):
    data = columns(n=400, labeled_share=1)
    table = np.c_[data["treated"], data["surrogates"], data["covariates"], data["outcome"]]
    np.savetxt(tmp_path / "own.csv", table, delimiter=",", header="t,s,a,b,y", comments="")
    roles = {"treatment": "t", "surrogates": ["s"], "covariates": ["a", "b"], "outcome": "y"}
    study = {"kind": "masking", "dataset": "own", "replications": 3, "grid": [{"pi_l": 1}]}
    settings = {
        "data_dir": str(tmp_path),
        "datasets": {"own": {"title": "Made up", "files": ["own.csv"]} | roles},
        "studies": {"own": study | {"methods": ["ppi", "ppi_cuped"]}},
    }
    run(tmp_path, "results/summaries/own.csv", **settings)
    found = {(row["method"], row["metric"]): row["value"] for row in summary(tmp_path, "own")}
    means = [float(found[method, "mean_estimate"]) for method in ("ppi", "ppi_cuped")]
    assert abs(means[0] - means[1]) > 1e-3
    assert float(found["ppi_cuped", "rmse"]) == pytest.approx(0, abs=1e-9)
    block = Block({"pi_l": 0.5}, ["ppi_binary"], 0, 2, data=tmp_path / "data/own.parquet")
    with pytest.raises(EstimationError, match="ppi_binary needs a 0/1 outcome"):
        list(masking.run(block))
    block.scenario.update(n=400, treated_share=0.9)
    with pytest.raises(InputError, match="needs 40 control and 360 treated rows"):
        list(masking.run(block))


RARE = {"grid": [{"dgp": "rare", "events": 1, "treated_share": 0.5}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"methods": ["bounded"]}, "variants.bound"),
        ({"methods": ["bounded"], "variants": {"bound": [-1]}}, "bound must be"),
        ({"methods": ["ppi_binary"]}, "needs a 0/1 outcome"),
        (RARE | {"methods": ["cross_ppi"]}, "has no rows"),
        ({"kind": "masking", "dataset": "hillstrom", "grid": [{"events": 1}]}, "treated_share"),
    ],
)
def test_a_study_that_would_mislead_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        load(ROOT / "config", {"studies": {"mine": TINY | changes}})
