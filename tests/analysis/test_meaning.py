"""Options that say what is meant: filters, first exposure, ratios, direction, limits, traffic."""

import json

import logs
import numpy as np
import pandas as pd
import pytest
import tea_tasting as tt
from exports import codes

from scripts import InputError, analyze, monitor, plan
from scripts.cli import main

REVIEW = {"review": logs.day(22)}
PLAIN = {"treatment": "arm", "outcome": "spend"}


def only(result):
    (comparison,) = result.to_dict()["comparisons"]
    return comparison


def grave(comparison):
    return {one["code"]: one["message"] for one in comparison["warnings"] if one["grave"]}


def shop(seed=0, n=4000, lift=0.0):
    rng = np.random.default_rng(seed)
    arm = rng.integers(2, size=n)
    orders = rng.poisson(rng.gamma(1, 2, n))
    spend = rng.gamma(np.maximum(3 * orders, 1e-9), 10 * (1 + lift * arm))
    country = rng.choice(["DE", "FR", "US"], n)
    return pd.DataFrame({"arm": arm, "orders": orders, "spend": spend, "country": country})


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("country=de,FR", "country != 'US'"),
        (["country!=US", "orders>=1"], "country != 'US' and orders >= 1"),
        (["orders < 3"], "orders < 3"),
    ],
)
def test_a_filter_gives_the_filtered_tables_answer(where, query):
    frame = shop()
    result = analyze(frame, **PLAIN, where=where)
    assert only(result)["estimates"] == only(analyze(frame.query(query), **PLAIN))["estimates"]
    assert result.data.rows == len(frame)
    assert result.data.left_out["filtered"] == len(frame) - len(frame.query(query))
    assert not grave(only(result))


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("country=UK", "holds 'DE', 'FR', 'US'"),
        (["country=DE", "country=FR"], "country=DE,FR"),
        ("country", "is no condition"),
        ("contry=DE", "nearest name is 'country'"),
    ],
)
def test_a_filter_that_cannot_be_meant_is_refused(where, words):
    with pytest.raises(InputError, match=words):
        analyze(shop(), **PLAIN, where=where)


def test_a_filter_that_the_treatment_moves_is_grave():
    frame = shop()
    frame["clicked"] = np.random.default_rng(1).random(len(frame)) < 0.4 + 0.15 * frame.arm
    found = grave(only(analyze(frame, **PLAIN, where="clicked=true")))
    assert "'clicked'" in found["filter_moved"]


def test_a_filter_on_whole_clusters_is_not_taken_for_a_moved_one():
    for seed in range(10):
        rng, frame = np.random.default_rng(seed), shop(seed)
        store = np.arange(len(frame)) // 50
        frame = frame.assign(
            store=store, arm=rng.integers(2, size=80)[store], city=rng.integers(2, size=80)[store]
        )
        assert not grave(only(analyze(frame, **PLAIN, cluster="store", where="city=1")))


@pytest.mark.parametrize("column", ["experiment_id", "AB Test", "testName"])
def test_several_experiments_are_named_and_one_can_be_chosen(column):
    first, second = shop(0, lift=0.3), shop(1, lift=-0.3).query("arm == 0 or country == 'DE'")
    both = pd.concat([first.assign(**{column: "a"}), second.assign(**{column: "b"})])
    assert f"--where '{column}=a'" in grave(only(analyze(both, **PLAIN)))["several_experiments"]
    chosen = only(analyze(both, **PLAIN, where=f"{column}=a"))
    assert chosen["estimates"] == only(analyze(first, **PLAIN))["estimates"]
    assert chosen["conclusion"] == "raises"


def test_a_column_that_only_repeats_the_arm_or_marks_testers_is_no_experiment():
    frame = shop()
    frame = frame.assign(ab_test=frame.arm.map({0: "old", 1: "new"}), test=frame.index % 50 == 0)
    assert not grave(only(analyze(frame, **PLAIN)))


