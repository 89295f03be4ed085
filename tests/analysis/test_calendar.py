"""Calendar days that are unlike the others, and a log's two pictures."""

import json

import numpy as np
import pandas as pd
import pytest
from days import (
    LOGGED,
    SOUND,
    draw,
    during,
    fading,
    of_calendar,
    running_totals,
    tabled,
    turning_sale,
    within_windows,
)
from logs import DAY, START, day

from scripts import Analysis, analyze, decide, monitor, plan


def analysed(units, log, **options):
    return analyze(units, events=log, **LOGGED | options)


def warned(units, log, **options):
    return of_calendar(analysed(units, log, **options).comparisons[0])


@pytest.mark.parametrize(
    ("first", "days", "kept", "arm", "code"),
    [
        (9, 5, 0, None, "log_gap"),
        (0, 2, 0, None, "log_gap"),
        (15, 1, 0.1, None, "log_gap"),
        (19, 5, 0.01, None, "log_ends_early"),
        (22, 2, 0.3, 1, "arm_lacks_events"),
        (13, 3, 0.3, 0, "arm_lacks_events"),
    ],
)
def test_missing_events_are_named_with_the_last_sound_review(first, days, kept, arm, code):
    units, log = draw(first, during(first, days, kept, arm))
    result = analysed(units, log)
    (warning,) = of_calendar(result.comparisons[0])
    assert (warning.code, result.comparisons[0].conclusion) == (code, "withheld")
    assert f"--review '{day(first)}'" in warning.message
    assert day(first + days - 1) in warning.message
    suspect = [one.date for one in result.activity if one.suspect]
    assert suspect == [day(first + number) for number in range(days)]
    if first > 12:
        assert not warned(units, log, review=day(first))


@pytest.mark.parametrize("name", SOUND)
def test_an_ordinary_business_gets_no_warning(name):
    options = {"cluster": "store"} if "stores" in SOUND[name] else {}
    assert not warned(*draw(1, **SOUND[name]), **options)


def test_a_gap_is_found_among_dates_and_among_day_numbers():
    units, log = draw(2, during(9, 2, 0))
    (dated,) = warned(units, log.assign(at=log["at"].dt.date))
    assert f"from {day(9)} to {day(10)}" in dated.message
    units = units.assign(joined=(units.joined - START) // DAY)
    (numbered,) = warned(units, log.assign(at=(log["at"] - START) // DAY), review="24")
    assert "from day 9 to day 10" in numbered.message


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ({"enrolling": 0.5}, {}),
        ({"before": 0, "rate": 1}, {"window": "6h"}),
        ({"arms": 3, "treated": lambda start: 2 / 3}, {}),
    ],
)
def test_a_gap_is_found_in_other_designs(design, options):
    (warning,) = warned(*draw(3, during(8, 2, 0), **design), **options)
    assert warning.grave and f"from {day(8)} to {day(9)}" in warning.message


def test_a_gap_after_every_window_has_closed_does_not_matter():
    assert not warned(*draw(4, during(18, 2, 0), enrolling=3))


def test_after_a_sale_the_matured_units_decide():
    units, log = draw(5, turning_sale(15, 7), before=0)
    (found,) = analysed(units, log).comparisons
    (warning,) = of_calendar(found)
    assert not warning.grave and f"from {day(15)} to {day(21)}" in warning.message
    assert "even in its sign" in warning.message and "matured units alone" in warning.message
    assert (found.primary, found.broken["staged"]) == ("adjusted", "unusual days")
    # Once the newer units are gone, there is nothing to predict.
    (alone,) = analysed(units[units.joined <= day(12)], log).comparisons
    assert alone.primary == "staged" and "its sign" not in of_calendar(alone)[0].message
    assert found.headline.estimate == pytest.approx(alone.headline.estimate, abs=0.02)
    assert found.headline.se == pytest.approx(alone.headline.se, rel=0.02)


def test_a_fixed_primary_row_stays_after_a_sale():
    result = analysed(*draw(5, turning_sale(15, 7)), primary="staged", accept=["unusual_days"])
    (found,) = result.comparisons
    assert found.primary == "staged" and found.conclusion != "withheld"
    assert "That includes --primary staged" in of_calendar(found)[0].message


def test_each_look_chooses_from_the_days_that_it_knew():
    units, log = draw(5, turning_sale(19, 4))
    options = LOGGED | {"looks": "3d", "end": day(24)}
    result = monitor(units, events=log, **options)
    looks = result.comparisons[0].looks
    assert [look.method for look in looks] == ["staged", "staged", "adjusted", "adjusted"]
    assert looks[-1].estimate == pytest.approx(looks[-1].adjusted.estimate)
    earlier = monitor(units, events=log, **options | {"review": day(21)}).comparisons[0].looks
    assert [one.lower for one in earlier] == pytest.approx([one.lower for one in looks[:3]])
    assert "Matured units with covariates" in result.to_html()


@pytest.mark.parametrize("looks", [{}, {"looks": "3d", "end": day(24)}])
def test_a_holiday_does_not_hide_a_collapse(looks):
    units, log = draw(5, during(13, 4, 0.4), lift=-0.89)
    launch = LOGGED | looks | {"file": units, "events": log, "metrics": {"m": {"role": "goal"}}}
    result = decide(launch)
    assert result.comparisons[0].decision == "do_not_ship"
    assert "as in a lull" in result.to_html()


def test_a_dip_is_a_gap_only_if_the_log_fell_silent():
    (lull,) = warned(*draw(2, during(9, 2, 0.5)))
    (outage,) = warned(*draw(2, during(9.5, 1, 0)))
    assert (lull.code, lull.grave) == ("unusual_days", False)
    assert (outage.code, outage.grave) == ("log_gap", True)


@pytest.mark.parametrize(("first", "before"), [(3, 0), (3, 10), (12, 10), (17, 0)])
def test_a_boost_in_one_arm_is_no_loss(first, before):
    (found,) = analysed(*draw(0, during(first, 7, 2, arm=1), before=before)).comparisons
    assert [warning.code for warning in of_calendar(found)] == ["unusual_days"]
    assert found.primary == "adjusted" and found.conclusion != "withheld"


def test_an_export_of_the_windows_alone_is_complete_but_its_gaps_still_show():
    assert not warned(*within_windows(*draw(1, enrolling=10)))
    (gap,) = warned(*within_windows(*draw(1, during(15, 2, 0), enrolling=10)))
    assert gap.code == "log_gap"


def test_a_sale_shows_in_a_table_of_running_totals():
    table = running_totals(*draw(6, during(10, 7, 2.5), lift=0.3))
    (warning,) = of_calendar(analyze(table, **tabled()).comparisons[0])
    assert warning.code == "unusual_days" and f"from {day(10)} to {day(16)}" in warning.message
    assert not of_calendar(analyze(running_totals(*draw(6, lift=0.3)), **tabled()).comparisons[0])


def test_after_a_sale_a_table_s_matured_units_decide():
    table = running_totals(*draw(6, turning_sale(10, 7)))
    (found,) = analyze(table, **tabled()).comparisons
    means = table[table.joined <= day(12)].groupby("arm").to_12.mean()
    assert found.primary == "adjusted"
    assert found.headline.estimate == pytest.approx(means[1] - means[0])


def test_a_sale_shows_in_a_table_of_each_stage_s_own_totals():
    table = running_totals(*draw(6, during(10, 7, 2.5), lift=0.3))
    names = tabled()["surrogates"]
    table[names] = np.diff(table[names], prepend=0)
    (warning,) = of_calendar(analyze(table, **tabled()).comparisons[0])
    assert f"from {day(10)} to {day(16)}" in warning.message


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "asia/tokyo"])
def test_days_are_those_of_the_zone(zone):
    units, log = draw(2, during(9, 2, 0))
    for events in (log, log.assign(at=log["at"].dt.date)):
        (warning,) = warned(units, events, zone=zone)
        assert f"from {day(9)} to {day(10)}" in warning.message


