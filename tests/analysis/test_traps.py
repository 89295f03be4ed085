"""Exports that mislead get the warning that names their fault, and its option settles it."""

import numpy as np
import pandas as pd
import pytest
from exports import codes
from ordinary import DATED, DAYS, ROLES, START, draw

from scripts import analyze

PRIMARY = ("staged", "lo")


def first(frame, **options):
    return analyze(frame, **ROLES | options).to_dict()["comparisons"][0]


def warning(frame, code, **options):
    found = first(frame, **options)
    (one,) = (one for one in found["warnings"] if one["code"] == code)
    assert (found["conclusion"] == "withheld") == one["grave"]
    return one


def assert_settled(found, sound):
    assert found["conclusion"] != "withheld"
    for method in PRIMARY:
        assert found["estimates"][method] == pytest.approx(sound["estimates"][method])


def age(frame):
    return DAYS - (frame.joined - START) / pd.Timedelta(days=1)


@pytest.mark.parametrize("kind", ["normal", "count", "binary", "revenue"])
@pytest.mark.parametrize("code", [-9999, 99999, -99, 2**31 - 1])
@pytest.mark.parametrize("column", ["y", "s"])
def test_a_code_for_unknown(kind, code, column):
    frame, _ = draw(kind=kind, labeled=0.5)
    gaps = frame.index % 40 == 0
    coded, sound = (
        frame.assign(**{column: frame[column].mask(gaps, one)}) for one in (code, np.nan)
    )
    found = warning(coded, "suspect_code")
    assert found["grave"] and f"--missing={code}" in found["message"]
    assert_settled(first(coded, missing=[code, "unknown"]), first(sound))
    assert "suspect_code" not in codes(first(coded, missing="none"))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (lambda y: y.mask(y.index < 9, -9999).mask(y.index > 4990, -8888), "-9999,-8888"),
        (lambda y: y.mask(y.index < 9, -1), "-1"),
        (lambda y: y.mask(y.index < 9, 123456), "123456"),
        (lambda y: y.clip(upper=9), None),
        (lambda y: np.take([0, 9, 29, 99], y.astype(int) % 4), None),
        (lambda y: np.sign(y - 2), None),
        (lambda y: (y > 0) * (1000 + y), None),
    ],
)
def test_codes_are_told_from_prices_caps_and_scales(values, expected):
    frame, _ = draw(kind="count")
    found = first(frame.assign(y=values(frame.y)))
    named = [
        one["message"].split()[2] for one in found["warnings"] if one["code"] == "suspect_code"
    ]
    assert named == [expected] * bool(expected)


@pytest.mark.parametrize("day", ["1970-01-01", "1899-12-30", "2001-01-01"])
def test_placeholder_dates(day):
    frame, _ = draw()
    gaps = frame.index % 30 == 0
    spoiled = frame.assign(
        joined=frame.joined.mask(gaps, pd.Timestamp(day)), y=frame.y.mask(gaps, 0)
    )
    assert f"--missing {day}" in warning(spoiled, "suspect_dates", **DATED)["message"]
    assert_settled(first(spoiled, **DATED, missing=day), first(frame[~gaps], **DATED))


def test_empty_that_means_zero():
    frame, _ = draw(kind="revenue", rate=0.2, lift=0)
    frame["y"] *= (frame.arm == 1) | (frame.index % 2 == 0)
    blank = frame.assign(y=frame.y.where(frame.y > 0))
    for options in ({}, DATED):
        assert warning(blank, "empty_may_be_zero", **options)["grave"]
        assert_settled(first(blank, **options, empty="zero"), first(frame, **options))
    assert first(blank, empty="unknown")["conclusion"] != "withheld"
    coded = blank.assign(y=blank.y.mask(blank.index < 50, -1))
    unknown = frame.assign(y=frame.y.mask(frame.index < 50))
    assert_settled(first(coded, empty="zero", missing=-1), first(unknown))


def test_empty_that_means_zero_in_both_arms_alike_shows_in_the_signals():
    frame, _ = draw(kind="revenue", rate=0.2, lift=0)
    assert not warning(frame.assign(y=frame.y.where(frame.y > 0)), "empty_may_be_zero")["grave"]


def test_positive_outcomes_that_are_merely_late_are_not_grave():
    frame, _ = draw()
    late = frame.assign(y=(frame.y + 20).where(age(frame) > 10))
    assert "empty_may_be_zero" not in codes(first(late))
    assert not warning(late, "empty_may_be_zero", surrogates=[], covariates=[])["grave"]
    assert "empty_may_be_zero" not in codes(first(late, enrolled="joined"))


@pytest.mark.parametrize(("kind", "days"), [("count", 4), ("count", 9), ("binary", 8)])
def test_a_signal_that_is_still_accruing(kind, days):
    frame, _ = draw(kind=kind, n=20_000, rate=0.3)
    seen = np.random.default_rng(1).binomial(frame.s.astype(int), (age(frame) / days).clip(upper=1))
    assert "--known-after s=" in warning(frame.assign(s=seen), "looks_immature", **DATED)["message"]
    options = DATED | {"known_after": f"s={days}d"}
    assert_settled(first(frame.assign(s=seen), **options), first(frame, **options))


