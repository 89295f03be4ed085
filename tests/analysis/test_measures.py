"""Several metrics' totals from one log, each against the same worked out with pandas."""

import sqlite3

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from logs import DAY, LOGGED, day, draw

from scripts import InputError
from scripts.analysis.loading.log import read_log
from scripts.analysis.options import AnalyzeOptions, checked
from scripts.analysis.spec import Spec
from scripts.reading.logs import excerpts
from scripts.reading.logs.units import Units

REVIEW = day(30)
UNITS, EVENTS = draw(n=300, before=5)
RNG = np.random.default_rng(1)
EVENTS = EVENTS.assign(
    step=RNG.choice(["buy", "look", "return"], len(EVENTS), p=[0.3, 0.65, 0.05]),
    items=RNG.integers(1, 4, len(EVENTS)),
    value=EVENTS.value.mask(RNG.random(len(EVENTS)) < 0.1),
    key=EVENTS.index.astype(float),
)


def in_sqlite(events):
    database = sqlite3.connect(":memory:")
    events.to_sql("events", database, index=False)
    return pytest.importorskip("ibis").sqlite.from_connection(database).table("events")


FORMS = {
    "pandas": lambda events: events,
    "polars": lambda events: pl.from_pandas(events).lazy(),
    "duckdb": lambda events: duckdb.connect().from_df(events),
    "sqlite": in_sqlite,
}


def logs_of(*metrics, events=EVENTS, units=UNITS, local_days=None, **shared):
    shared = LOGGED | {"events": events, "review": REVIEW} | shared
    enrolled = units.joined.to_numpy("datetime64[s]")
    days = enrolled if local_days is None else local_days.to_numpy()
    roster = Units(pa.array(units.id), enrolled, days.astype("datetime64[D]"), units.arm.to_numpy())
    specs = [Spec.of(checked(AnalyzeOptions, shared | metric)) for metric in metrics]
    return [logs if len(logs) > 1 else logs[0] for logs in read_log(specs, roster)]


def total(events, column, first, last, units=UNITS):
    """Of the events at these ages in days, by row of the units."""
    both = units.reset_index(drop=True).reset_index().merge(events[events["at"] < REVIEW], on="id")
    age = (both["at"] - both.joined) / DAY
    sums = both[(age >= first) & (age < last)].groupby("index")[column].sum()
    return pytest.approx(sums.reindex(range(len(units)), fill_value=0).to_numpy())


@pytest.mark.parametrize("form", FORMS)
def test_each_metric_has_its_own_filter_window_and_aggregate(form):
    buys, looks, returns = (
        EVENTS[EVENTS.step == step].assign(one=1) for step in ("buy", "look", "return")
    )
    (basket, orders), (_, items), retention, refunds = logs_of(
        {"events_where": "step=buy", "per": "events"},
        {"events_where": ["step=buy", "items>=2"], "per": "items", "window": "36h"},
        {"events_where": "step=look", "aggregate": "any", "outcome": None, "after": "5d"},
        {"events_where": "step=return", "aggregate": "count", "window": "9d", "after": "1d"},
        events=FORMS[form](EVENTS),
    )
    assert basket.outcome == total(buys, "value", 0, 12)
    assert basket.totals.before == total(buys, "value", -99, 0)
    assert orders.outcome == total(buys.dropna(), "one", 0, 12)
    assert orders.signals["number of events to 4d"] == total(buys.dropna(), "one", 0, 4)
    assert items.outcome == total(buys[buys["items"] >= 2], "items", 0, 1.5)
    assert refunds.outcome == total(returns, "one", 1, 9)
    for values, ages in [
        (retention.signals["any event to 5d"], (0, 5)),
        (retention.signals["any event from 5d to 6d"], (5, 6)),
        (retention.outcome, (5, 12)),
    ]:
        assert (values == (total(looks, "one", *ages).expected > 0)).all()
    assert refunds.totals.counts["rows"] == (returns["at"] < REVIEW).sum()
    assert refunds.totals.counts["unknown_id"] == 0


@pytest.mark.parametrize("form", FORMS)
def test_an_event_id_counts_once_at_its_earliest_time(form):
    events = EVENTS.assign(key=EVENTS.key.mask(EVENTS.index % 5 == 0))  # Those without all count.
    named = events.dropna(subset="key")
    later = named[::2].assign(at=named["at"] + 3 * DAY, value=500.0)
    other_kind = named[::3].assign(at=named["at"] - DAY, step="quote")
    log = pd.concat([events, later, named[::4], other_kind]).sample(frac=1, random_state=0)
    (found,) = logs_of({"events_where": "step!=quote"}, events=FORMS[form](log), event_id="key")
    assert found.outcome == total(events, "value", 0, 12)
    assert found.totals.counts["unknown_id"] == 0


def test_copies_at_one_time_give_one_answer_in_any_order():
    log = pd.concat([EVENTS, EVENTS.assign(value=EVENTS.value + 1), EVENTS.assign(value=np.nan)])
    for ordered in (log, log[::-1]):
        (found,) = logs_of({}, events=ordered, event_id="key")
        assert found.outcome == total(EVENTS, "value", 0, 12)


def test_an_id_may_have_several_rows():
    units = pd.concat([UNITS, UNITS[::3].assign(joined=UNITS.joined + 2 * DAY)])
    (found,) = logs_of({}, units=units)
    assert found.outcome == total(EVENTS, "value", 0, 12, units)
    assert found.totals.several_rows and found.totals.counts["unknown_id"] == 0


@pytest.mark.parametrize("zone", [None, "America/Los_Angeles"])
def test_a_log_of_dates_counts_from_the_local_day(zone):
    local = (UNITS.joined - pd.Timedelta(hours=7)).dt.floor("D")
    events = EVENTS[EVENTS["at"] < day(29)].assign(at=EVENTS["at"].dt.floor("D"))
    (found,) = logs_of({}, events=events, local_days=None if zone else local, events_zone=zone)
    assert found.outcome == total(events, "value", 0, 12, UNITS.assign(joined=local))


def test_one_event_with_an_hour_anywhere_says_that_events_have_hours():
    dates = pd.concat([EVENTS.assign(at=EVENTS["at"].dt.floor("D"))] * 70)
    assert len(dates) > 100_000 and logs_of({}, events=dates)[0].totals.by_day
    assert not logs_of({}, events=pd.concat([dates, EVENTS[:1]]))[0].totals.by_day


def test_a_rare_metric_keeps_all_its_events_for_the_checks(monkeypatch):
    monkeypatch.setattr(excerpts, "DRAWN_EVENTS", 300)
    common, rare = logs_of({}, {"events_where": "step=return"})
    known = EVENTS[EVENTS["at"] < REVIEW].dropna()
    assert len(rare.totals.values) == (known.step == "return").sum()
    drawn = UNITS.id[common.totals.excerpt.drawn]
    assert len(common.totals.values) == known.id.isin(drawn).sum() < len(known) / 2


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ({"events_where": "step=purchase"}, "'step' holds 'look', 'buy', 'return'"),
        ({"after": "12d"}, "shorter than --window"),
        ({"per": "value"}, "the outcome itself"),
        ({"per": "events", "aggregate": "count"}, "the outcome itself"),
    ],
)
def test_bad_input_names_its_cause(metric, message):
    with pytest.raises(InputError, match=message):
        logs_of(metric)
