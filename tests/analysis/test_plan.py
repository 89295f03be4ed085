"""`plan` against closed forms, and against the experiments that it foretells."""

import json

import numpy as np
import pandas as pd
import pytest
from exports import codes
from logs import LOGGED, TABLED, day, draw, tabled, totals

from scripts import InputError, Plan, analyze, plan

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