def test_an_export_that_is_older_than_its_review():
    frame, _ = draw(kind="count", n=20_000)
    stale, later = (
        frame.assign(y=frame.y * (age(frame) / 10).clip(upper=1)),
        {"review": "2026-06-07"},
    )
    assert "--review 2026-06-01" in warning(stale, "looks_immature", **DATED | later)["message"]
    assert warning(stale, "looks_immature", **DATED | later)["grave"]
    assert warning(stale, "looks_immature", enrolled="joined")["grave"]
    assert_settled(first(stale, **DATED), first(frame, **DATED))
    assert not warning(frame, "looks_immature", **DATED | later)["grave"]


@pytest.mark.parametrize("trend", [-2, 0, 2])
def test_an_ordinary_trend_is_no_fall_off(trend):
    for seed in range(10):
        frame, _ = draw(seed, kind="count", trend=trend)
        assert first(frame, **DATED | {"review": "2026-06-07"})["conclusion"] != "withheld"


def test_a_covariate_that_differs_by_arm():
    frame, _ = draw(by_region=(-0.1, 0.1), labeled=0.3)
    assert (
        "--strata region" in warning(frame, "covariate_imbalance", covariates="x,region")["message"]
    )
    settled = first(frame, covariates="x,region", strata="region")
    assert_settled(settled, first(frame, covariates="x", strata="region"))


def test_a_slight_imbalance_is_grave_only_if_it_decides_the_answer():
    frame, _ = draw(n=20_000, by_region=(-0.03, 0.03), lift=1)
    frame["y"] -= 0.8 * (frame.region == "r1")
    assert not warning(frame, "covariate_imbalance", covariates="region")["grave"]
    frame["y"] += 3 * (frame.region == "r1")
    assert warning(frame, "covariate_imbalance", covariates="region")["grave"]


def test_units_in_two_arms():
    frame, _ = draw(labeled=0.5)
    twice = pd.concat([frame, frame[:60].assign(arm=lambda f: 1 - f.arm)])
    assert warning(twice, "units_in_several_arms", unit="site")["grave"]
    assert not warning(twice, "units_in_several_arms", unit="site", cluster="site")["grave"]


def test_repeated_rows_count_once_with_a_cluster():
    frame, _ = draw(labeled=0.5)
    thrice = pd.concat([frame] * 3)
    assert warning(thrice, "repeated_units", unit="site")["grave"]
    settled = first(thrice, unit="site", cluster="site")["estimates"]["staged"]
    assert settled == pytest.approx(first(frame)["estimates"]["staged"], rel=1e-3)


@pytest.mark.parametrize(("name", "rows"), [("both", 1), ("1.", 20)])
def test_a_stray_arm_stops_nothing(name, rows):
    frame, _ = draw(labeled=0.5)
    stray = frame.assign(arm=frame.arm.astype(str).mask(frame.index < rows, name))
    result = analyze(stray, **ROLES, split="50,50").to_dict()
    assert result["data"]["left_out"]["small_arm"] == rows
    assert not warning(stray, "small_arm")["grave"]
    assert_settled(result["comparisons"][0], first(frame[rows:]))
    assert_settled(first(stray, arms="0,1"), first(frame[rows:]))


@pytest.mark.parametrize(
    ("levels", "slip"),
    [
        (["a", "b", "a."], True),
        (["mobile", "desktop", "mobille"], True),
        (["mobile", "desktop", "moblie"], True),
        (["store_1", "store_2", "store_11"], False),
        (["plan_a", "plan_b", "plan_c"], False),
        (["US", "DE", "UK"], False),
    ],
)
def test_a_stray_character_in_a_category(levels, slip):
    frame, _ = draw()
    frame["region"] = np.take(levels, np.where(frame.index < 30, 2, frame.index % 2))
    assert ("stray_category" in codes(first(frame, covariates="region"))) == slip


@pytest.mark.parametrize("cap", [30, "99.9%"])
def test_one_whale(cap):
    frame, _ = draw(kind="count")
    frame.loc[77, "y"] = 1e5
    found = warning(frame, "dominant_unit")
    assert not found["grave"] and "row 78" in found["message"] and "--cap" in found["message"]
    limit = cap if cap == 30 else frame.y.quantile(0.999)
    assert_settled(first(frame, cap=cap), first(frame.assign(y=frame.y.clip(upper=limit))))


def test_a_grave_warning_stands_above_the_estimate():
    result = analyze(draw()[0], **ROLES, split="80,20")
    for text in (str(result), result.to_html()):
        assert (
            text.index("no conclusion") < text.index("planned split") < text.index("The effect is")
        )
