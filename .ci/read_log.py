"""`read_log.py ENGINE...` expects the CSV's answer from the example's log in each engine.

It runs in an empty folder, and imports only what the package and the engine's extra install.
"""

import os
import sqlite3
import sys
from contextlib import closing, contextmanager

import numpy as np
import pandas as pd
from surrogate_metrics import analyze
from surrogate_metrics.cli import main


@contextmanager
def in_duckdb(events):
    import ibis

    database = ibis.duckdb.connect()
    database.con.from_df(events).create("events")  # Ibis 12's own way fails with a new sqlglot.
    yield database.table("events")


@contextmanager
def in_sqlite(events):
    import ibis

    with closing(sqlite3.connect("events.sqlite")) as database:
        events.to_sql("events", database, index=False)
    yield ibis.sqlite.connect("events.sqlite").table("events")


@contextmanager
def in_postgres(events):
    import ibis

    database = ibis.connect(os.environ["TEST_POSTGRES_URL"])
    database.raw_sql(
        'CREATE TEMPORARY TABLE events ("user" bigint, time timestamp, event text, amount float8)'
    )
    with database.con.cursor().copy("COPY events FROM STDIN (FORMAT csv)") as copy:
        copy.write(events.to_csv(index=False, header=False))
    yield database.table("events")


@contextmanager
def in_spark(events):
    from pyspark.sql import SparkSession

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "spark.sql.shuffle.partitions": "1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    events.to_parquet("events.parquet", coerce_timestamps="us")
    with SparkSession.builder.master("local[1]").config(map=settings).getOrCreate() as session:
        yield session.read.parquet("events.parquet")


ENGINES = {"duckdb": in_duckdb, "sqlite": in_sqlite, "postgres": in_postgres, "spark": in_spark}


def effect(log):
    result = analyze(
        "users.csv",
        events=log,
        unit="user",
        time="time",
        treatment="arm",
        enrolled="joined",
        outcome="amount",
        events_where="event=purchase",
        window="14d",
        review="2026-03-25",
    )
    headline = result.comparisons[0].headline
    return [headline.estimate, headline.lower, headline.upper]


assert main(["example", "--launch", "launch.yaml", "--units", "1000"]) == 0
expected = effect("events.csv")
for engine in sys.argv[1:]:
    with ENGINES[engine](pd.read_csv("events.csv", parse_dates=["time"])) as log:
        np.testing.assert_allclose(effect(log), expected, rtol=1e-9, equal_nan=False)
    print(f"{engine} gives the CSV's answer.")
