"""Before the first units mature: the effect so far, the alarm, the early end and the history."""

import numpy as np
import pandas as pd
import pytest
from logs import DAY, LOGGED, START, TABLED, day, draw, tabled

from scripts import InputError, analyze, decide, monitor

LOOKS = {"looks": "2d", "end": day(36)}


def launch(units, events, role="goal", **metric):
    metrics = {"value": {"role": role} | metric}
    if role != "goal":
        metrics["orders"] = {"role": "goal", "aggregate": "count", "better": "lower"}
    return LOGGED | {"file": units, "events": events, "metrics": metrics}


def verdict(plan, review, **options):
    return decide(plan, review=day(review), **options).comparisons[0]


def by_hand(units, events, review, after=0, aggregate="sum"):
    """The arms' mean totals so far, event by event."""
    date = START + review * DAY
    units = units[units.joined <= date].set_index("id")
    totals = dict.fromkeys(units.index, 0.0)
    for who, at, value in zip(events.id, events["at"], events.value, strict=True):
        if who in totals and at < date and after <= (at - units.joined[who]) / DAY < 12:
            totals[who] = 1 if aggregate == "any" else totals[who] + value
    return pd.Series(totals).groupby(units.arm).mean()


def scaled(units, events, factor):
    """The treated units' values times a factor of their age in days."""
    of_event = units.set_index("id").loc[events.id]
    age = (events["at"].to_numpy() - of_event.joined.to_numpy()) / DAY
    return events.assign(value=events.value * np.where(of_event.arm == 1, factor(age), 1))


@pytest.mark.parametrize("metric", [{}, {"after": "3d"}, {"aggregate": "any"}])
def test_each_looks_effect_so_far_is_that_of_the_events_before_it(metric):
    units, events = draw(1, n=900)
    shown = verdict(launch(units, events, **metric), 21, **LOOKS).metrics["value"]
    estimates = {look.date: look.so_far.estimate for look in shown.history if look.so_far}
    estimates[day(21)] = shown.so_far.estimate
    for review in (6, 12, 20, 21):
        after = 3 if "after" in metric else 0
        means = by_hand(units, events, review, after, metric.get("aggregate"))
        assert estimates[day(review)] == pytest.approx(means[1] - means[0])


def test_at_the_end_the_effect_so_far_is_the_final_one():
    shown = verdict(launch(*draw(2, before=5), per="events"), 36).metrics["value"]
    assert (shown.so_far.estimate, shown.so_far.se) == pytest.approx(
        (shown.estimate, shown.se), 0.03
    )
    assert shown.so_far.elapsed == 1
    assert (shown.maturity.labeled, shown.maturity.days_left) == (1500, 0)


@pytest.mark.parametrize("goal", [{"effect": "40%"}, {"primary": "so_far"}])
@pytest.mark.parametrize("lift", [-0.5, 0, 0.5])
def test_the_history_holds_what_was_said_on_each_day(lift, goal):
    units, events = draw(3, lift=max(lift, 0), before=4)
    plan = launch(units, scaled(units, events, lambda age: 1 + min(lift, 0) * (age >= 0)), **goal)
    plan |= {"looks": "6d", "end": day(36)}
    history = verdict(plan, 36).history
    assert [look.date for look in history] == [day(review) for review in range(6, 37, 6)]
    for review, look in zip(range(6, 37, 6), history, strict=True):
        then = verdict(plan, review)
        assert (look.decision, look.alarm) == (then.decision, then.alarm)
    assert history[-1].decision == (
        "ship" if lift > 0 else "inconclusive" if "primary" in goal and not lift else "do_not_ship"
    )


@pytest.mark.parametrize("schedule", [{}, LOOKS, {"looks": "9d", "end": day(36)}])
def test_harm_raises_the_alarm_before_anything_matures_and_decides_nothing(schedule):
    units, events = draw(4, n=6000)
    events = scaled(units, events, lambda age: 0.2)
    found = verdict(launch(units, events), 4, **schedule)
    assert (found.decision, found.alarm) == ("wait", True)
    so_far = found.metrics["value"].so_far
    assert so_far.relative.estimate == pytest.approx(-0.8, abs=0.1)  # Three standard errors.
    assert so_far.relative.upper < 0
    assert found.metrics["value"].counts["control"].units > 400
    if schedule:
        (watched,) = monitor(units, events=events, **LOGGED | schedule, review=day(4)).comparisons
        assert (watched.decision, watched.alarm, watched.so_far) == ("wait", True, so_far)


@pytest.mark.parametrize(
    ("role", "metric", "alarm"),
    [
        ("guardrail", {"margin": "10%"}, True),
        ("guardrail", {"margin": "60%"}, False),
        ("guardrail", {"margin": 0.1}, True),
        ("guardrail", {"margin": "10%", "better": "lower"}, False),
        ("watch", {}, False),
    ],
)
def test_a_guardrail_raises_it_only_beyond_its_margin(role, metric, alarm):
    units, events = draw(4, n=6000)
    plan = launch(units, scaled(units, events, lambda age: 0.5), role, **metric)
    assert verdict(plan, 8).metrics["value"].alarm == alarm


