"""Times that Spark wrote or read give the CSV's answer, on the days around a change of clocks."""

import datetime as dt

import pandas as pd
import pyarrow as pa
import pytest
from engines import SESSION_ZONE
from logs import LOGGED, START, draw
from pyarrow import parquet

from scripts import InputError, analyze
from scripts.reading import Dialect, read
from scripts.reading.logs.engines import Request, opened

ZONE = "Europe/Berlin"
# The session's clocks skip the hour of the second, and pass that of the last twice.
SKIPPED = "2026-03-08 02:30:00"
CLOCKS = ["2026-03-07 23:59:59", SKIPPED, "2026-07-01 12:00:00", "2026-11-01 01:30:00"]
TIMES = pd.DataFrame({"id": range(4), "at": pd.to_datetime(CLOCKS).as_unit("us")})
INSTANTS = TIMES.assign(at=TIMES["at"].dt.tz_localize("UTC"))
UNSKIPPED = TIMES[TIMES["at"] != SKIPPED]


def seconds(source, name="at"):
    """The times as those of a log and as those of a table, under a zone for any that lack one."""
    with opened(source, Request(unit="id", time=name), Dialect(zone=ZONE)) as events:
        of_log = events.frame.collect("pyarrow")["time"].to_list()
    of_table = read(source, [name], Dialect(zone=ZONE)).dates(name).astype(int).tolist()
    return sorted(of_log), sorted(of_table)


@pytest.fixture
def csv(tmp_path):
    def written(frame, name="log [1].csv"):
        frame.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return written


@pytest.fixture
def inferred(spark, csv):
    def frame_of(frame, name="inferred [1].csv", **options):
        pattern = str(csv(frame, name)).replace("[", r"\[").replace("]", r"\]")
        return spark.read.options(**options).csv(pattern, header=True, inferSchema=True)

    return frame_of


def test_sparks_parquet_by_its_path(spark, csv, tmp_path):
    both = spark.createDataFrame(pa.table(INSTANTS))
    both = both.selectExpr("*", "struct(at) AS inner", f"TIMESTAMP_NTZ '{SKIPPED}' AS local")
    both.write.parquet(str(tmp_path / "log"))
    (part,) = (tmp_path / "log").glob("*.parquet")
    assert parquet.ParquetFile(part).schema.column(1).physical_type == "INT96"
    expected = seconds(csv(INSTANTS))
    assert seconds(tmp_path / "log") == seconds(tmp_path / "log", "inner.at") == expected
    assert seconds(tmp_path / "log", "local") == seconds(csv(TIMES.assign(at=SKIPPED)))


@pytest.mark.parametrize("times", [TIMES, INSTANTS])
def test_arrows_int96_is_what_arrow_was_given(times, csv, tmp_path):
    table = pa.table(times).append_column("until", [[dt.datetime(9999, 12, 31)] * len(times)])
    parquet.write_table(table, tmp_path / "log.parquet", use_deprecated_int96_timestamps=True)
    assert seconds(tmp_path / "log.parquet") == seconds(csv(times))
    assert str(read(tmp_path / "log.parquet", ["until"]).dates("until")[0]).startswith("9999")


def test_a_time_without_a_zone_in_the_hour_that_the_session_skips(spark, csv, tmp_path):
    TIMES.to_parquet(tmp_path / "log.parquet")
    frame = spark.read.parquet(str(tmp_path / "log.parquet"))
    assert dict(frame.dtypes)["at"] == "timestamp_ntz"
    assert seconds(frame) == seconds(csv(TIMES))


def test_an_instant_that_the_user_made_from_a_number(spark, csv, tmp_path):
    unix = TIMES.assign(at=TIMES["at"].astype("int64") // 10**6, note=SKIPPED)
    unix.to_json(tmp_path / "log.json", orient="records", lines=True)
    frame = spark.read.json(str(tmp_path / "log.json"))
    expected = seconds(csv(INSTANTS))
    assert seconds(frame.selectExpr("id", "timestamp_seconds(at) AS at")) == expected
    typed = spark.read.json(str(tmp_path / "log.json"), schema="id long, at timestamp")
    assert seconds(typed) == expected


def test_each_column_that_the_reader_typed_is_followed_through_the_query(spark, csv, inferred):
    zoned = UNSKIPPED["at"].dt.tz_localize("UTC")
    frame = inferred(UNSKIPPED.assign(sent=zoned))
    query = """
        WITH firsts AS (SELECT id, min(at) AS local, min(sent) AS sent FROM {frame} GROUP BY id)
        SELECT id, sent AS at, CAST(local AS timestamp) AS local FROM firsts
    """
    derived = spark.sql(query, frame=frame)
    assert seconds(derived, "local") == seconds(csv(UNSKIPPED))
    assert seconds(derived, "at") == seconds(csv(UNSKIPPED.assign(at=zoned)))
    with pytest.raises(InputError, match="Some times of 'at' have a zone"):
        seconds(frame.select("id", "at").union(frame.select("id", "sent")))


def test_a_zone_that_the_reader_was_told_holds(csv, inferred):
    assert seconds(inferred(TIMES, timeZone="UTC")) == seconds(csv(INSTANTS))


def test_a_time_that_the_reader_moved_is_refused_with_a_way_on(spark, csv, inferred):
    with pytest.raises(InputError, match=f"2026-03-08T02:30:00.*{SESSION_ZONE}.*TIMESTAMP_NTZ"):
        seconds(inferred(TIMES))
    for key, value in [("timestampType", "TIMESTAMP_NTZ"), ("session.timeZone", "UTC")]:
        before = spark.conf.get(f"spark.sql.{key}")
        spark.conf.set(f"spark.sql.{key}", value)
        try:
            assert seconds(inferred(TIMES)) == seconds(csv(TIMES)), key
        finally:
            spark.conf.set(f"spark.sql.{key}", before)


def test_the_estimate_from_sparks_parquet_is_the_csvs(spark, csv, tmp_path):
    units, events = draw(n=300)
    earlier = START - pd.Timestamp("2026-03-01")
    units["joined"] = (units.joined - earlier).dt.tz_localize("UTC")
    events["at"] = (events["at"] - earlier).dt.tz_localize("UTC")
    for name, frame in {"units": units, "events": events}.items():
        spark.createDataFrame(pa.table(frame)).write.parquet(str(tmp_path / name))

    def estimates(units, events):
        result = analyze(units, events=events, **LOGGED, zone=ZONE, review="2026-03-31")
        return result.to_dict()["comparisons"][0]["estimates"]["staged"]["estimate"]

    expected = pytest.approx(estimates(csv(units, "units.csv"), csv(events)), rel=1e-9)
    assert estimates(tmp_path / "units", tmp_path / "events") == expected
    assert estimates(units, tmp_path / "events") == expected
