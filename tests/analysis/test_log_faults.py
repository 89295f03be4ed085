"""Each fault of an export is named, in more forms than one, and sound logs raise none."""

import pandas as pd
import pytest
from stores import OPENING, OPTIONS, SOUND, since_enrollment, store, with_guests, with_visit_before

from scripts import analyze, monitor
from scripts.analysis.checks import retries
from scripts.analysis.loading.measures import names_kinds
from scripts.reading.logs import excerpts

FAULTS = {"several_kinds_of_event", "retried_events", "two_clocks", "lost_ids", "cut_export"}


def compared(customers, orders, **options):
    return analyze(customers, events=orders, **OPTIONS | options).to_dict()["comparisons"][0]


def faults(customers, orders, **options):
    warnings = compared(customers, orders, **options)["warnings"]
    return {
        one["code"]: one["message"] for one in warnings if one["code"] in FAULTS and one["grave"]
    }


def estimate(customers, orders, **options):
    return compared(customers, orders, **options)["estimates"]["staged"]["estimate"]


def resent(rng, customers, orders, arm=1, share=0.1, seconds=(1, 4)):
    chosen = since_enrollment(customers, orders, arm) & (rng.random(len(orders)) < share)
    delay = pd.to_timedelta(rng.integers(*seconds, chosen.sum()), "s")
    copies = orders[chosen].assign(at=orders["at"][chosen] + delay)
    return pd.concat([copies, orders], ignore_index=True)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_log_has_no_fault(rng, name):
    draw, shape, options = SOUND[name]
    assert not faults(*draw(rng, **shape), **options)


def test_names_that_tell_kinds_apart():
    assert all(map(names_kinds, ["event", "Event Name", "eventType", "ACTION", "activity_type"]))
    assert not any(map(names_kinds, ["payment_type", "event_id", "event_time", "transaction"]))


@pytest.mark.parametrize("column", ["event", "Action Type"])
def test_several_kinds_of_event(rng, column):
    customers, orders = store(rng)
    views = orders.sample(frac=0.05, random_state=rng).assign(paid=1.5, **{column: "view"})
    log = pd.concat([orders.assign(**{column: "order"}), views])
    assert "'order', 'view'" in faults(customers, log)["several_kinds_of_event"]
    for kept in ("order", "order,view"):
        assert not faults(customers, log, events_where=f"{column.lower()}={kept}")
    assert not faults(customers, log.assign(paid=log.paid.where(log[column] == "order")))


@pytest.mark.parametrize(
    ("shape", "fault"),
    [
        ({}, {}),
        ({}, {"arm": 0, "share": 0.02}),
        ({}, {"seconds": (0, 1)}),
        ({}, {"seconds": (30, 31)}),
        ({"n": 500}, {"share": 0.15}),
        ({"price": 3.0, "rate": 0.8}, {}),
        ({"burst": 1.0}, {}),
        ({"arms": 3}, {"arm": 2}),
        ({"ramp": True}, {}),
    ],
)
def test_retries(rng, shape, fault):
    customers, orders = store(rng, **shape)
    log = resent(rng, customers, orders, **fault)
    message = faults(customers, log, control=0)["retried_events"]
    assert message.startswith(f"In '{fault.get('arm', 1)}'")
    settled = {"event_id": "receipt", "control": 0}
    clean = estimate(customers, orders, control=0)
    assert estimate(customers, log, **settled) == pytest.approx(clean)
    assert not faults(customers, log, **settled)


def test_retries_that_get_new_ids_are_still_named(rng):
    customers, orders = store(rng)
    log = resent(rng, customers, orders)
    named = faults(customers, log.assign(receipt=log.index), event_id="receipt")
    assert "differ in 'receipt'" in named["retried_events"]


def test_retries_in_all_arms_alike_withhold_nothing(rng):
    customers, orders = store(rng)
    assert not faults(customers, resent(rng, customers, resent(rng, customers, orders), arm=0))


def test_a_part_of_the_units_shows_a_fault(rng, monkeypatch):
    monkeypatch.setattr(excerpts, "DRAWN_EVENTS", 6000)
    customers, orders = store(rng)
    assert "retried_events" in faults(customers, resent(rng, customers, orders))


@pytest.mark.parametrize("draw", [store, with_visit_before])
@pytest.mark.parametrize("hours", [-8, -1, 1, 5.5, 13])
def test_two_clocks(rng, draw, hours):
    shape = {"minutes": 10} if draw is with_visit_before else {"evenings": True}
    customers, orders = draw(rng, **shape)
    log = orders.assign(at=orders["at"] + pd.Timedelta(hours=hours))
    message = faults(customers, log)["two_clocks"]
    assert f"about {abs(hours)} hour" in message and f"UTC{int(hours):+}" in message


@pytest.mark.parametrize("change", [4, 6, 9, 12])
def test_two_clocks_across_a_change_of_summer_time(rng, change):
    customers, orders = store(rng, welcome_minutes=40, welcome=0.5)
    early = orders["at"] < customers.since.min() + pd.Timedelta(days=change)
    log = orders.assign(at=orders["at"] - pd.to_timedelta(5 + early, "h"))
    assert "two_clocks" in faults(customers, log)


def test_the_logs_zone_settles_two_clocks(rng):
    customers, orders = store(rng)
    log = orders.assign(at=orders["at"] + pd.Timedelta(hours=9))
    settled = {"events_zone": "Asia/Tokyo"}
    assert not faults(customers, log, **settled)
    assert estimate(customers, log, **settled) == pytest.approx(estimate(customers, orders))


@pytest.mark.parametrize(
    ("draw", "arm", "share", "history"),
    [
        (store, 0, 0.2, True),
        (store, 1, 0.04, True),
        (store, 1, 0.3, False),
        (with_guests, 1, 0.4, True),
    ],
)
def test_lost_ids(rng, draw, arm, share, history):
    customers, orders = draw(rng, lift=0)
    known = orders.dropna()
    lost = since_enrollment(customers, known, arm) & (rng.random(len(known)) < share)
    log = orders.assign(customer=orders.customer.mask(orders.index.isin(known.index[lost])))
    assert "lost_ids" in faults(customers, log if history else log[log["at"] >= OPENING])


@pytest.mark.parametrize(
    ("column", "ascending", "rows", "missing"),
    [
        ("customer", True, 15_000, "ids come last"),
        ("customer", False, 2**14 - 1, "ids come first"),
        ("at", True, 15_000, "no event after"),
        ("at", False, 10_000, "no event before"),
    ],
)
def test_a_cut_export(rng, column, ascending, rows, missing):
    customers, orders = store(rng)
    message = faults(customers, orders.sort_values(column, ascending=ascending)[:rows])[
        "cut_export"
    ]
    assert f"{rows:,} rows" in message and missing in message


def test_a_round_number_of_rows_alone_is_no_fault(rng):
    customers, orders = store(rng)
    assert not faults(customers, orders.sample(15_000, random_state=rng))


def test_a_fault_is_sought_once_and_stops_no_look(rng, monkeypatch):
    calls, sought = [], retries._is_too_coarse
    monkeypatch.setattr(retries, "_is_too_coarse", lambda *given: calls.append(1) or sought(*given))
    customers, orders = store(rng, lift=0)
    log = resent(rng, customers, orders, share=0.5)
    result = monitor(customers, events=log, looks="2d", end=OPTIONS["review"], **OPTIONS)
    (course,) = result.to_dict()["comparisons"]
    assert course["decision"] == "withheld" and len(course["looks"]) > 2
    assert {look["conclusion"] for look in course["looks"]} == {"withheld"}
    assert len(calls) == 1