def test_harm_that_the_control_never_has_is_beyond_any_share():
    units, events = draw(4, n=6000)
    crashes = events[events.id.isin(units.id[units.arm == 1])]
    assert verdict(launch(units, crashes, "guardrail", margin="10%", better="lower"), 4).alarm


def test_a_broken_split_withholds_at_once():
    units, events = draw(5, n=8000)
    units = units[(units.arm == 0) | (units.id % 3 > 0)]
    for review in (3, 4):
        assert verdict(launch(units, events), review, **LOOKS, split="1,1").decision == "withheld"
    options = LOGGED | LOOKS | {"review": day(3), "split": "1,1"}
    assert monitor(units, events=events, **options).comparisons[0].decision == "withheld"


def test_a_gain_that_is_ruled_out_ends_the_test_unless_a_smaller_one_is_shown():
    flat = launch(*draw(6, n=6000), effect="30%")
    found = verdict(flat, 24, **LOOKS)
    assert (found.decision, found.metrics["value"].status) == ("do_not_ship", "too_small")
    assert found.metrics["value"].relative.upper < 0.3
    flat["metrics"]["orders"] = {"role": "goal", "aggregate": "count"}
    assert verdict(flat, 24, **LOOKS).decision == "wait"
    assert verdict(launch(*draw(6, n=6000, lift=0.2), effect="90%"), 36).decision == "ship"
    options = LOGGED | LOOKS | {"events": flat["events"], "review": day(24), "effect": "30%"}
    (watched,) = monitor(flat["file"], **options).comparisons
    assert (watched.decision, watched.too_small) == ("stop", True)


def test_only_a_stated_choice_ships_on_the_gain_so_far():
    units, events = draw(7, n=8000, lift=0.6)
    assert verdict(launch(units, events), 10, **LOOKS).decision == "wait"
    found = verdict(launch(units, events, primary="so_far"), 10, **LOOKS)
    assert (found.decision, found.metrics["value"].method) == ("ship", "so_far")
    # The units are 5 days into their 12 on average, at an even pace.
    so_far = found.metrics["value"].so_far
    assert so_far.to_undo == pytest.approx(so_far.relative.estimate * 5 / 7, rel=0.05)
    options = LOGGED | LOOKS | {"review": day(10), "primary": "so_far"}
    (watched,) = monitor(units, events=events, **options).comparisons
    assert (watched.decision, watched.conclusion) == ("stop", "raises")


@pytest.mark.parametrize(("later", "decision"), [(0.5, "ship"), (0, "do_not_ship")])
def test_matured_units_contradict_a_gain_that_was_pulled_forward(later, decision):
    units, events = draw(8, n=20_000)
    events = scaled(units, events, lambda age: np.where(age < 4, 2, later))
    found = verdict(launch(units, events, primary="so_far"), 18, **LOOKS)
    assert found.decision == decision
    codes = {warning.code for warning in found.metrics["value"].warnings}
    assert ("so_far_contradicted" in codes) == (decision == "ship")


@pytest.mark.parametrize("is_exported_today", [False, True])
def test_dated_running_totals_give_each_units_latest(is_exported_today):
    table = tabled(*draw(9))
    if is_exported_today:
        table["to_12"] = np.nan
    so_far = (
        verdict(TABLED | {"file": table, "metrics": {"m": {"role": "goal"}}}, 9).metrics["m"].so_far
    )
    ages = 2 * ((START + 9 * DAY - table.joined) // (2 * DAY))
    latest = pd.Series({row: table.at[row, f"to_{age}"] for row, age in ages[ages > 0].items()})
    means = latest.groupby(table.arm).mean()
    assert (so_far.estimate, so_far.units) == pytest.approx((means[1] - means[0], len(latest)))


def test_another_signal_is_not_taken_for_the_outcome_so_far():
    units, events = draw(9)
    table = tabled(units, events).assign(visits_2d=np.arange(1500) % 5)
    metric = {"role": "goal", "surrogates": "visits_2d", "known_after": "2d"}
    for known in (table, table.assign(to_12=np.nan)):
        assert (
            verdict(TABLED | {"file": known, "metrics": {"m": metric}}, 9).metrics["m"].so_far
            is None
        )


def test_shipping_on_the_gain_so_far_is_refused_where_it_has_no_meaning():
    units, events = draw(9)
    with pytest.raises(InputError, match="only a goal"):
        verdict(launch(units, events, "guardrail", margin="5%", primary="so_far"), 9)
    with pytest.raises(InputError, match="is for `monitor` and `decide`"):
        analyze(units, events=events, **LOGGED, review=day(30), primary="so_far")
    plain = {"role": "goal", "outcome": "to_12", "primary": "so_far"}
    with pytest.raises(InputError, match="needs what each unit has done so far"):
        decide({"file": tabled(units, events), "treatment": "arm", "metrics": {"m": plain}})


@pytest.mark.parametrize("review", [0, 1, 13])
def test_thin_first_days_stop_nothing(review):
    units, events = draw(10, n=300, rate=0.01, arms=3)
    units["age"] = np.where(units.joined < START + 3 * DAY, np.nan, units.id % 50)
    found = decide(
        launch(units, events, cap="90%", covariates="age") | {"control": 0},
        review=day(review),
        **LOOKS,
    )
    assert {arm.decision for arm in found.comparisons} == {"wait"}
