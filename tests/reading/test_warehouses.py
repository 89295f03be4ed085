"""The backends of Ibis that have no server in the tests: compiled for, unwrapped, or refused."""

import json

import duckdb
import pyarrow as pa
import pytest
from logs import LOGGED, TIMED, day, draw

from scripts import InputError, analyze, decide
from scripts.reading import Dialect, read
from scripts.reading.logs import excerpts, totals
from scripts.reading.logs.engines import Request, opened

UNITS, EVENTS = draw(n=200)
OPTIONS = LOGGED | {"review": day(20)}
CLOUD = ("bigquery", "snowflake", "databricks")
METRICS = {
    "revenue": {"role": "goal", "outcome": "value", "events_where": "event=purchase"},
    "basket": {"outcome": "properties.it's", "per": "events"},
    "buyers": {"aggregate": "any", "events_where": ["value>5", "at>=2026-05-05"]},
    "slowest": {"outcome": "value", "aggregate": "p90"},
}


def estimate(events, units=UNITS):
    result = analyze(units, events=events, **OPTIONS).to_dict()
    return result["comparisons"][0]["estimates"]["staged"]["estimate"]


def launch(events):
    """It has text ids, a row that is left out, copies, local times, looks and a misspelling."""
    units = UNITS.assign(id="Ü" + UNITS.id.astype(str), kept=UNITS.index > 0)
    metrics = METRICS | {"typo": {"aggregate": "count", "events_where": "event=purchace"}}
    options = {"unit": "id", "time": "at", "event_id": "receipt", "where": "kept=true"}
    options |= {"events_zone": "Europe/Berlin", "looks": "6d", "end": day(36), "review": day(20)}
    return decide({"file": units, "events": events, "metrics": metrics} | TIMED | options)


def going_by(server, ibis, monkeypatch, **tables):
    """A DuckDB that passes for a warehouse, and a list that gathers the queries that it runs."""
    database = ibis.duckdb.connect()
    for name, frame in tables.items():
        database.con.from_df(frame).create(name)
    queries = []
    prepare = database._run_pre_execute_hooks

    def noted(query):
        queries.append(query)
        prepare(query)

    monkeypatch.setattr(database, "name", server)
    monkeypatch.setattr(database, "_run_pre_execute_hooks", noted)
    return database, queries


def test_every_query_of_a_launch_compiles_for_the_cloud_warehouses(ibis, monkeypatch):
    """All three get the same expressions. DuckDB's answers lead the launch to its next query."""
    import sqlglot

    events = EVENTS.assign(
        id="ü" + EVENTS.id.astype(str),
        event="purchase",
        event_type="web",
        receipt=EVENTS.index // 2,
        properties=[json.dumps({"it's": value}) for value in EVENTS.value],
    )
    monkeypatch.setattr(totals, "ends_of_band", lambda *_: (3.0, 30.0))  # As in a long log.
    monkeypatch.setattr(excerpts, "SAMPLED_EVENTS", 100)
    database, queries = going_by("snowflake", ibis, monkeypatch, log=events)
    monkeypatch.setattr(database, "raw_sql", lambda _: None)  # DuckDB's copies are no tables.
    assert str(launch(database.table("log"))) == str(launch(events))
    for server in CLOUD:
        compiled = [ibis.to_sql(query, dialect=server, pretty=False) for query in queries]
        assert any("JOIN" in query and "GROUP BY" in query for query in compiled)
        for query in compiled:
            sqlglot.parse_one(query, read=server)