def test_first_exposure_keeps_the_earliest_row_and_drops_units_in_two_arms():
    units, events = logs.draw()
    again = units[units.arm == 1].assign(joined=lambda rows: rows.joined + 2 * logs.DAY)
    early = units[:7].assign(arm=1 - units.arm[:7], joined=units.joined[:7] + logs.DAY)
    late = units[7:20].assign(arm=1 - units.arm[7:20], joined=logs.START + 40 * logs.DAY)
    table = pd.concat([units, again, early, late]).sample(frac=1, random_state=0)
    options = logs.LOGGED | REVIEW | {"events": events}
    for extra in ({}, {"cluster": "id"}):
        message = grave(only(analyze(table, **options, **extra)))["repeated_units"]
        assert "--first-exposure" in message and "--cluster" not in message
    result = analyze(table, **options, first_exposure=True)
    wanted = only(analyze(units[7:], **options))["estimates"]["staged"]
    assert only(result)["estimates"]["staged"] == pytest.approx(wanted)
    assert result.data.left_out["in_several_arms"] == 7
    assert not grave(only(result))


def test_a_matured_ratio_is_tea_tastings():
    frame = shop(lift=0.05)
    theirs = tt.Experiment({"basket": tt.RatioOfMeans("spend", "orders", use_t=False)}, "arm")
    theirs = theirs.analyze(frame)["basket"]
    ours = only(analyze(frame, **PLAIN, per="orders"))
    plain, staged = ours["estimates"]["lo"], ours["estimates"]["staged"]
    assert (plain["estimate"], plain["lower"], plain["upper"]) == pytest.approx(
        (theirs.effect_size, theirs.effect_size_ci_lower, theirs.effect_size_ci_upper)
    )
    assert staged["estimate"] == pytest.approx(theirs.effect_size)
    assert staged["se"] == pytest.approx(plain["se"], rel=1e-3)
    assert ours["means"] == pytest.approx({"control": theirs.control, "treated": theirs.treatment})


def test_a_ratio_from_a_log_is_that_of_the_two_staged_means():
    units, events = logs.draw(n=3000)
    table = logs.tabled(units, events)
    counts = logs.tabled(units, events, "count").filter(like="to_").add_prefix("n_")
    table = table.join(counts)
    ages = {f"{kind}to_{age}": f"{age}d" for kind in ("", "n_") for age in logs.AGES[:-1]}
    options = logs.TIMED | REVIEW | {"surrogates": list(ages), "known_after": ages}
    top, bottom = (only(analyze(table, **options, outcome=name)) for name in ("to_12", "n_to_12"))
    ratio = only(analyze(units, **logs.LOGGED, **REVIEW, events=events, per="events"))
    wanted = {arm: top["means"][arm] / bottom["means"][arm] for arm in top["means"]}
    assert ratio["means"] == pytest.approx(wanted)
    assert ratio["estimates"]["staged"]["se"] < ratio["estimates"]["lo"]["se"]


def test_a_ratio_with_nothing_to_divide_by_is_refused():
    frame = shop()
    with pytest.raises(InputError, match="--per"):
        analyze(frame.assign(orders=frame.orders * frame.arm), **PLAIN, per="orders")


@pytest.mark.parametrize("margin", ["2%", "1"])
def test_a_margin_names_its_direction(margin):
    frame = shop(n=20_000, lift=0.1)
    higher = analyze(frame, **PLAIN, margin=margin)
    lower = analyze(frame, **PLAIN, margin=margin, better="lower")
    assert only(higher)["conclusion"] == only(lower)["conclusion"] == "raises"
    assert only(higher)["margin"]["ruled_out"] and not only(lower)["margin"]["ruled_out"]
    assert f"A fall of more than {margin} is ruled out" in str(higher)
    assert f"A rise of more than {margin} is not ruled out" in str(lower)
    mirrored = analyze(frame.assign(spend=-frame.spend), **PLAIN, margin=margin, better="lower")
    assert only(mirrored)["margin"]["ruled_out"]


