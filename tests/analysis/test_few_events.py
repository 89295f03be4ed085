"""A metric that few units have: its interval, and when it may rule out a margin."""

import numpy as np
import pandas as pd
import pytest
from refunds import END, WINDOW, control_mean, launch, units
from scipy import stats

from scripts import analyze, decide, monitor
from scripts.methods.bounds.few_events import FewEvents, gamma_margins

OPTIONS = {"treatment": "arm", "control": 0, "outcome": "refunds", "better": "lower"}


def guardrail(table, margin, **options):
    return decide(launch(table, margin, **options)).comparisons[0].metrics["refunds"]


def with_refunds(control, treated):
    table = units(np.random.default_rng(0), "money", 0)
    for arm, amounts in enumerate((control, treated)):
        table.loc[table.index[table.arm == arm][: len(amounts)], "refunds"] = amounts
    return table


@pytest.mark.parametrize("count", [0, 1, 7])
def test_events_of_one_size_get_the_exact_poisson_limits(count):
    below, above = gamma_margins(np.array(3.0 * count), np.array(9.0 * count), np.array(3.0), 0.05)
    assert stats.poisson.cdf(count, count + above / 3) == pytest.approx(0.025)
    if count:
        assert stats.poisson.sf(count - 1, count - below / 3) == pytest.approx(0.025)


def test_plenty_of_events_and_outcomes_that_most_units_have_are_left_alone():
    rng = np.random.default_rng(0)
    amounts = rng.lognormal(size=(2, 5000))
    assert FewEvents.of(amounts * (np.arange(5000) < 299))
    assert FewEvents.of(amounts * (np.arange(5000) < 300)) is None
    assert FewEvents.of(amounts[:, :40]) is None


def test_an_arm_without_refunds_may_have_ones_as_large_as_the_others():
    table = with_refunds([5, 10, 20, 30, 400], [])
    metric = guardrail(table, 0.1, signals=False)
    # Three such refunds are missed one time in twenty.
    assert metric.upper - metric.estimate > 3 * 400 / 2000
    assert metric.status == "open"


def test_the_interval_follows_a_change_of_sign_and_origin():
    table = with_refunds([5, 10, 20, 30, 400], [8, 90])
    ours = guardrail(table, 1, signals=False)
    mirrored = guardrail(table.assign(refunds=7 - table.refunds), 1, signals=False)
    assert (-mirrored.upper, -mirrored.lower) == pytest.approx((ours.lower, ours.upper))


def test_a_ratio_over_a_constant_has_the_interval_of_the_mean():
    table = with_refunds([5, 10, 20, 30, 400], [8, 90]).assign(orders=2)
    mean = guardrail(table, 1, signals=False)
    ratio = guardrail(table, 1, signals=False, per="orders")
    assert (2 * ratio.lower, 2 * ratio.upper) == pytest.approx((mean.lower, mean.upper))


@pytest.mark.parametrize("amounts", [[], [2.5, 3.0]])
def test_next_to_no_refunds_rule_out_no_margin_and_a_warning_says_why(amounts):
    metric = guardrail(with_refunds(amounts, []), 0.5, signals=False)
    assert metric.upper < 0.5
    assert (metric.status, metric.margin.ruled_out) == ("open", False)
    assert any("it takes 5 matured units" in warning.message for warning in metric.warnings)


def test_a_yes_no_outcome_that_nobody_has_passes_on_its_bound():
    table = with_refunds([], []).assign(refunds=False)
    assert guardrail(table, 0.01, signals=False).status == "within_margin"
    assert guardrail(table, 0.0005, signals=False).status == "open"


@pytest.mark.parametrize("primary", ["staged", "ppi", "lo"])
def test_whichever_row_is_primary_it_shows_the_interval_that_decides(primary):
    table = units(np.random.default_rng(1), "money", 20)
    table["refunds"] = table.refunds.where(table.day < 4)
    options = OPTIONS | {"surrogates": "early", "primary": primary}
    row = analyze(table, **options, margin=1).comparisons[0].estimates[primary]
    assert row.upper > row.estimate + 2.2 * row.se
    for factor in (0.99, 1.01):
        margin = analyze(table, **options, margin=factor * row.upper).comparisons[0].margin
        assert margin.ruled_out == (factor > 1)