@pytest.mark.parametrize(
    "server, dropped", [("bigquery", None), ("snowflake", "TABLE"), ("databricks", "VIEW")]
)
def test_what_was_sent_to_a_warehouse_is_removed(server, dropped, ibis, monkeypatch):
    """Ibis's finalizer deletes BigQuery's table, and the file behind Databricks's view."""
    database, _ = going_by(server, ibis, monkeypatch, log=EVENTS)
    statements, finalized = [], []
    with opened(database.table("log"), Request(unit="id", time="at"), Dialect()) as events:
        name = events.send(pa.table({"id": [1]})).get_name()
        monkeypatch.setattr(database, "raw_sql", statements.append)
        monkeypatch.setattr(
            database, "_make_memtable_finalizer", lambda name: lambda: finalized.append(name)
        )
    assert (name in finalized) == (server != "snowflake")
    assert statements[-1:] == ([f'DROP {dropped} IF EXISTS "{name}"'] if dropped else [])


@pytest.mark.parametrize("server", ["mysql", "clickhouse"])
def test_a_long_log_with_numbers_for_ids_compiles(server, ibis, monkeypatch):
    monkeypatch.setattr(excerpts, "SAMPLED_EVENTS", 100)
    database, queries = going_by(server, ibis, monkeypatch, log=EVENTS)
    monkeypatch.setattr(database, "raw_sql", lambda _: None)
    assert estimate(database.table("log")) == pytest.approx(estimate(EVENTS), rel=1e-9)
    assert any("OVER" in ibis.to_sql(query, dialect=server) for query in reversed(queries))
    for query in queries:
        ibis.to_sql(query, dialect=server, pretty=False)


def test_what_mysql_and_clickhouse_lack_is_refused_before_the_log_is_read(ibis, monkeypatch):
    log = EVENTS.assign(id=EVENTS.id.astype(str), more="{}")
    database, queries = going_by("mysql", ibis, monkeypatch, log=log)
    with pytest.raises(InputError, match="ids must be numbers"):
        estimate(database.table("log"))
    monkeypatch.setattr(database, "name", "clickhouse")
    with pytest.raises(InputError, match="'paid' cannot be read from JSON"):
        analyze(UNITS, events=database.table("log"), **OPTIONS | {"outcome": "more.paid"})
    assert not any('"log"' in ibis.to_sql(query) for query in queries)


@pytest.mark.parametrize("server", ["mssql", "oracle", "trino"])
def test_a_log_elsewhere_is_refused_before_any_query(server, ibis, monkeypatch):
    database, queries = going_by(server, ibis, monkeypatch, log=EVENTS, units=UNITS)
    with pytest.raises(InputError, match=f"cannot be added up in {server}.*to_parquet"):
        estimate(database.table("log"))
    assert not queries
    assert len(read(database.table("units"), ["id", "joined"])) == len(UNITS)


def test_ibis_on_polars(ibis):
    database = ibis.polars.connect()
    log, units = database.create_table("log", EVENTS), database.create_table("units", UNITS)
    assert estimate(log, units) == pytest.approx(estimate(EVENTS), rel=1e-9)


def test_ibis_on_spark(ibis, spark):
    """Ibis takes an instant of Spark for a time without a zone."""
    zone = spark.conf.get("spark.sql.session.timeZone")
    database = ibis.pyspark.connect(spark)
    spark.conf.set("spark.sql.session.timeZone", zone)  # Ibis has set it to UTC.
    log = database.sql("SELECT 1 AS id, timestamp_seconds(1780000000) AS at")
    with opened(log, Request(unit="id", time="at"), Dialect(zone="Asia/Tokyo")) as events:
        assert events.frame.collect("pyarrow")["time"].to_list() == [1780000000]


@pytest.mark.parametrize("through_ibis", [False, True])
def test_a_duckdb_file_that_may_not_be_written(through_ibis, request, tmp_path):
    with duckdb.connect(tmp_path / "shop.db") as database:
        database.from_arrow(pa.table(EVENTS)).create("log")
    with duckdb.connect(tmp_path / "shop.db", read_only=True) as database:
        if through_ibis:
            database = request.getfixturevalue("ibis").duckdb.from_connection(database)
        assert estimate(database.table("log")) == pytest.approx(estimate(EVENTS), rel=1e-9)
