"""An untidy export gives, on every engine, the answer of totals that were worked out row by row."""

import json
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from engines import Spark
from logs import LOGGED, TABLED, TIMED, day, draw, tabled

from scripts import analyze, monitor
from scripts.reading.logs import totals

ZONE = "America/Los_Angeles"
REVIEW = day(20)
UNITS, PURCHASES = draw(n=300, rate=0.2)
UNITS["spent"] = np.random.default_rng(1).gamma(2, 3, len(UNITS)).round(3)
EXPORTED = TIMED | {
    "unit": "id",
    "events_unit": "visitor",
    "time": "at",
    "events_zone": ZONE,
    "events_where": ["kind=purchase", "at>=2026-01-01"],
    "event_id": "receipt",
    "covariates": "spent",
    "review": REVIEW,
}


def as_uuids(numbers):
    return pa.array([uuid.uuid5(uuid.NAMESPACE_OID, str(number)).bytes for number in numbers])


def local(times):
    return times.dt.tz_localize("UTC").dt.tz_convert(ZONE).dt.as_unit("us")


def exported_units():
    return pa.table(
        {
            "id": as_uuids(UNITS.id),
            "arm": UNITS.arm,
            "joined": local(UNITS.joined),
            "spent": [Decimal(f"{value:.3f}") for value in UNITS.spent],
        }
    )


def exported_events():
    """The purchases on a local clock, among later copies of some, and carts."""
    purchases = PURCHASES.assign(kind="purchase", receipt=PURCHASES.index)
    copies = purchases[::5].assign(at=lambda rows: rows["at"] + pd.Timedelta(days=1))
    carts = purchases[::2].assign(kind="cart", at=lambda rows: rows["at"] - pd.Timedelta(hours=1))
    rows = pd.concat([copies, carts, purchases], ignore_index=True)
    return pa.table(
        {
            "visitor": as_uuids(rows.id),
            "at": local(rows["at"]).dt.tz_localize(None),
            "kind": rows.kind.tolist(),
            "receipt": rows.receipt,
            "properties": [json.dumps({"revenue": value}) for value in rows.value],
            "basket": [{"items": items} for items in items_of(rows)],
        }
    )


def items_of(events):
    return (1 + events.value // 4).astype(int)


def ends(result):
    interval = result.to_dict()["comparisons"][0]["estimates"]["staged"]
    return [interval[key] for key in ("estimate", "lower", "upper")]


def of_totals(units, events, aggregate="sum", **options):
    return ends(analyze(tabled(units, events, aggregate), **TABLED, review=REVIEW, **options))


def of_tidy_log(**options):
    """For the options that a table of totals lacks. A tidy log has tests of its own."""
    events = PURCHASES.assign(items=items_of(PURCHASES))
    options = LOGGED | {"covariates": "spent", "review": REVIEW} | options
    return ends(analyze(UNITS, events=events, **options))


@pytest.fixture(scope="module")
def cases():
    revenue = {"outcome": "properties.revenue"}
    retention = {"aggregate": "any", "after": "6d"}
    return [
        (revenue, of_totals(UNITS, PURCHASES, covariates="spent")),
        ({"aggregate": "count"}, of_totals(UNITS, PURCHASES, "count", covariates="spent")),
        (retention, of_tidy_log(**retention)),
        (revenue | {"per": "basket.items"}, of_tidy_log(per="items")),
    ]


def test_every_option_for_logs(engine, cases):
    units = engine.store("units", exported_units(), {"id": "uuid"})
    events = engine.store("events", exported_events(), {"visitor": "uuid", "basket": "jsonb"})
    for options, expected in cases[-1:] if isinstance(engine, Spark) else cases:  # Spark is slow.
        found = ends(analyze(units, events=events, **EXPORTED, **options))
        assert found == pytest.approx(expected, rel=1e-9), options


def test_a_log_of_local_dates_counts_from_the_local_day_of_enrollment(engine):
    def days(times):
        return local(times).dt.tz_localize(None).dt.floor("D")

    units = engine.store("units", pa.table(UNITS.assign(joined=local(UNITS.joined))))
    events = engine.store("events", pa.table(PURCHASES.assign(at=days(PURCHASES["at"]).dt.date)))
    totals = tabled(
        UNITS.assign(joined=days(UNITS.joined)), PURCHASES.assign(at=days(PURCHASES["at"]))
    )
    means = totals.groupby("arm").to_12.mean()
    result = analyze(units, events=events, **LOGGED, events_zone=ZONE, review=day(38)).to_dict()
    estimates = result["comparisons"][0]["estimates"]
    assert estimates[result["comparisons"][0]["primary"]]["estimate"] == pytest.approx(
        means[1] - means[0]
    )


@pytest.mark.parametrize("has_hours", [True, False])
def test_the_totals_so_far_at_each_look(engine, has_hours):
    """An earlier look has what a review on its own date has, which needs no dated sums."""
    events = PURCHASES if has_hours else PURCHASES.assign(at=PURCHASES["at"].dt.floor("D"))
    log = engine.store("events", pa.Table.from_pandas(events.astype({"at": "datetime64[us]"})))
    options = LOGGED | {"zone": ZONE, "looks": "6d", "end": day(36)}

    def watched(log, review):
        return monitor(UNITS, events=log, review=review, **options).comparisons[0]

    history = watched(log, REVIEW).history
    assert [look.date for look in history] == [day(6), day(12), day(18)]
    for look in history:
        assert look.so_far.estimate == pytest.approx(watched(events, look.date).so_far.estimate)


def test_a_quantile_from_a_band_of_the_values(engine, monkeypatch):
    events = PURCHASES.assign(value=PURCHASES.value.round().where(PURCHASES.index % 50 > 0))
    options = LOGGED | {"aggregate": "median", "review": REVIEW}
    expected = ends(analyze(UNITS, events=events, **options))
    monkeypatch.setattr(totals, "ends_of_band", lambda *_: (3.0, 14.0))
    log = engine.store("events", pa.Table.from_pandas(events.astype({"at": "datetime64[us]"})))
    assert ends(analyze(UNITS, events=log, **options)) == pytest.approx(expected)