@pytest.mark.parametrize(
    ("events", "margin", "passes"), [(0, 5, False), (20, 0.3, False), (20, 5, True)]
)
def test_the_commands_agree(events, margin, passes):
    table = units(np.random.default_rng(1), "money", events)
    options = OPTIONS | {"margin": margin, "enrolled": "day", "window": f"{WINDOW}d", "review": END}
    margins = [
        analyze(table, **options).comparisons[0].margin,
        monitor(table, **options, looks=str(END)).comparisons[0].looks[-1].margin,
        guardrail(table, margin, signals=False).margin,
    ]
    assert [one.ruled_out for one in margins] == [passes] * 3


def test_a_small_arm_at_the_margin_seldom_passes_and_a_harmless_one_mostly_does():
    rng = np.random.default_rng(0)

    def passes(runs, margin, **truth):
        tables = (units(rng, "money", 5, sizes=(4, 1), **truth) for _ in range(runs))
        options = OPTIONS | {"margin": margin * control_mean("money", 5)}
        return sum(analyze(table, **options).comparisons[0].margin.ruled_out for table in tables)

    assert passes(80, 1, times=2) <= 3
    assert passes(20, 8) >= 14


@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize("looks", [{}, {"looks": "3d", "end": 14}])
def test_a_flat_price_per_order_shows_no_effect_of_rounding(precision, looks):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame({"arm": np.arange(1500) % 2, "day": rng.integers(12, size=1500)})
        table["orders"] = rng.poisson(2 + 2 * table.arm)
        table["spend"] = np.array([sum([4.99] * orders) for orders in table.orders], precision)
        dated = {"treatment": "arm", "enrolled": "day", "window": "2d", "review": 14} | looks
        metrics = {"spend": {"role": "goal", "per": "orders"}}
        (verdict,) = decide(dated | {"file": table, "metrics": metrics}).comparisons
        assert (verdict.decision, verdict.metrics["spend"].estimate) == ("inconclusive", 0)
    table["spend"] *= np.where(table.arm, 1.2, 1)
    (verdict,) = decide(dated | {"file": table, "metrics": metrics}).comparisons
    assert verdict.metrics["spend"].relative.estimate == pytest.approx(0.2)
    assert verdict.decision == "ship"


def test_rounding_does_not_hide_that_few_orders_had_another_price():
    orders = np.arange(1.0, 2001)
    spend = np.cumsum(np.full(2000, 4.99))
    spend[:3] -= 1
    assert FewEvents.of([spend, spend], [orders, orders]).counts.tolist() == [3, 3]


def fees(rng, n=2000):
    before = rng.gamma(2, 10, n).round(2)
    return pd.DataFrame({"arm": np.arange(n) % 2, "before": before, "fee": before})


def test_an_outcome_that_differs_by_rounding_alone_shows_no_effect():
    launch = {"treatment": "arm", "metrics": {"fee": {"role": "goal"}}}
    for seed in range(10):
        table = fees(np.random.default_rng(seed))
        adjusted = decide(launch, file=table, covariates="before")
        table["fee"] = np.where(table.before < 10 + 20 * table.arm, 0.1 + 0.1 + 0.1, 0.3)
        for result in (adjusted, decide(launch, file=table)):
            (verdict,) = result.comparisons
            assert (verdict.decision, verdict.metrics["fee"].estimate) == ("inconclusive", 0)


def test_few_changes_from_a_covariate_get_the_interval_of_those_changes(rng):
    table = fees(rng)
    table.loc[[0, 2, 4, 6, 1, 3], "fee"] = 0
    options = {"treatment": "arm", "outcome": "fee"}
    ours = analyze(table, **options, covariates="before").comparisons[0].headline
    theirs = analyze(table.assign(fee=table.fee - table.before), **options).comparisons[0].headline
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), rel=0.05)
    assert ours.estimate - ours.lower > 3 * ours.se


def test_a_goal_with_dozens_of_events_keeps_the_ordinary_interval(rng):
    table = with_refunds(rng.lognormal(3, 1, 40), rng.lognormal(3, 1, 40))
    welch = stats.ttest_ind(*(table.refunds[table.arm == arm] for arm in (1, 0)), equal_var=False)
    lower, upper = welch.confidence_interval()
    goal = analyze(table, **OPTIONS).comparisons[0].headline
    guard = analyze(table, **OPTIONS, margin=0.5).comparisons[0].headline
    assert goal.upper - goal.lower == pytest.approx(upper - lower, rel=0.02)
    assert guard.upper - guard.lower > 1.2 * (upper - lower)
