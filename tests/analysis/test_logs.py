"""A log gives what a table of its totals gives, wherever it lives and however it is written."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from exports import codes, command
from logs import DAY, LOGGED, START, TABLED, day, draw, tabled

from scripts import Analysis, InputError, analyze
from scripts.reading.logs import excerpts

REVIEW = day(20)
DATABASE = duckdb.connect()  # A user's own connection.
UNITS, EVENTS = draw(before=12)


def logged(events=EVENTS, units=UNITS, **options):
    return analyze(units, events=events, **LOGGED | {"review": REVIEW} | options).to_dict()


def ends(result):
    interval = result["comparisons"][0]["estimates"]["staged"]
    return pytest.approx([interval[key] for key in ("estimate", "lower", "upper")], rel=1e-9)


@pytest.fixture(scope="module")
def expected():
    return ends(
        analyze(tabled(UNITS, EVENTS), **TABLED, covariates="before", review=REVIEW).to_dict()
    ).expected


@pytest.mark.parametrize("aggregate", ["sum", "count", "any"])
def test_totals_are_those_of_a_row_by_row_reference(aggregate):
    # Events at the very start and the very end of a window.
    edges = [
        UNITS[["id"]].assign(at=UNITS.joined + age * DAY, value=5.0)[age::40] for age in (0, 2, 12)
    ]
    events = pd.concat([EVENTS, *edges])
    table = analyze(tabled(UNITS, events, aggregate), **TABLED, covariates="before", review=REVIEW)
    outcome = {} if aggregate == "sum" else {"outcome": None}
    result = logged(events, aggregate=aggregate, **outcome)
    assert ends(result) == ends(table.to_dict()).expected
    assert result["comparisons"][0]["primary"] == "staged"
    assert not codes(result["comparisons"][0])
    assert Analysis(result).to_dict() == result


def test_a_value_of_zero_is_no_conversion():
    flagged = pd.concat(
        [EVENTS.assign(value=True), EVENTS.assign(value=False, id=EVENTS.id % 1500 + 1)]
    )
    assert (
        ends(logged(flagged, aggregate="any"))
        != ends(logged(flagged, aggregate="any", outcome=None)).expected
    )
    events = EVENTS[EVENTS["at"] >= UNITS.joined.to_numpy()[EVENTS.id - 1]]
    flagged = pd.concat(
        [events.assign(value=True), events.assign(value=False, id=events.id % 1500 + 1)]
    )
    assert ends(logged(flagged, aggregate="any")) == ends(logged(events, aggregate="any")).expected


def test_events_without_hours_count_from_the_day_of_enrollment():
    events = EVENTS.assign(at=EVENTS["at"].dt.floor("D"))
    table = tabled(UNITS.assign(joined=UNITS.joined.dt.floor("D")), events).assign(
        joined=UNITS.joined
    )
    reference = analyze(table, **TABLED, covariates="before", review=REVIEW).to_dict()
    result = logged(DATABASE.from_arrow(pa.table(events.assign(at=events["at"].dt.date))))
    assert ends(result) == ends(reference).expected
    assert codes(result["comparisons"][0]) <= {"repeated_events"}


def test_nothing_from_the_review_onwards_counts():
    late = pd.DataFrame({"id": [1, 10**6, 10**6], "at": pd.Timestamp(REVIEW), "value": 1e9})
    assert logged(pd.concat([EVENTS, late])) == logged(EVENTS[EVENTS["at"] < REVIEW])


def test_odd_rows_are_counted(monkeypatch):
    known = EVENTS[EVENTS["at"] < REVIEW]
    extras = (
        known[:700],
        known[:7].assign(id=-1),
        known[:3].assign(at=pd.NaT),
        known[:2].assign(value=np.nan),
    )
    result = logged(events := pd.concat([known, *extras]))
    counts = {"repeated": 700, "unknown_id": 7, "without_time": 3, "without_value": 2}
    assert (counts | {"rows": len(events)}).items() <= result["data"]["events"].items()
    assert codes(result["comparisons"][0]) == {
        "unknown_ids",
        "repeated_events",
        "incomplete_events",
    }
    monkeypatch.setattr(excerpts, "SAMPLED_EVENTS", 400)
    assert logged(events)["data"]["events"]["repeated"] == 700
    monkeypatch.setattr(excerpts, "DRAWN_EVENTS", 4000)
    assert logged(events)["data"]["events"]["repeated"] == pytest.approx(700, rel=0.4)


def test_a_log_that_ends_early_withholds_the_conclusion():
    (stale,) = logged(events := EVENTS[EVENTS["at"] < day(17)])["comparisons"]
    assert stale["conclusion"] == "withheld" and codes(stale) == {"log_ends_early"}
    assert not codes(logged(events, review=day(17))["comparisons"][0])
    assert not codes(logged(review=day(90))["comparisons"][0])  # Every window had closed.
    assert "log_starts_late" in codes(logged(EVENTS[EVENTS["at"] > day(4)])["comparisons"][0])


def test_a_code_among_the_values_is_found_and_can_be_settled(expected):
    events = pd.concat([EVENTS, EVENTS[:30].assign(value=-9999.0)])
    assert logged(events)["comparisons"][0]["conclusion"] == "withheld"
    assert ends(logged(events, missing=[-9999])) == expected


def test_a_log_that_starts_with_the_experiment_does_not_bias_the_effect():
    """Later units have more events before enrollment, though they are no more active."""
    units, events = draw(n=60_000, lift=1.0, before=24)
    result = logged(
        events[events["at"] >= START], units, review=day(16), aggregate="count", checkpoints="11d"
    )
    interval = result["comparisons"][0]["estimates"]["staged"]
    assert abs(interval["estimate"] - 0.3 * 12) < 3 * interval["se"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": None}, "`events` needs `time`"),
        ({"time": "att"}, "nearest name is 'at'"),
        ({"checkpoints": "13d"}, "within `window`"),
        ({"events": None}, "Give `events`"),
        ({"events": EVENTS.assign(id="x")}, "No id"),
        ({"events": EVENTS.assign(value=np.nan)}, "empty for every event"),
        ({"events": "nothing.parquet"}, "no file"),
        ({"events": EVENTS.assign(value="free")}, "row 1: 'free' is not a number"),
        ({"units": UNITS.assign(id=UNITS.id.where(UNITS.id != 5))}, "no id in row 5"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        logged(**options)


def test_the_command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command(capsys, "example", "units.csv", "--events", "log.csv", "--units", 500)[0] == 0
    flags = "--treatment arm --events log.csv --unit user --time time --enrolled enrolled"
    flags += " --window 28d --review 2026-04-05 --aggregate count"
    status, printed = command(capsys, "analyze", "units.csv", *flags.split())
    assert status == 0 and "Staged (primary)" in printed


@pytest.mark.parametrize("spell", [int, "User-{}".format])
@pytest.mark.parametrize(
    "form", [pd.DataFrame, DATABASE.from_df, lambda events: pl.from_pandas(events).lazy()]
)
def test_events_of_units_that_were_left_out_are_not_unknown(form, spell):
    units = UNITS.assign(country=np.where(np.arange(len(UNITS)) % 3, "DE", "FR"))
    switched = units[:30].assign(arm=units.arm[::-1].to_numpy()[:30])
    units = pd.concat([units, switched, units[30:60].assign(country="FR")])
    units = units.assign(id=units.id.map(spell))
    for strays in (0, 5):
        events = pd.concat([EVENTS, EVENTS[:strays].assign(id=10**6, at=START)])
        events = form(events.assign(id=events.id.map(spell)))
        for options in ({"where": ["country=DE"]}, {"first_exposure": True}):
            result = logged(events, units, **options)
            assert result["data"]["events"]["unknown_id"] == strays
            assert ("unknown_ids" in codes(result["comparisons"][0])) == bool(strays)


def test_odd_ids_that_were_left_out_do_not_change_how_the_others_match(expected):
    odd = UNITS[:2].assign(id=["007", "1.5"], kept="no")
    units = pd.concat([UNITS.astype({"id": str}).assign(kept="yes"), odd])
    result = logged(units=units, where=["kept=yes"])
    assert ends(result) == expected and result["data"]["events"]["unknown_id"] == 0
