"""A launch is never shipped against its own rows: late turns, filters, margins, caps and noise."""

import numpy as np
import pandas as pd
import pytest

from scripts import InputError, analyze, decide, monitor

DAYS, WINDOW = 12, 2
DATED = {"treatment": "arm", "control": 0, "enrolled": "day", "window": f"{WINDOW}d"}
LOOKS = {"looks": "3d", "end": DAYS + WINDOW, "review": DAYS + WINDOW}
GUARD = {"role": "guardrail", "margin": "2%"}


def turning(rng, n=6000, arms=2, **effects):
    """Outcomes near 100. Each effect is (before, the day on which it turns, after)."""
    table = pd.DataFrame({"arm": rng.integers(arms, size=n), "day": rng.integers(DAYS, size=n)})
    for name, (before, day, after) in effects.items():
        effect = np.where(table.day < day, before, after) * (table.arm > 0)
        table[name] = rng.normal(100, 10, n) + effect
    return table


def verdict(table, metrics, **options):
    return decide(DATED | LOOKS | {"file": table, "metrics": metrics} | options).comparisons[0]


def test_harm_outranks_an_earlier_pass(rng):
    table = turning(rng, n=20_000, gain=(3, 0, 3), guard=(0, 4, -8))
    metrics = {"gain": {"role": "goal"}, "guard": GUARD}
    assert verdict(table, metrics, review=5).decision == "ship"
    late = verdict(table, metrics)
    assert (late.decision, late.metrics["guard"].shown_on) == ("do_not_ship", "day 8")

    result = monitor(table, outcome="guard", margin="2%", **DATED | LOOKS)
    (watched,) = result.comparisons
    assert (watched.conclusion, watched.decided) == ("lowers", "day 8")
    assert "lowers guard" in str(result) and "Within the margin" not in result.to_html()


def test_a_gain_lapses_with_its_estimate(rng):
    table = turning(rng, gain=(6, 4, 0))
    late = (table.day >= 4) & (table.arm == 1)
    means = table.groupby("arm").gain.mean()
    table.loc[late, "gain"] -= (means[1] - means[0] + 0.1) * (table.arm == 1).sum() / late.sum()
    assert verdict(table, {"gain": {"role": "goal"}}, review=5).decision == "ship"
    last = verdict(table, {"gain": {"role": "goal"}})
    assert last.metrics["gain"].estimate == pytest.approx(-0.1)
    assert (last.decision, last.metrics["gain"].shown_on) == ("inconclusive", None)
    (watched,) = monitor(table, outcome="gain", **DATED | LOOKS).comparisons
    assert (watched.decision, watched.conclusion) == ("ended", "unclear")


@pytest.mark.parametrize("seed", range(40))
def test_the_decision_never_contradicts_its_rows(seed):
    rng = np.random.default_rng(seed)
    roles = {"a": "goal", "b": rng.choice(["goal", "watch"]), "c": "guardrail", "d": "guardrail"}
    metrics, effects = {}, {}
    for name, role in roles.items():
        sign = rng.choice([1, -1])
        first = 4 if role == "goal" else 0
        effects[name] = sign * first, rng.integers(2, 9), sign * rng.choice([first, first, 0, -6])
        metrics[name] = {"role": role, "better": "higher" if sign > 0 else "lower"}
        if role == "guardrail":
            metrics[name]["margin"] = ["3%", 3][rng.integers(2)]
    table = turning(rng, arms=rng.choice([2, 3]), **effects)
    options = DATED | LOOKS | {"review": rng.choice([8, 11, 14])}
    launch = decide(options | {"file": table, "metrics": metrics})

    for arm in launch.comparisons:
        for metric in arm.metrics.values():
            gain = metric.estimate * (1 if metric.better == "higher" else -1)
            if metric.status in ("better", "worse"):
                assert (gain > 0) == (metric.status == "better")
            if metric.status == "within_margin":
                scale = metric.means.control if metric.margin.relative else 1
                assert gain > -metric.margin.loss * scale
            if metric.status != "open":
                assert f"since {metric.shown_on}" in str(launch)
        goals, guardrails = (
            [metric.status for metric in arm.metrics.values() if metric.role == role]
            for role in ("goal", "guardrail")
        )
        harms = "worse" in goals + guardrails
        ships = not harms and "better" in goals and set(guardrails) == {"within_margin"}
        assert (arm.decision == "ship", arm.decision == "do_not_ship") == (ships, harms)


