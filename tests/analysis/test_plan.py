"""`plan` against closed forms, and against the experiments that it foretells."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from exports import codes
from launches import GOAL, GUARDRAILS, enrolling, to_plan
from logs import LOGGED, TABLED, day, draw, tabled, totals
from scipy.stats import multivariate_normal, norm

from scripts import InputError, Plan, analyze, plan
from scripts.cli import main

TRAFFIC = {"effect": "10%", "daily": 250, "days": 24}
PAST = totals(0, 40_000, "count")


def planned(past=PAST, **options):
    result = plan(past, **TABLED | TRAFFIC | options)
    assert "nan" not in (str(result) + result.to_html()).lower().split()
    assert Plan(json.loads(result.to_json())).to_dict() == result.to_dict()
    return result


def test_independent_halves_have_a_closed_form():
    first, second = np.random.default_rng(0).normal(size=(2, 200_000))
    past = pd.DataFrame({"half": first, "y": 10 + first + 2 * second})
    result = plan(
        past,
        outcome="y",
        surrogates="half",
        known_after="3d",
        window="10d",
        effect=0.1,
        daily=1000,
        days=20,
        split="80,20",
    )
    assert [one.day for one in result.days] == list(range(10, 30))
    (middle,) = (one for one in result.days if one.day == 14)
    arms = 1 / 0.8 + 1 / 0.2  # By day 14, five days' units have matured, and twelve have the half.
    expected = {"lo": (5 / 5000 * arms) ** 0.5, "staged": ((1 / 12_000 + 4 / 5000) * arms) ** 0.5}
    assert middle.se == pytest.approx(expected, rel=0.01)
    assert result.ready == {"lo": None, "staged": None} and "never be ready" in str(result)
    assert result.detectable["lo"] == pytest.approx(2.8016 * (5 / 20_000 * arms) ** 0.5, rel=0.01)


@pytest.mark.parametrize("clustered", [False, True])
def test_the_standard_errors_are_those_of_later_experiments(clustered):
    def drawn(seed, n):
        table = totals(seed, n, "count")
        if clustered:  # Ten units enroll together, and share an arm and a level.
            site = table.index // 10
            shared = np.random.default_rng(seed).normal(size=n)[site]
            table = table.assign(
                site=site, arm=table.arm.to_numpy()[site], joined=table.joined.to_numpy()[site]
            )
            table[TABLED["surrogates"] + ["to_12"]] += np.outer(shared, np.arange(1, 7) / 3)
        return table

    options = {"cluster": "site"} if clustered else {}
    days = {one.day: one.se["staged"] for one in planned(drawn(0, 40_000), **options).days}
    for review in (16, 26):
        later = [
            analyze(drawn(seed, 6000), **TABLED, review=day(review), **options)
            for seed in range(1, 9)
        ]
        found = np.mean([one.comparisons[0].headline.se for one in later])
        assert days[review] == pytest.approx(found, rel=0.1)


def test_it_says_which_day_and_when_looks_will_stop():
    result = planned(looks="2d")
    early, plain = result.ready["staged"], result.ready["lo"]
    assert early < plain and f"You will be ready on day {early}." in str(result)
    assert f"Matured units alone would be ready on day {plain}." in str(result)
    powers = {one.day: one.power["staged"] for one in result.days}
    assert powers[early - 1] < 0.8 <= powers[early]
    assert result.stopping["staged"].expected_day < result.stopping["lo"].expected_day < 36
    single = planned(looks="36").stopping["staged"]
    assert (single.power, single.expected_day) == pytest.approx((powers[36], 36), abs=0.003)
    assert planned(effect=0, margin="10%").ready == result.ready


def test_a_log_gives_the_plan_of_its_totals_and_a_review_leaves_out_the_immature():
    units, events = draw()
    from_log = plan(units, events=events, **LOGGED | TRAFFIC)
    assert from_log.days[3].se == pytest.approx(planned(tabled(units, events)).days[3].se)
    assert not from_log.warnings
    stale = events[events["at"] < day(25)]
    assert codes(plan(units, events=stale, **LOGGED | TRAFFIC).to_dict()) == {"log_ends_early"}
    reviewed = plan(units, events=stale, review=day(25), **LOGGED | TRAFFIC)
    assert reviewed.past_units == (units.joined <= day(13)).sum() and not reviewed.warnings
    assert codes(planned(known_after=None).to_dict()) == {"known_at_once"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effect": "0%"}, "cannot be found"),
        ({"effect": "big"}, "no number"),
        ({"daily": 1}, "never has 20"),
        ({"looks": "3"}, "No look has enough"),
        ({"looks": "12h"}, "whole days"),
        ({"past": PAST[:40]}, "needs 60 past units"),
        ({"past": totals(0, 5000, "conversion"), "effect": 2}, "past rate"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        planned(**options)


def test_the_gains_of_covariates_and_of_signals_are_told_apart(rng):
    """The covariate holds half of the variance, and the signal nothing more."""
    before = rng.normal(size=100_000)
    past = pd.DataFrame({"x": before, "s": before, "y": 10 + before + rng.normal(size=100_000)})
    options = {"outcome": "y", "surrogates": "s", "known_after": "1d", "covariates": "x"}
    result = plan(past, **options, window="10d", effect=0.06, daily=1000, days=30)
    se = result.days[5].se
    assert (se["adjusted"] / se["lo"]) ** 2 == pytest.approx(0.5, abs=0.01)
    assert result.ready["staged"] == result.ready["adjusted"] < result.ready["lo"]
    assert "Early signals do not bring that day forward" in str(result)


UNITS = enrolling(np.random.default_rng(0), 500)
DAYS = {"daily": 300, "days": 24}


def for_launch(metrics, table=UNITS, **options):
    result = plan(to_plan(table, metrics, **options), **DAYS)
    assert "nan" not in (str(result) + result.to_html()).lower().split()
    assert str(Plan(json.loads(result.to_json()))) == str(result)
    return result


def test_treated_arms_share_the_level_unless_they_are_pooled():
    last = planned(split="1,1,1,1,1").days[-1]
    drift = 0.1 * PAST.to_12[PAST.arm == 0].mean() / last.se["lo"]
    assert last.power["lo"] == pytest.approx(norm.cdf(drift - norm.isf(0.025 / 4)))
    assert planned(split="1,1,1,1,1", pool=True).days == planned(split="20,80").days
    assert planned(split="a=1,b=1,control=2").days == planned(split="2,1,1").days


@pytest.mark.parametrize("split", ["1,1", "2,1,1"])
def test_a_launch_of_one_goal_is_planned_as_its_table_is(split):
    launch = for_launch({"orders": GOAL, "visits": {"role": "watch"}}, split=split)
    keys = {"surrogates": "early_orders", "known_after": "3d", "covariates": "before"}
    keys |= {"treatment": "arm", "window": "6d", "split": split}
    table = plan(UNITS, outcome="orders", effect="15%", **keys | DAYS)
    assert launch.ready == table.ready == launch.metrics["orders"].ready
    assert list(launch.metrics) == ["orders"]
    assert launch.days[5].power == pytest.approx(table.days[5].power, abs=1e-3)


@pytest.mark.parametrize("role", ["goal", "guardrail"])
def test_two_correlated_metrics_have_a_closed_form(role):
    covariance = [[1, 0.6], [0.6, 1]]
    values = np.random.default_rng(0).multivariate_normal([10, 10], covariance, 50_000)
    second = {"role": role, "effect" if role == "goal" else "margin": 0.05}
    metrics = {"a": {"role": "goal", "effect": 0.06}, "b": second}
    past = pd.DataFrame(values, columns=["a", "b"])
    result = plan({"file": past, "window": "6d", "metrics": metrics}, **DAYS)
    drift = np.array([0.06, 0.05]) / (4 / 7200) ** 0.5
    if role == "goal":  # Either ships, at half the level.
        expected = 1 - multivariate_normal(cov=covariance).cdf(norm.isf(0.0125) - drift)
    else:
        expected = multivariate_normal(cov=covariance).cdf(drift - norm.isf(0.025))
    assert result.days[-1].power["staged"] == pytest.approx(expected, abs=0.01)
    assert result.set_by == ("a" if role == "goal" else "b")
    assert f"'{result.set_by}'" in str(result).split("\n\n")[1]


def test_with_looks_a_launch_is_ready_at_one_and_dates_give_their_gaps():
    metrics = {"orders": GOAL} | GUARDRAILS
    stepped = for_launch(metrics, looks="7d", end="2031-05-22")
    listed = for_launch(metrics, looks="2031-05-01,2031-05-08,2031-05-15", end="2031-05-22")
    assert stepped.stopping == listed.stopping
    assert stepped.stopping["staged"].days == [8, 15, 22, 29]
    assert stepped.ready["staged"] in (22, 29)
    assert stepped.ready["staged"] >= max(one.ready["staged"] for one in stepped.metrics.values())


@pytest.mark.parametrize("exposures", [1, 2])
def test_a_metrics_own_filter_gets_its_share_of_the_traffic(exposures):
    table = pd.concat([UNITS.assign(user=UNITS.index)] * exposures)
    metrics = {"orders": GOAL, "visits": GUARDRAILS["visits"] | {"where": "device=tablet"}}
    keys = {"where": "device!=phone", "unit": "user", "first_exposure": exposures > 1}
    result = for_launch(metrics, table, **keys)
    assert result.metrics["orders"].share == 1
    assert result.set_by == "visits"
    assert result.days[-1].units == pytest.approx(7200 * 0.15 / 0.5, rel=0.05)


def test_a_launch_has_the_arms_of_its_own_table_and_past_units_need_none():
    launch = to_plan(enrolling(np.random.default_rng(1), 100, arms=3), {"orders": GOAL})
    assert plan(launch, **DAYS).treated_arms == 2
    other = plan(launch | {"review": 7}, file=UNITS.drop(columns=["arm", "day"]), **DAYS)
    assert (other.treated_arms, other.past_units) == (1, len(UNITS))


def test_what_a_plan_cannot_use_is_said():
    with pytest.raises(InputError, match=r"metrics\.orders\.effect: A plan needs"):
        for_launch({"orders": {"role": "goal"}})
    with pytest.raises(InputError, match="No unit has matured"):
        for_launch({"orders": GOAL}, review=3)
    with pytest.raises(InputError, match="this is a table"):
        planned(file=PAST)
    result = for_launch({"orders": GOAL | {"primary": "so_far"}, "revenue": {"role": "goal"}})
    assert "unused_option" in [warning.code for warning in result.warnings]
    assert "no effect given" in str(result)


def test_the_command_takes_only_windows_that_the_log_holds_whole(tmp_path, capsys):
    rng = np.random.default_rng(0)
    users = pd.DataFrame({"user": range(4000), "joined": np.arange(4000) // 200})
    log = users.sample(80_000, replace=True, random_state=0)
    log["time"] = log.pop("joined") + rng.integers(10, size=len(log))
    users.to_csv(tmp_path / "past.csv", index=False)
    log[log.time <= 19].to_csv(tmp_path / "log.csv", index=False)
    launch = {"file": "to_come.csv", "events": "to_come_too.csv", "treatment": "arm"}
    launch |= {"unit": "user", "time": "time", "enrolled": "joined", "window": "10d"}
    launch |= {"review": "2031-05-01", "segments": ["device"], "past": "record.json"}
    launch["metrics"] = {"orders": GOAL | {"aggregate": "count"}}
    (tmp_path / "launch.yaml").write_text(yaml.safe_dump(launch))
    files = ["--file", str(tmp_path / "past.csv"), "--events", str(tmp_path / "log.csv")]
    traffic = ["--daily", "100", "--days", "9", "--json"]
    assert main(["plan", str(tmp_path / "launch.yaml"), *files, *traffic]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["past_units"] == 2000
    assert result["mean"] == pytest.approx(20, rel=0.02)
