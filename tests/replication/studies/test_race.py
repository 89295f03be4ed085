"""The race to a decision, and that its contestant of ours is `decide`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from scripts import decide
from scripts.replication.designs.purchases import BEFORE, LAST_DAY, WINDOW, Histories
from scripts.replication.exhibits.figures import race as figure
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Summary
from scripts.replication.studies import racing
from scripts.replication.studies.derived.race import derive, score

START = pd.Timestamp("2026-01-05")
DAILY = 200
WORTH_FINDING = 0.15


@pytest.fixture(scope="module")
def log():
    """Customer, day and amount, of customers who each buy at a rate of their own."""
    rng = np.random.default_rng(0)
    customer = np.arange(3000).repeat(rng.poisson(rng.gamma(2, 8, 3000)))
    return customer, rng.integers(240, size=len(customer)), rng.gamma(2, 15, len(customer))


@pytest.fixture(scope="module")
def histories(log):
    return Histories.of(*log)


@pytest.fixture(scope="module")
def critical(histories):
    return racing.boundaries([histories.draw(np.random.default_rng(1), DAILY, histories.lifts(0))])


def times(critical, factor):
    return {
        looks: {day: factor * value for day, value in by_day.items()}
        for looks, by_day in critical.items()
    }


def by_decide(trial, **goal):
    """How the test ends in the history of `decide`, which reads the trial as a log."""
    joined = START + pd.to_timedelta(trial.enrolled, "D")
    users = {"user": np.arange(len(joined)), "arm": trial.treated.astype(int), "joined": joined}
    spend = np.diff(trial.totals, axis=0)
    age, user = np.nonzero(spend)
    hours = 24 * age + np.random.default_rng(0).uniform(1, 23, len(age))
    events = {"user": user, "time": joined[user] + pd.to_timedelta(hours, "h").round("s")}
    end = str((START + pd.Timedelta(days=LAST_DAY)).date())
    goal |= {"role": "goal", "outcome": "amount", "covariates": ["before"], "effect": "15%"}
    launch = {
        "file": pd.DataFrame(users | {"before": trial.before}),
        "events": pd.DataFrame(events | {"amount": spend[age, user]}),
        "unit": "user",
        "time": "time",
        "treatment": "arm",
        "enrolled": "joined",
        "window": f"{WINDOW}d",
        "looks": "1d",
        "end": end,
        "review": end,
        "metrics": {"spend": goal},
    }
    history = decide(launch).comparisons[0].history
    looks = {(pd.Timestamp(look.date) - START).days: look for look in history}
    day = next(day for day, look in looks.items() if look.decision != "wait")
    alarm_day = next((day for day, look in looks.items() if look.alarm), np.nan)
    return racing.Finish(looks[day].decision == "ship", day, alarm_day)


@pytest.mark.parametrize(
    ("name", "goal", "lifts"),
    [
        ("decide", {}, (0, 0)),
        ("decide", {}, (0.15, 0.15)),
        ("decide", {}, (-0.3, -0.3)),
        ("decide_so_far", {"primary": "so_far"}, (0.15, 0.15)),
    ],
)
def test_our_contestant_ends_as_decide_does(histories, critical, name, goal, lifts):
    """`decide` widens its intervals for few events, and takes its boundaries from the draw.

    A narrow miss can cost days, so the tolerance is on the boundaries: from −1% to +5%.
    """
    trial = histories.draw(np.random.default_rng(2), DAILY, histories.lifts(*lifts))
    soonest, latest = (
        racing.race(trial, times(critical, factor), WORTH_FINDING)[name] for factor in (0.99, 1.05)
    )
    real = by_decide(trial, **goal)
    assert soonest.shipped == real.shipped == latest.shipped
    assert soonest.day <= real.day <= latest.day
    if lifts[0] < 0:
        assert soonest.alarm_day <= real.alarm_day <= latest.alarm_day
    else:
        assert np.isnan([soonest.alarm_day, real.alarm_day]).all()


def test_a_history_is_a_recent_customers_next_window():
    start = 2 * BEFORE
    customer = np.array([0, 0, 0, 1, 1])
    day = np.array([start - 1, start, start + WINDOW - 1, start - BEFORE - 1, start])
    histories = Histories.of(customer, day, np.array([5.0, 7, 11, 13, 17]))
    assert histories.before.tolist() == [5]
    assert histories.spend[:, 0].tolist() == [7, *[0] * (WINDOW - 2), 11]


def test_pulling_purchases_forward_leaves_the_windows_total(histories):
    lifts = histories.lifts(0.3)
    assert lifts[0] == 0.3
    assert lifts @ histories.spend.mean(axis=1) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("adjusted", "formula"), [(False, "y ~ arm"), (True, "y ~ arm * x")])
def test_a_rival_is_least_squares_on_the_matured_units(histories, rng, adjusted, formula):
    trial = histories.draw(rng, DAILY, histories.lifts(0.15, 0.15))
    columns = {"y": trial.totals[7], "arm": trial.treated * 1, "x": trial.before}
    frame = pd.DataFrame(columns)[trial.enrolled <= 13]
    fitted = smf.ols(formula, frame.assign(x=frame.x - frame.x.mean())).fit(cov_type="HC0")
    means = racing.matured(trial, day=20, window=7, adjusted=adjusted)
    assert np.diff(means.values) == pytest.approx(fitted.params["arm"])
    assert means.z() == pytest.approx(fitted.tvalues["arm"], rel=0.01)


def test_a_failed_replication_is_counted_and_ships_nothing(histories, critical, rng):
    trial = histories.draw(rng, DAILY, histories.lifts(1, 1))
    trials = trial, replace(trial, totals=0 * trial.totals)
    won, failed = (racing.race(one, critical, WORTH_FINDING) for one in trials)
    assert all(finish.failed for finish in failed.values())
    scores = {row.metric: row.value for row in score({}, "cuped", [won["cuped"], failed["cuped"]])}
    assert (scores["failures"], scores["shipped"]) == (1, 0.5)
    assert scores["end_day"] == (won["cuped"].day + LAST_DAY) / 2


def test_the_study_goes_from_a_log_to_its_figure(log, tmp_path):
    customer, day, amount = log
    dates = START + pd.to_timedelta(day, "D")
    path = tmp_path / "log.parquet"
    pd.DataFrame({"customer_id": customer, "date": dates, "dollar_value": amount}).to_parquet(path)
    lifts = {"no_effect": 0, "gain": 1, "harm": -0.8, "pulled_forward": 0}
    effects = {name: {"first_week": lift, "later": lift} for name, lift in lifts.items()}
    options = {"replications": 2, "daily": 100, "worth_finding": 0.15, "pilots": 1}
    spec = {"seed": 0, "stamp": {"scale": 1}, "options": options | {"effects": effects}}
    summary = Summary(derive(Job(spec=spec, inputs=[path], outputs=[])))
    assert {
        row.value for name in racing.CONTESTANTS for row in summary.select("failures", name)
    } == {0}
    assert summary.get("shipped", "decide", course="gain").value == 1
    assert summary.get("alarm_day", "decide", course="harm").value < WINDOW
    assert len(figure.draw(summary).axes) == len(figure.PANELS)
