"""What a launch with four metrics fetches from PostgreSQL, and its processor time against parquet.

`TEST_POSTGRES_URL` names a server on which a schema may be created. The argument is the number of
events in millions, as in `python -m benchmarks.warehouse 20`. The default is 2. A second one
keeps the launches whose names hold it, as in `python -m benchmarks.warehouse 20 Four`.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import ibis
import pyarrow as pa
from fetches import by_purpose, fetches
from pyarrow import csv, parquet

from scripts import decide

from .measure import check, run

UNITS = 100_000
# Units enroll over four weeks. Their events are page views (1), orders (2) and refunds (3).
TABLES = """
SELECT setseed(0);
CREATE UNLOGGED TABLE units AS
SELECT id, (random() < 0.5)::int AS arm,
    date_trunc('second', TIMESTAMP '2026-03-01' + random() * INTERVAL '28 days') AS joined
FROM generate_series(1, {units}) AS id;
CREATE UNLOGGED TABLE events AS
SELECT 1 + floor(random() * {units})::int AS id,
    date_trunc('second', TIMESTAMP '2026-02-15' + random() * INTERVAL '49 days') AS time,
    CASE WHEN n % 500 = 0 THEN 3 WHEN n % 10 = 1 THEN 2 ELSE 1 END AS event,
    round(-1000 * ln(1 - random())) / 100 AS value
FROM generate_series(1, {events}) AS n;
ANALYZE units, events
"""
OPTIONS = {"treatment": "arm", "unit": "id", "time": "time", "enrolled": "joined"}
OPTIONS |= {"outcome": "value", "window": "14d", "review": "2026-04-05"}
METRICS = {
    "revenue": {"role": "goal", "events_where": "event=2"},
    "retention": {"role": "watch", "aggregate": "any", "after": "7d", "events_where": "event=1"},
    "views": {"role": "watch", "aggregate": "count", "events_where": "event=1"},
    "refunds": {"role": "guardrail", "margin": "5%", "events_where": "event=3"},
}
LATENCY = {"latency": {"role": "goal", "aggregate": "p95", "events_where": "event=1"}}
LAUNCHES = {
    "Four metrics": {"metrics": METRICS},
    "With weekly looks": {"metrics": METRICS, "looks": "7d", "end": "2026-04-12"},
    "A p95": {"metrics": LATENCY},
}


def exported(database: Any, name: str, folder: Path) -> pa.Table:
    path = folder / f"{name}.csv"
    query = f"COPY {name} TO STDOUT (FORMAT csv, HEADER)"
    with database.con.cursor() as cursor, cursor.copy(query) as copy, path.open("wb") as file:
        file.writelines(copy)
    return csv.read_csv(path)


def launched(launch: dict[str, Any], events: Any) -> tuple[float, dict[str, int], list[Any]]:
    """This process's processor seconds, the rows fetched, and what the result says."""
    started = process_time()
    with fetches() as fetched:
        (verdict,) = decide(launch, events=events).to_dict()["comparisons"]
    said = [
        (f"{metric['so_far']['estimate']:.8g}", [warning["code"] for warning in metric["warnings"]])
        for metric in verdict["metrics"].values()
    ]
    return process_time() - started, by_purpose(fetched), [verdict["decision"], *said]


def compare(database: Any, folder: Path) -> list[bool]:
    units = exported(database, "units", folder).sort_by("id")
    parquet.write_table(exported(database, "events", folder), folder / "events.parquet")
    launched(OPTIONS | {"file": units[:1000], "metrics": METRICS}, folder / "events.parquet")
    met = []
    for name, options in LAUNCHES.items():
        if sys.argv[2:] and sys.argv[2] not in name:
            continue
        launch = OPTIONS | options | {"file": units}
        here, _, expected = launched(launch, folder / "events.parquet")
        there, rows, said = launched(launch, database.table("events"))
        print(f"{name}: {there:.1f} s, and {here:.1f} s from parquet. Rows: {rows}. {said}")
        met += [
            check("Rows for the checks, in thousands", rows["others"] / 1000, most=100),
            check("Rows of sums, over the units", rows["sums"] / UNITS, most=1),
            check("The result is parquet's", said == expected, least=1),
        ]
    return met


def main() -> list[bool]:
    events = int(float(sys.argv[1] if sys.argv[1:] else 2) * 10**6)
    database = ibis.connect(os.environ["TEST_POSTGRES_URL"])
    schema = f"benchmark_{os.getpid()}"
    database.raw_sql(f"CREATE SCHEMA {schema}; SET search_path = {schema}").close()
    try:
        database.raw_sql(TABLES.format(units=UNITS, events=events)).close()
        with TemporaryDirectory() as folder:
            return compare(database, Path(folder))
    finally:
        database.raw_sql(f"DROP SCHEMA {schema} CASCADE").close()


if __name__ == "__main__":
    run(main)