@pytest.mark.parametrize(
    ("shared", "own", "override", "held"),
    [
        ("day<8", "kind=a", None, ["day<8", "kind=a"]),
        (["day<8", "Kind=b"], ["kind=a"], None, ["day<8", "kind=a"]),
        (["day>1", "day<8"], ["day<4"], None, ["day<4"]),
        ("day<8", None, None, []),
        ("day<8", "kind=a", "day>3", ["kind=a", "day>3"]),
        ("day<8", "kind=a", "kind=b", ["kind=b"]),
    ],
)
def test_a_metrics_conditions_add_to_the_launchs(rng, shared, own, override, held):
    table = turning(rng, gain=(0, 5, 9)).assign(kind=rng.choice(["a", "b"], 6000))
    launch = {"file": table, "treatment": "arm", "where": shared}
    result = decide(launch, metrics={"gain": {"role": "goal", "where": own}}, where=override)
    expected = analyze(table, treatment="arm", outcome="gain", where=held).comparisons[0]
    assert result.comparisons[0].metrics["gain"].counts == expected.counts
    assert result.options.metrics["gain"].get("where", []) == held


def test_a_filter_must_not_change_the_control(rng):
    table = turning(rng, arms=3, gain=(0, 0, 0)).replace({"arm": {0: "control", 1: "0", 2: "1"}})
    metrics = {"gain": {"role": "goal"}, "other": GUARD | {"outcome": "gain"}}
    metrics["other"]["where"] = "arm!=control"
    with pytest.raises(InputError):
        decide({"file": table, "treatment": "arm", "metrics": metrics})


@pytest.mark.parametrize(
    ("options", "refused", "taken"),
    [
        ({"outcome": "kept"}, [2, 1, 0.7, "100%"], [0.5, "99%"]),
        ({"outcome": "kept", "better": "lower"}, [2, 0.5, "90%"], [0.3, "50%"]),
        ({"outcome": "visits"}, [5, "150%"], [2]),
        ({"outcome": "visits", "better": "lower"}, [], [50, "300%"]),
        ({"outcome": "clicks", "per": "visits", "better": "lower"}, [2], [0.02]),
        ({"outcome": "profit"}, [], [50, "300%"]),
    ],
)
def test_a_margin_that_nothing_could_exceed_is_refused(rng, options, refused, taken):
    table = turning(rng, gain=(0, 0, 0))
    table = table.assign(kept=1 * (rng.random(6000) < 0.6), visits=rng.poisson(3, 6000))
    table = table.assign(clicks=rng.binomial(table.visits, 0.1), profit=table.gain - 95)
    metrics = {"gain": {"role": "goal"}, "guard": {"role": "guardrail"} | options}
    for margin in refused:
        with pytest.raises(InputError, match=r"margin.*would pass any harm"):
            verdict(table, metrics, margin=margin)
    for margin in taken:
        assert verdict(table, metrics, margin=margin).metrics["guard"].status == "within_margin"


def test_a_margin_appears_in_the_unit_of_the_effect(rng):
    metrics = {"gain": {"role": "goal"}, "guard": {"role": "guardrail", "margin": 2}}
    table = turning(rng, gain=(0, 0, 0), guard=(0, 0, 0))
    table["guard"] -= table.guard[table.arm == 0].mean() - 50
    assert "may fall 2 (4%)" in str(decide({"file": table, "treatment": "arm", "metrics": metrics}))


def test_a_cap_leaves_each_units_own_ratio(rng):
    table = pd.DataFrame({"arm": rng.integers(2, size=8000)})
    table["orders"] = rng.poisson(rng.gamma(0.3, 3, 8000) * (1 + table.arm))
    table["spend"] = rng.gamma(8 * table.orders, 2.5)
    result = analyze(table, treatment="arm", outcome="spend", per="orders", cap=100)
    weight = 100 / table.spend.clip(lower=100)
    sums = table[["spend", "orders"]].mul(weight, axis=0).groupby(table.arm).sum()
    means = result.comparisons[0].means
    assert [means.control, means.treated] == pytest.approx(list(sums.spend / sums.orders))
    assert "capped at 100" in " ".join(str(result).split())


