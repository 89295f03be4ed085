"""What one engine or one program's files do differently from all others."""

import datetime as dt
import os
import sqlite3

import pyarrow as pa
import pytest
from exports import codes
from logs import LOGGED, day, draw
from pyarrow import parquet

from scripts import InputError, analyze
from scripts.reading import Dialect, read
from scripts.reading.files import delimited
from scripts.reading.logs import engines
from scripts.reading.logs.engines import Request, opened

UNITS, EVENTS = draw(n=300)
NOON = dt.datetime(2026, 3, 4, 12)


def logged(events, units=UNITS, **options):
    return analyze(units, events=events, **LOGGED, review=day(20), **options).to_dict()


def estimate(result):
    return pytest.approx(result["comparisons"][0]["estimates"]["staged"]["estimate"], rel=1e-9)


@pytest.fixture(scope="module")
def expected():
    return estimate(logged(EVENTS)).expected


def numbers_in(log, name):
    """A column as the log's engine reads it, and as the reader of tables does."""
    with opened(log, Request(unit="id", time="at", numbers={"n": name}), Dialect()) as events:
        in_place = events.frame.collect("pyarrow")["n"].to_list()
    return in_place, list(read(log, [name]).numbers(name))


def one_event(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    parquet.write_table(pa.Table.from_pylist([{"id": 1, "at": NOON} | columns]), path)
    return path


def test_names_that_differ_in_case_alone(tmp_path):
    log = one_event(tmp_path / "log.parquet", Rev=1, rev=2)
    assert numbers_in(log, "Rev") == ([1], [1])
    assert numbers_in(log, "rev") == ([2], [2])


def test_a_column_with_a_dot_in_its_name_wins_over_a_field(tmp_path):
    log = one_event(tmp_path / "log.parquet", **{"a": {"b": 1, "c": 3}, "a.b": 2})
    assert numbers_in(log, "a.b") == ([2], [2])
    assert numbers_in(log, "a.c") == ([3], [3])


def test_a_folders_key_counts_only_below_the_path_and_never_over_a_column(tmp_path):
    log = tmp_path / "above=7" / "log"
    one_event(log / "value=8" / "below=9" / "part.parquet", value=1)
    assert numbers_in(log, "value") == ([1], [1])
    assert numbers_in(log, "below") == ([9], [9])
    with pytest.raises(InputError, match="no column 'above'"):
        numbers_in(log, "above")


def test_a_log_in_windows_1252_whose_first_accent_comes_late(tmp_path, monkeypatch, expected):
    monkeypatch.setattr(engines, "PIECE_ROWS", 200)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 2000)
    events = EVENTS.assign(shop=["Bern"] * (len(EVENTS) - 1) + ["Zürich"])
    events.to_csv(tmp_path / "log.csv", index=False, encoding="cp1252")
    result = logged(tmp_path / "log.csv", events_where=["shop=Bern,Zürich"])
    assert estimate(result) == expected
    assert result["data"]["events"]["rows"] == (EVENTS["at"] < day(20)).sum()
    assert "guessed_encoding" in codes(result["comparisons"][0])


@pytest.mark.parametrize(
    "cell, text",
    [
        (r'"{\"a\": \"b,c\"}"', '{"a": "b,c"}'),
        (r'"5\" disk"', '5" disk'),
        (r'"C:\files\"', "C:\\files\\"),
        (r'"say ""a\"""', r'say "a\"'),
    ],
)
def test_quotes_after_a_backslash(tmp_path, cell, text):
    (tmp_path / "log.csv").write_text(f"id,note,value\n1,{cell},2\n3,plain,4\n")
    sheet = read(tmp_path / "log.csv", ["note", "value"])
    assert sheet.texts("note").to_pylist() == [text, "plain"]
    assert list(sheet.numbers("value")) == [2, 4]


def test_sparks_own_csv(spark, tmp_path, expected):
    events = EVENTS.assign(cart=[f'{{"note": "a, b", "sum": {value}}}' for value in EVENTS.value])
    events["at"] = events["at"].dt.tz_localize("UTC")
    spark.createDataFrame(pa.table(events)).write.csv(str(tmp_path / "log"), header=True)
    options = LOGGED | {"outcome": "cart.sum", "review": day(20)}
    assert estimate(analyze(UNITS, events=tmp_path / "log", **options).to_dict()) == expected


def test_an_analyst_of_postgresql_who_may_only_select(postgres, expected):
    analyst = f"analyst_{os.getpid()}"
    with postgres.con.cursor() as cursor, postgres.con.transaction(force_rollback=True):
        cursor.execute("CREATE TABLE log (id int, at timestamp, value numeric)")
        cursor.executemany("INSERT INTO log VALUES (%s, %s, %s)", EVENTS.to_numpy().tolist())
        cursor.execute(
            f"CREATE ROLE {analyst}; GRANT SELECT ON log TO {analyst};"
            f"GRANT USAGE ON SCHEMA {postgres.current_database} TO {analyst};"
            f'REVOKE TEMP ON DATABASE "{postgres.current_catalog}" FROM PUBLIC; SET ROLE {analyst}'
        )
        may_create = "SELECT has_database_privilege(current_database(), 'TEMP')"
        assert cursor.execute(may_create).fetchone() == (False,)
        assert estimate(logged(postgres.table("log"))) == expected


def test_a_database_that_takes_no_temporary_table_refuses_before_the_scan(ibis):
    database = sqlite3.connect(":memory:")
    EVENTS.to_sql("log", database, index=False)
    log = ibis.sqlite.from_connection(database).table("log")
    database.execute("PRAGMA query_only = true")
    queries = []
    database.set_trace_callback(queries.append)
    with pytest.raises(InputError, match=r"temporary table.*to_parquet"):
        logged(log)
    assert not [query for query in queries if 'FROM "log"' in query]


def test_ids_of_sixteen_bytes(tmp_path, expected):
    def packed(frame):
        ids = [(2**127 + number).to_bytes(16) for number in frame.id]
        return pa.table(frame.drop(columns="id")).append_column("id", pa.array(ids, pa.binary(16)))

    parquet.write_table(packed(EVENTS), tmp_path / "log.parquet")
    assert estimate(logged(tmp_path / "log.parquet", packed(UNITS))) == expected
    assert estimate(logged(packed(EVENTS), packed(UNITS).to_pandas())) == expected