def test_a_rise_in_what_should_fall_does_not_clear_the_margin_in_monitor():
    table = logs.totals(0, 8000, "count", lift=0.2)
    options = logs.TABLED | {"review": logs.day(24), "looks": "4d", "end": logs.day(36)}
    looks = only(monitor(table, **options, margin="1%", better="lower"))["looks"]
    assert looks and not any(look["margin"]["ruled_out"] for look in looks)


def test_a_floor_mirrors_a_cap():
    frame = shop()
    capped = only(analyze(frame, **PLAIN, cap="99%"))["estimates"]["lo"]
    floored = only(analyze(frame.assign(spend=-frame.spend), **PLAIN, floor="1%"))["estimates"]
    assert floored["lo"]["lower"] == pytest.approx(-capped["upper"])


@pytest.mark.parametrize("limit", [{"cap": "99%"}, {"cap": 0}, {"floor": 1e6}])
def test_a_limit_that_leaves_nothing_to_compare_is_an_error(limit):
    frame = shop()
    with pytest.raises(InputError, match=f"`{next(iter(limit))}`.*nothing to compare"):
        analyze(frame.assign(spend=frame.spend * (frame.index % 200 == 0)), **PLAIN, **limit)


def test_an_accepted_warning_stays_and_no_longer_withholds():
    frame, options = shop(lift=0.3), PLAIN | {"split": "70,30"}
    assert only(analyze(frame, **options))["conclusion"] == "withheld"
    assert only(analyze(frame, **options, accept="suspect_code"))["conclusion"] == "withheld"
    result = analyze(frame, **options, accept="sample_ratio_mismatch")
    assert only(result)["conclusion"] == "raises"
    assert "sample_ratio_mismatch" in codes(only(result))
    assert "Accepted warning" in str(result) and "Accepted warning" in result.to_html()
    with pytest.raises(InputError, match="Did you mean sample_ratio_mismatch"):
        analyze(frame, **options, accept="sample_ratio")


def test_traffic_by_day_repeats():
    options = {"outcome": "spend", "window": "2d", "effect": "5%", "days": 7}
    days = plan(shop(), **options, daily="100,250,250").days
    assert [day.units for day in days] == [600, 700, 950, 1200, 1300, 1300, 1300]
    assert plan(shop(), **options, daily=[200, 200]).days == plan(shop(), **options, daily=200).days
    with pytest.raises(InputError, match="thousands without commas"):
        plan(shop(), **options, daily="1,500")


def test_a_plan_turns_its_margin_around():
    options = {"outcome": "spend", "window": "2d", "daily": 500, "days": 7, "margin": "5%"}
    lower = plan(shop(), **options, effect="-2%", better="lower")
    assert lower.days == plan(shop(), **options, effect="2%").days


def test_a_zone_holds_for_the_table_and_for_typed_dates():
    table = logs.totals(0, 3000, "count").assign(joined=lambda rows: rows.joined - 70 * logs.DAY)
    zone = "America/New_York"  # Its clocks change on 2026-03-08.
    clocks = table.joined.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
    dates = {"review": "2026-03-20", "end": "2026-03-20", "looks": "2d"}
    local = monitor(table.assign(joined=clocks), **logs.TABLED, **dates, zone=zone)
    assert local.planned[:2] == ["2026-03-08", "2026-03-10"]
    in_utc = analyze(table, **logs.TABLED, review="2026-03-20 04:00")
    assert only(local)["looks"][-1]["estimate"] == pytest.approx(
        only(in_utc)["estimates"]["staged"]["estimate"]
    )


def test_an_option_given_twice_keeps_its_last_value_and_says_so(tmp_path, capsys):
    shop().to_csv(path := tmp_path / "shop.csv", index=False)
    arguments = ["--treatment", "arm", "--outcome", "orders", "--outcome", "spend", "--json"]
    assert main(["analyze", str(path), *arguments]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["options"]["outcome"] == "spend"
    assert "'spend' is used, and 'orders' is not" in printed.err