def test_a_warning_is_said_once_for_the_launch(rng):
    table = turning(rng, arms=3, a=(0, 0, 0), b=(0, 0, 0))
    table.loc[:30, "a"] = table.loc[:50, "b"] = np.nan
    table["arm"] = table.arm.astype("Int64").mask(table.index > 5990)
    metrics = {"a": {"role": "goal"}, "b": {"role": "goal"}}
    launch = decide(DATED | LOOKS | {"file": table, "metrics": metrics})
    for shown in (str(launch), launch.to_html()):
        assert shown.count("rows_without_arm") == shown.count("missing_outcomes") == 1


def test_a_gain_that_is_ruled_out_does_not_clear_a_goal_of_its_harm(rng):
    table = turning(rng, gain=(3, 0, 3), other=(-6, 4, 0))
    late = (table.day >= 4) & (table.arm == 1)
    means = table.groupby("arm").other.mean()
    table.loc[late, "other"] -= (means[1] - means[0] + 0.2) * (table.arm == 1).sum() / late.sum()
    metrics = {"gain": {"role": "goal"}, "other": {"role": "goal", "effect": "2%"}}
    last = verdict(table, metrics)
    assert last.metrics["other"].lower < 0 < last.metrics["other"].upper < 2
    assert (last.decision, last.metrics["other"].status) == ("do_not_ship", "worse")


def test_a_split_that_breaks_between_looks_withholds_at_once(rng):
    table = turning(rng, gain=(3, 0, 3))
    table = table[(table.day < 6) | (table.arm == 0)]
    options = {"split": "50,50", "looks": "5,14"}
    assert verdict(table, {"gain": {"role": "goal"}}, review=5, **options).decision == "ship"
    assert verdict(table, {"gain": {"role": "goal"}}, review=9, **options).decision == "withheld"
    (watched,) = monitor(table, outcome="gain", **DATED | options, review=9).comparisons
    assert watched.decision == "withheld"


def test_a_fault_since_the_look_that_settled_is_named(rng):
    table = turning(rng, gain=(3, 0, 3)).assign(id=range(6000))
    table = pd.concat([table, table[table.day == 7]])
    launch = DATED | {"file": table, "metrics": {"gain": {"role": "goal"}}, "unit": "id"}
    result = decide(launch, looks="5,14", review=9)
    (warning,) = result.comparisons[0].metrics["gain"].warnings
    assert (result.comparisons[0].decision, warning.code) == ("ship", "repeated_units")
    assert "each unit counts once" not in " ".join(str(result).split())


def test_an_outcome_at_the_top_does_not_stand_in_for_a_metrics_column(rng):
    table = turning(rng, gain=(3, 0, 3), guard=(-9, 0, -9))
    with pytest.raises(InputError, match=r"metrics.guard: .* would read 'gain'"):
        verdict(table, {"gain": {"role": "goal"}, "guard": GUARD}, outcome="gain")
    assert verdict(table, {"gain": {"role": "goal"}, "b": GUARD}, outcome="gain").decision == "ship"


def test_a_filter_that_leaves_out_an_arm_invents_none_and_waits_for_nothing(rng):
    table = turning(rng, arms=3, gain=(3, 0, 3), guard=(0, 0, 0))
    metrics = {"gain": {"role": "goal"}, "guard": GUARD | {"where": "arm!=2"}}
    launch = {"file": table, "treatment": "arm", "control": 0, "metrics": metrics}
    assert [arm.decision for arm in decide(launch).comparisons] == ["ship", "inconclusive"]
    (pooled,) = decide(launch, pool=True).comparisons
    assert (pooled.treated, pooled.decision) == ("1 + 2", "ship")


def test_a_short_window_does_not_end_a_test_that_still_enrolls(rng):
    table = turning(rng, gain=(0, 0, 0))
    table["gain"] -= table.groupby(["arm", "day"]).gain.transform("mean") - 100
    metrics, options = {"gain": {"role": "goal"}}, {"window": "1d", "looks": "1d"}
    running = verdict(table[table.day < 6], metrics, review=6, **options)
    assert {running.decision, *(look.decision for look in running.history)} == {"wait"}
    assert verdict(table[table.day < 6], metrics, review=7, **options).decision == "inconclusive"
