"""What `decide` and `monitor` say and draw before everything has matured."""

import re

import numpy as np
import pytest
from launches import EARLY, END, WINDOW, launch, units

from scripts import decide, monitor
from scripts.analysis.rendering import words

EARLY_DAY = WINDOW - 1  # Nothing has matured.
LOOKS = {"looks": "1d", "end": END}


def table(**effects):
    return units(np.random.default_rng(3), **effects)


def flat(result):
    return " ".join(str(result).split())


def watch(frame, metric, **options):
    shared = {"treatment": "arm", "control": 0, "enrolled": "day", "window": f"{WINDOW}d"}
    signal = {"surrogates": f"early_{metric}", "known_after": f"{EARLY}d"}
    return monitor(frame, outcome=metric, **shared | signal | LOOKS | options)


def test_rows_hold_the_effect_so_far_and_only_checks_that_ran_have_passed():
    frame = table(lift=0.3)
    text = flat(decide(launch(frame, **LOOKS, review=EARLY_DAY, covariates=None)))
    known = frame[frame.day + EARLY <= EARLY_DAY].groupby("arm").early_orders.mean()
    assert f"orders goal {known[0]:.3f} {known[1] / known[0] - 1:+.0%} so far" in text
    assert "not the final effect" in text and "from the column 'early_orders'" in text
    assert f"the first will on day {WINDOW}" in text and "Alarm" not in text
    assert "Checks passed" not in text
    assert "no value stands out" in flat(decide(launch(frame)))


def test_it_says_how_much_has_matured_in_the_slowest_metric():
    frame = table()
    plan = launch(frame, review=8)
    plan["metrics"]["visits"]["window"] = "7d"
    text = flat(decide(plan))
    assert f"'visits'. {(frame.day <= 1).sum():,} of the 3,000 units so far" in text
    assert "comes 4 days before full maturity" in text


@pytest.mark.parametrize(("split", "below"), [(None, "Wait before"), ("1,1,2", "Fix the data")])
def test_an_alarm_leads_with_several_arms_and_names_stay_text(split, below):
    frame = table(harm=0.5, arms=3).replace({"arm": {1: "<i>b"}}).astype({"arm": str})
    plan = launch(frame, **LOOKS, review=EARLY_DAY, split=split)
    plan["metrics"]["<b>v"] = plan["metrics"].pop("visits") | {"outcome": "visits"}
    result = decide(plan)
    lead = (
        r"Alarm: in '<i>b', '<b>v' is down \d+% so far \(\d+% to \d+%\), beyond its margin of 10%"
    )
    assert re.match(lead, flat(result)) and below in flat(result)
    page = result.to_html()
    assert page.index("Alarm: in") < page.index(below)
    assert "<i>b" not in page and "<b>v" not in page and "&lt;b&gt;v" in page


def test_an_alarm_leads_a_decision_to_ship():
    frame = table(lift=0.5)
    frame["early_visits"] //= 1 + (frame.arm == 1)  # They come later, and are not lost.
    plan = launch(frame, review=8)
    plan["metrics"]["visits"] |= {"primary": "lo", "margin": "12%"}
    assert re.match("Alarm: 'visits' is down .* Ship '1'", flat(decide(plan)))


def test_the_picture_has_every_look_and_marks_the_alarms():
    result = decide(launch(table(harm=0.5), **LOOKS, review=8))
    history = result.comparisons[0].metrics["visits"].history
    (axes,) = [axes for axes in result.plot().axes if axes.get_title() == "visits"]
    assert [text.get_text() for text in axes.get_legend().texts] == [
        "So far",
        "Final",
        "Margin",
        "Alarm",
    ]
    drawn = [list(line.get_ydata()) for line in axes.lines]
    assert [look.final.relative.estimate for look in history if look.final] in drawn
    assert [look.so_far.relative.estimate for look in history if look.alarm] in drawn
    assert [-0.1, -0.1] in drawn


def test_a_decision_on_the_effect_so_far_states_its_assumption():
    frame = table(lift=0.8)
    plan = launch(frame, **LOOKS, review=EARLY_DAY)
    plan["metrics"] = {"orders": plan["metrics"]["orders"] | {"primary": "so_far"}}
    watched = watch(frame, "orders", review=EARLY_DAY, primary="so_far")
    assert not watched.comparisons[0].looks
    for result, action in (decide(plan), "Ship '1'"), (watched, "You can end the test"):
        for shown in flat(result).replace("'", "&#39;"), result.to_html():
            assert action.replace("'", "&#39;") in shown
            assert re.search(r"will not undo a gain\. .* would have to lose \d+%", shown)
        assert result.plot().axes


@pytest.mark.parametrize(
    ("effects", "options", "says"),
    [
        ({"harm": 0.5}, {"review": EARLY_DAY}, "^Alarm: visits is down .* no final answer yet"),
        ({}, {"review": EARLY_DAY, "split": "1,2"}, "There is no conclusion"),
        ({}, {"review": 9, "effect": "30%"}, "in visits, 30%, is ruled out. You can end the test"),
        ({"arms": 3}, {"review": EARLY_DAY}, r"% so far .* Not final"),
    ],
)
def test_what_monitor_says(effects, options, says):
    result = watch(table(**effects), "visits", **options)
    assert re.search(says, flat(result))
    assert "<svg" in result.to_html()


def test_a_goal_that_is_too_small():
    plan = launch(table(), **LOOKS, review=9)
    plan["metrics"] = {"orders": plan["metrics"]["orders"] | {"effect": "50%"}}
    assert re.match("Do not ship .* 50% is worth finding .* Too small", flat(decide(plan)))


def test_dates_in_words_and_no_sign_on_zero():
    assert words.day("2026-03-09") == "9 March"
    assert words.day("2027-01-02 06:30:00", "2026-12-20") == "2 January 2027 at 06:30"
    assert [words.formatter(500)(value) for value in (-0.2, 0.2, -10)] == ["0", "0", "-10"]
