"""A log gives what a table of its totals gives, wherever it lives and however it is written."""

import os
import shutil

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from exports import codes, command
from logs import DAY, LOGGED, START, TABLED, day, draw, tabled

from scripts import Analysis, InputError, analyze
from scripts.reading.logs import engines, totals

REVIEW = day(20)
DATABASE = duckdb.connect()  # A user's own connection.
UNITS, EVENTS = draw(before=12)
ODD = {"id": 'user "id"', "at": "a.t'; DROP TABLE x; --", "value": "va`lue, $"}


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


def odd(events, units=UNITS):
    roles = {"unit": ODD["id"], "time": ODD["at"], "outcome": ODD["value"]}
    return logged(events, units.rename(columns=ODD), **roles)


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


def in_parts(events, folder):
    events.assign(part=events.index % 3).to_parquet(folder, partition_cols=["part"])
    return folder


@pytest.mark.parametrize(
    "form",
    [
        lambda events, _: events,
        lambda events, _: pa.table(events),
        lambda events, _: pl.from_pandas(events),
        lambda events, _: pl.from_pandas(events).lazy(),
        lambda events, _: pl.from_pandas(events.astype(str)).lazy(),
        lambda events, _: DATABASE.from_df(events),
        lambda events, _: DATABASE.from_df(events.astype(str)),
        lambda events, path: events.to_parquet(path) or path,
        lambda events, path: events.to_csv(path, compression="gzip", sep=";", decimal=",") or path,
        lambda events, path: (
            events.to_json(path, orient="records", lines=True, date_format="iso") or path
        ),
        lambda events, path: in_parts(events, path),
        lambda events, path: f"{in_parts(events, path.parent / 'log')}/*/*.parquet",
    ],
)
def test_every_form_of_a_log_with_awkward_names(form, tmp_path, expected, monkeypatch):
    monkeypatch.setattr(engines, "PIECE_ROWS", 5000)
    result = odd(form(EVENTS.rename(columns=ODD), tmp_path / "it's [a] log"))
    assert ends(result) == expected


@pytest.mark.parametrize("spelling", ["{}", " {:06}", "{}.0", float])
@pytest.mark.parametrize("lazy", [False, True])
def test_ids_match_as_text_or_numbers(spelling, lazy, expected):
    respell = spelling if spelling is float else spelling.format
    form = (lambda events: DATABASE.from_df(events)) if lazy else pd.DataFrame
    assert ends(logged(form(EVENTS.assign(id=EVENTS.id.map(respell))))) == expected
    assert ends(logged(form(EVENTS), UNITS.assign(id=UNITS.id.map(respell)))) == expected


@pytest.mark.parametrize("offset", [2**62, 2**63])
def test_hashed_ids_keep_every_digit(offset, expected):
    units, events = (
        frame.assign(id=[one + offset for one in frame.id.tolist()]) for frame in (UNITS, EVENTS)
    )
    assert ends(logged(events, units)) == expected
    assert ends(logged(events, units.astype({"id": str}))) == expected


def test_ids_that_are_no_whole_numbers_match_nothing(expected):
    strays = EVENTS[:2].assign(id=[np.nan, 1.2], at=START)
    result = logged(pl.from_pandas(pd.concat([EVENTS, strays]), nan_to_null=False).lazy())
    assert ends(result) == expected and result["data"]["events"]["unknown_id"] == 2


def test_ids_that_differ_in_case_or_zeros_alone_stay_apart(expected):
    def respell(number):
        return ["a", "A", "0", "00"][number % 4] + str(number // 4 + 1)

    units = UNITS.assign(id=UNITS.id.map(respell))
    result = logged(EVENTS.assign(id=EVENTS.id.map(respell)), units)
    assert ends(result) == expected and not codes(result["comparisons"][0])
    with pytest.raises(InputError, match="zeros"):
        logged(EVENTS, units)


def zoned():
    return EVENTS.assign(at=EVENTS["at"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))


def test_zones_and_day_numbers(expected):
    assert ends(logged(zoned())) == expected
    assert ends(logged(pl.from_pandas(zoned()).lazy())) == expected
    assert ends(logged(DATABASE.from_df(zoned()))) == expected
    events, units = (
        EVENTS.assign(at=(EVENTS["at"] - START) / DAY),
        UNITS.assign(joined=(UNITS.joined - START) / DAY),
    )
    assert ends(logged(events, units, review=20)) == expected
    with pytest.raises(InputError, match="--time as a day number"):
        logged(EVENTS, units, review=20)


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
    monkeypatch.setattr(totals, "SAMPLED_EVENTS", 4000)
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
        ({"time": None}, "--events needs --time"),
        ({"time": "att"}, "nearest name is 'at'"),
        ({"checkpoints": "13d"}, "within --window"),
        ({"events": None}, "Give --events"),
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


def varied():
    """Times with a zone and without, and ids as numbers and as text."""
    return [frame.rename(columns=ODD) for frame in (EVENTS, zoned().astype({"id": str}))]


def test_spark(expected, monkeypatch):
    sql = pytest.importorskip("pyspark.sql", reason="pyspark is not installed")
    if not shutil.which("java"):
        pytest.skip("Spark needs Java")
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    settings = {
        "driver.host": "127.0.0.1",
        "driver.bindAddress": "127.0.0.1",
        "ui.enabled": "false",
    }
    settings |= {"sql.shuffle.partitions": "1", "sql.session.timeZone": "America/Lima"}
    builder = sql.SparkSession.builder.master("local[1]")
    with builder.config(
        map={f"spark.{key}": settings[key] for key in settings}
    ).getOrCreate() as spark:
        for events, kinds in zip(
            varied(), ("long, b timestamp_ntz", "string, b timestamp"), strict=True
        ):
            frame = spark.createDataFrame(
                pa.table(events).rename_columns(list("abc")), f"a {kinds}, c double"
            )
            assert ends(odd(frame.toDF(*events.columns))) == expected
        with pytest.raises(InputError, match="Cast them"):
            logged(spark.createDataFrame(pa.table(EVENTS.astype(str))))


def test_postgresql_through_ibis(expected):
    ibis = pytest.importorskip("ibis", reason="ibis-framework is not installed")
    if not (url := os.environ.get("TEST_POSTGRES_URL")):
        pytest.skip("TEST_POSTGRES_URL names no server; .ci/run starts one")
    database = ibis.connect(url)
    database.raw_sql("SET TIME ZONE 'America/Lima'").close()
    for number, events in enumerate(varied()):
        assert ends(odd(database.create_table(f"log{number}", events, temp=True))) == expected
    units = database.create_table("units", UNITS, temp=True)
    assert ends(logged(units=units)) == expected
    database.disconnect()
