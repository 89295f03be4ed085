"""`monitor`: each look is that day's analysis, and the looks together keep their level."""

import json

import numpy as np
import pandas as pd
import pytest
from exports import codes
from logs import LOGGED, TABLED, day, draw, totals
from scipy.stats import norm, t

from scripts import InputError, Monitor, analyze, monitor

PLAN = {"looks": "2d", "end": day(36)}
TABLE = totals(0, 3000, "count")


def watch(table=TABLE, review=36, **options):
    result = monitor(table, **TABLED | PLAN | {"review": day(review)} | options)
    assert "nan" not in (str(result) + result.to_html()).lower().split()
    assert Monitor(json.loads(result.to_json())).to_dict() == result.to_dict()
    return result


@pytest.mark.parametrize("options", [{}, {"strata": "region"}, {"cluster": "site"}, {"cap": "99%"}])
def test_a_look_is_the_analysis_of_its_date_with_a_wider_interval(options):
    table = TABLE.assign(region=TABLE.index % 3, site=TABLE.index // 20 * 2 + TABLE.arm)
    looks = watch(table, **options).comparisons[0].looks
    assert [look.date for look in looks] == [day(number) for number in range(14, 37, 2)]
    for look in looks[::5]:
        single = analyze(table, **TABLED, review=look.date, **options).comparisons[0].headline
        assert (look.estimate, look.se) == pytest.approx((single.estimate, single.se))
        assert look.lower < single.lower and look.upper > single.upper
    assert looks[0].critical >= norm.isf(0.05 / 144 / 2) and looks[-1].critical < 1.15 * 1.96


def test_a_past_look_does_not_change_when_later_data_arrive():
    units, events = draw(before=12)
    late = monitor(units, events=events, **LOGGED | PLAN, review=day(30))
    early = monitor(
        units[units.joined <= day(20)],
        events=events[events["at"] < day(20)],
        **LOGGED | PLAN,
        review=day(20),
    )
    assert len(early.comparisons[0].looks) == 4
    assert early.comparisons[0].looks == late.comparisons[0].looks[:4]
    assert (early.comparisons[0].decision, early.next_look) == ("continue", day(22))


def test_the_looks_correlation_is_what_repeated_experiments_show():
    plan = {"looks": [day(15), day(22)], "end": None, "review": day(22)}
    runs = [
        monitor(totals(seed, 1000, "count"), **TABLED | plan).comparisons[0].looks
        for seed in range(150)
    ]
    observed = np.corrcoef([[look.estimate for look in looks] for looks in runs], rowvar=False)[
        0, 1
    ]
    second = np.mean([looks[1].critical for looks in runs])
    paths = np.random.default_rng(0).multivariate_normal(
        [0, 0], [[1, observed], [observed, 1]], 10**6
    )
    assert (np.abs(paths) > [norm.isf(0.00625), second]).any(axis=1).mean() == pytest.approx(
        0.05, abs=0.002
    )


def test_a_real_effect_is_called_before_matured_units_would():
    table = totals(1, 6000, "count", lift=0.12)
    early, plain = (watch(table, primary=method).comparisons[0] for method in ("staged", "lo"))
    assert (early.decision, early.conclusion) == ("stop", "raises")
    assert early.decided < plain.decided
    assert [look.matured.estimate for look in early.looks] == [
        look.estimate for look in plain.looks
    ]


def test_before_between_and_after_the_planned_looks():
    waiting = watch(review=5)
    assert (waiting.comparisons[0].decision, waiting.comparisons[0].first_look) == ("wait", day(14))
    assert "first look that can decide is on 18 May" in " ".join(str(waiting).split())
    assert watch(TABLE[:30], review=16).comparisons[0].first_look is None
    between, after = watch(review=21), watch(review=50)
    today, last_look = (result.comparisons[0] for result in (between, watch(review=20)))
    assert today.model_dump(exclude={"so_far"}) == last_look.model_dump(exclude={"so_far"})
    assert "adds no look" in " ".join(str(between).split())
    assert after.comparisons == watch().comparisons and "past its end" in " ".join(
        str(after).split()
    )
    assert (after.comparisons[0].decision, after.next_look) == ("ended", None)


def test_a_skipped_look_passes_its_alpha_on():
    looks = watch(TABLE[:300]).comparisons[0].looks
    assert looks[0].number > 1
    expected = t.isf(0.05 * (looks[0].number / 12) ** 2 / 2, looks[0].labeled - 2)
    assert looks[0].critical == pytest.approx(expected, rel=0.02)


def test_several_arms_share_the_alpha_and_a_stray_one_is_left_out():
    table = pd.concat(
        [
            totals(1, 4000, "count", lift=0.3),
            totals(2, 4000, "count").query("arm == 1").assign(arm=2),
            TABLE[:3].assign(arm=3),
        ]
    )
    first, second = watch(table, control=0).comparisons
    assert (first.conclusion, second.conclusion) == ("raises", "unclear")
    assert "small_arm" in codes(first.model_dump())
    assert len(watch(table, control=0, pool=True).comparisons) == 1
    seen = [
        (look.lower > 0, look.conclusion)
        for lift in np.arange(0.07, 0.15, 0.02)
        for look in watch(
            pd.concat([totals(3, 3000, "count", lift=lift), table.query("arm == 2")]), control=0
        )
        .comparisons[0]
        .looks
    ]
    assert (True, "unclear") in seen and (False, "raises") not in seen


def test_a_ramp_a_margin_and_a_grave_warning():
    ramped = TABLE[(TABLE.arm == 0) | (TABLE.joined > day(8)) | (TABLE.index % 4 == 0)]
    assert "split_changes" in codes(watch(ramped).comparisons[0].model_dump())
    withheld = watch(ramped, split="50,50").comparisons[0]
    assert withheld.decision == withheld.conclusion == withheld.looks[-1].conclusion == "withheld"
    safe = watch(margin="20%").comparisons[0]
    assert (safe.decision, safe.conclusion) == ("stop", "unclear")


def test_looks_with_no_events_yet():
    table = totals(0, 2000, "conversion")
    table.loc[table.joined < day(6), table.columns[2:]] = 0
    looks = watch(table).comparisons[0].looks
    assert looks[0].lower < 0 < looks[0].upper and len(looks) == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"known_after": None}, "`known_after` to_2="),
        ({"end": None}, "Give its `end`"),
        ({"end": day(5)}, "no outcome matures before"),
        ({"looks": "1h"}, "limit is 200"),
        ({"looks": "0d"}, "longer than zero"),
        ({"looks": [day(20), day(40)]}, "after `end`"),
        ({"looks": "20,30"}, "as a date"),
        ({"primary": "ppi"}, "'staged', 'lo' or 'so_far'"),
        ({"window": None}, "needs `window`"),
    ],
)
def test_bad_plans_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        watch(**options)