def test_the_effect_by_age_starts_where_the_outcome_does():
    units, log = draw(9, fading)
    whole, later = (analysed(units, log, after=age).comparisons[0].by_age for age in (None, "6d"))
    assert [one.start for one in later] == [6, 8, 10]
    assert [one.estimate for one in later] == pytest.approx([one.estimate for one in whole[3:]])


def test_a_late_arm_does_not_stop_a_test_and_earlier_looks_do_not_see_it():
    units, log = draw(7, during(21, 3, 0.1, arm=1))
    result = monitor(units, events=log, **LOGGED, looks="3d", end=day(24))
    (found,) = result.comparisons
    assert found.decision == "withheld"
    assert {look.conclusion for look in found.looks[:-1]} == {"unclear"}
    assert "Suspect days" in result.to_html()


def test_a_plan_names_a_gap_in_its_past():
    units, log = draw(8, during(6, 3, 0))
    options = {key: value for key, value in LOGGED.items() if key != "control"}
    result = plan(units, events=log, **options, effect="5%", daily=200, days=20)
    assert [warning.code for warning in result.warnings] == ["log_gap"]


def test_the_effect_by_age_is_the_difference_in_what_the_arms_gain():
    units, log = draw(9, fading)
    result = analysed(units, log)
    effects = result.comparisons[0].by_age
    table = running_totals(units, log).assign(to_0=0)
    for effect in effects:
        passed = table[table.joined + effect.end * DAY <= pd.Timestamp(LOGGED["review"])]
        gained = (passed[f"to_{effect.end:g}"] - passed[f"to_{effect.start:g}"]) / 2
        by_arm = gained.groupby(passed.arm)
        assert effect.estimate == pytest.approx(np.diff(by_arm.mean())[0])
        margin = 1.96 * (by_arm.sem() ** 2).sum() ** 0.5
        assert effect.upper - effect.lower == pytest.approx(2 * margin, rel=0.05)
    assert len(effects) == 6 and effects[0].lower > effects[-1].upper
    page = Analysis(json.loads(result.to_json())).to_html()
    assert "The effect by age" in page and "Events by day" in page
