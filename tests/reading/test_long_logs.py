"""Of a long log, little leaves the engine, and the checks find what its single events show."""

import duckdb
import pandas as pd
import pyarrow as pa
import pytest
from fetches import by_purpose, fetches
from stores import OPTIONS, REVIEW, SOUND, since_enrollment, store

from scripts import analyze, decide
from scripts.reading.logs import excerpts, sums

DAY = pd.Timedelta(days=1)
METRICS = {
    "revenue": {"role": "goal", "events_where": "event=order"},
    "orders": {"role": "watch", "events_where": "event=order", "aggregate": "count"},
    "views": {"role": "watch", "events_where": "event=view", "aggregate": "count"},
    "refunds": {"role": "watch", "events_where": "event=refund", "window": "6d"},
}


def compared(customers, orders, **options):
    return analyze(customers, events=orders, **OPTIONS | options).to_dict()["comparisons"][0]


def said(comparison):
    return {warning["code"]: warning["message"] for warning in comparison["warnings"]}


def findings(customers, orders, **options):
    """The warnings without the log's name, and each arm's days against the expected."""
    result = analyze(customers, events=orders, **OPTIONS | options).to_dict()
    name = result["data"]["events"]["name"]
    warnings = said(result["comparisons"][0])
    days = [ratio for day in result["activity"] for ratio in day["over_expected"].values()]
    return {code: text.replace(name, "") for code, text in warnings.items()}, days


def with_faults(rng, customers, orders):
    """Copies, retries and a code, an arm's late events, and a clock that is five hours off."""
    treated = since_enrollment(customers, orders, arm=1)
    retried = orders[treated].sample(frac=0.05, random_state=rng)
    late = treated & (orders["at"] > REVIEW - 3 * DAY) & (rng.random(len(orders)) < 0.7)
    parts = [
        orders[~late],
        orders[~late][:9],
        retried.assign(at=retried["at"] + pd.Timedelta(seconds=1)),
        orders.sample(3, random_state=rng).assign(paid=99999.0),
    ]
    log = pd.concat(parts, ignore_index=True)
    return log.assign(at=log["at"] - pd.Timedelta(hours=5))


# Our own DuckDB reads every file and frame alike.
@pytest.mark.parametrize(
    "engine", ["parquet", "lazy_polars", "duckdb", "sqlite", "postgres", "spark"], indirect=True
)
def test_the_engines_counts_give_the_warnings_and_days_of_the_single_events(
    engine, rng, monkeypatch
):
    customers, orders = store(rng, n=1500, rate=0.3)
    log = with_faults(rng, customers, orders).astype({"at": "datetime64[us]"})
    options = {"zone": "Pacific/Auckland"}  # Its summer time begins before the review.
    expected, expected_days = findings(customers, log, **options)
    faults = {"repeated_events", "retried_events", "suspect_code", "arm_lacks_events", "two_clocks"}
    assert faults <= set(expected) and len(expected_days) > 30

    monkeypatch.setattr(excerpts, "SAMPLED_EVENTS", 500)
    stored = engine.store("orders", pa.Table.from_pandas(log))
    warnings, days = findings(customers, stored, **options)
    assert warnings == expected and days == pytest.approx(expected_days, rel=1e-3)


@pytest.mark.parametrize("name", ["strong gain", "clusters", "four arms", "dates only, one price"])
def test_the_counts_of_a_sound_log_raise_no_alarm(rng, monkeypatch, name):
    monkeypatch.setattr(excerpts, "SAMPLED_EVENTS", 500)
    draw, shape, options = SOUND[name]
    warnings = compared(*draw(rng, **shape), **options)["warnings"]
    assert not [warning for warning in warnings if warning["grave"]]


def test_a_small_experiment_in_a_whole_sites_log_is_drawn_whole(rng, monkeypatch):
    monkeypatch.setattr(excerpts, "DRAWN_EVENTS", 3000)
    customers, orders = store(rng)
    copies = orders[orders.customer <= 200][:7]
    warnings = said(compared(customers[:200], pd.concat([orders, copies])))
    assert warnings["repeated_events"].startswith("7 of")


def test_a_launch_fetches_little_and_still_checks_a_rare_metric(rng, monkeypatch, ibis):
    monkeypatch.setattr(excerpts, "DRAWN_EVENTS", 20_000)
    monkeypatch.setattr(excerpts, "SAMPLED_EVENTS", 3000)
    customers, orders = store(rng, n=1000, rate=3)
    kinds = rng.choice(["view", "order", "refund"], len(orders), p=[0.9, 0.094, 0.006])
    log = orders.assign(event=kinds)
    refunds = log[(log.event == "refund") & since_enrollment(customers, log, arm=1)]
    retried = refunds.assign(at=refunds["at"] + pd.Timedelta(seconds=1))
    database = duckdb.connect()
    database.from_df(pd.concat([log, retried])).create("events")
    launch = OPTIONS | {"metrics": METRICS, "looks": "7d", "end": "2026-10-19", "file": customers}
    with fetches() as fetched:
        result = decide(launch, events=ibis.duckdb.from_connection(database).table("events"))

    rows = by_purpose(fetched)
    assert len(log) > 90_000 and 3000 < rows["others"] < 16_000
    assert rows["sums"] == log.customer.nunique() and 1000 < rows["looks"] <= 3 * 1000
    metrics = result.to_dict()["comparisons"][0]["metrics"]
    assert [name for name in metrics if "retried_events" in said(metrics[name])] == ["refunds"]


def test_more_sums_than_one_query_may_have_columns(rng, monkeypatch):
    customers, orders = store(rng, n=300)
    expected = compared(customers, orders)["estimates"]["staged"]["estimate"]
    monkeypatch.setattr(sums, "MOST_COLUMNS", 4)
    found = compared(customers, duckdb.connect().from_df(orders))
    assert found["estimates"]["staged"]["estimate"] == pytest.approx(expected)
