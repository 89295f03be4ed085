"""A made-up store's customers and orders, in the sound shapes that an export can have."""

import numpy as np
import pandas as pd

OPENING = pd.Timestamp("2026-09-07")
DAY = 86_400
ENROLLING, HISTORY, REVIEW_DAY = 18, 10, 22
REVIEW = OPENING + pd.Timedelta(days=REVIEW_DAY)
OPTIONS = {
    "treatment": "arm",
    "outcome": "paid",
    "unit": "customer",
    "time": "at",
    "enrolled": "since",
    "window": "10d",
    "review": str(REVIEW.date()),
}


def store(
    rng,
    n=3000,
    rate=0.2,
    lift=0.1,
    arms=2,
    ramp=False,
    clusters=None,
    welcome=0.25,
    welcome_minutes=20,
    burst=0.0,
    price=None,
    evenings=False,
):
    """Customers and their orders. Arm 1 orders more by `lift`, and has longer bursts by as much.

    A share `welcome` orders soon after enrolling. An order brings `burst` more within seconds.
    """
    since = _times(rng, 0, ENROLLING, n, evenings)
    group = rng.integers(clusters, size=n) if clusters else np.arange(n)
    arm = rng.integers(arms, size=n)[group]
    if ramp:
        arm = np.where((since < 6 * DAY) & (rng.random(n) < 0.8), 0, arm)
    habit = rng.gamma(1.5, 1 / 1.5, n) * (rng.gamma(4, 1 / 4, n)[group] if clusters else 1)
    gain = 1 + lift * (arm == 1)
    most = max(1 + lift, 1)

    who = np.repeat(np.arange(n), rng.poisson(rate * habit * most * (HISTORY + REVIEW_DAY)))
    at = _times(rng, -HISTORY, REVIEW_DAY, len(who), evenings)
    kept = rng.random(len(who)) * most < np.where(at >= since[who], gain[who], 1)
    eager = np.flatnonzero(rng.random(n) < welcome * gain)
    delay = rng.exponential(60 * welcome_minutes, len(eager)).astype(int)
    who = np.concatenate([who[kept], eager])
    at = np.concatenate([at[kept], since[eager] + delay])
    if burst:
        length = burst * habit[who] * np.where(at >= since[who], gain[who], 1)
        again = np.repeat(np.arange(len(who)), rng.poisson(length))
        at = np.concatenate([at, at[again] + rng.exponential(40, len(again)).astype(int)])
        who = np.concatenate([who, who[again]])

    customers = pd.DataFrame(
        {"customer": np.arange(n) + 1, "arm": arm, "since": _dated(since), "branch": group}
    )
    paid = price or rng.gamma(3, 9, len(who)).round(2)
    orders = pd.DataFrame({"customer": who + 1, "at": _dated(at), "paid": paid})
    orders = orders[orders["at"] < REVIEW].sort_values("at", ignore_index=True)
    return customers, orders.assign(receipt=orders.index)


def since_enrollment(customers, orders, arm):
    """Marks the orders that one arm's customers placed once they had enrolled."""
    own = customers.set_index("customer").loc[orders.customer]
    return (own.arm.to_numpy() == arm) & (orders["at"].to_numpy() >= own.since.to_numpy())


def by_date(rng, **shape):
    customers, orders = store(rng, **shape)
    return customers, orders.assign(at=orders["at"].dt.floor("D"))


def with_guests(rng, **shape):
    """A steady third of the orders has no customer."""
    customers, orders = store(rng, **shape)
    _, guests = store(rng, n=len(customers) // 2, lift=0, welcome=0)
    return customers, pd.concat([orders, guests.assign(customer=np.nan)], ignore_index=True)


def with_reminder(rng, **shape):
    """A message three hours after enrollment brings a larger burst than enrollment does."""
    customers, orders = store(rng, **shape)
    reminded = customers.sample(frac=0.6, random_state=rng)
    delay = pd.to_timedelta(3 * 3600 + rng.integers(900, size=len(reminded)), "s")
    more = reminded[["customer"]].assign(at=reminded.since + delay, paid=12.5, receipt=-1)
    return customers, pd.concat([orders, more], ignore_index=True)


def with_visit_before(rng, minutes=30, **shape):
    """Half of the customers order in the visit that ends in their enrollment."""
    customers, orders = store(rng, **shape)
    early = customers.sample(frac=0.5, random_state=rng)
    lead = pd.to_timedelta(rng.integers(1, 60 * minutes, len(early)), "s")
    more = early[["customer"]].assign(at=early.since - lead, paid=12.5, receipt=-1)
    return customers, pd.concat([orders, more], ignore_index=True)


def _times(rng, first, last, size, evenings):
    """Seconds from the opening, in these days."""
    hour = rng.normal(19, 2.5, size) % 24 if evenings else rng.uniform(0, 24, size)
    return rng.integers(first, last, size) * DAY + (3600 * hour).astype(int)


def _dated(seconds):
    return OPENING + pd.to_timedelta(seconds, "s")


# Each with its function, the shape that it is given, and the options that it needs.
SOUND = {
    "plain": (store, {}, {}),
    "strong gain": (store, {"lift": 1.0}, {}),
    "strong loss, with guests": (with_guests, {"lift": -0.5}, {}),
    "clusters": (store, {"clusters": 60, "burst": 0.5, "price": 3.0}, {"cluster": "branch"}),
    "a ramp": (store, {"ramp": True}, {}),
    "four arms": (store, {"arms": 4, "burst": 0.3, "price": 3.0}, {"control": 0}),
    "dates only": (by_date, {}, {}),
    "dates only, one price": (by_date, {"price": 3.0, "lift": 0.8, "burst": 0.5}, {}),
    "one price": (store, {"price": 3.0, "rate": 0.8}, {}),
    "bursts, counted": (store, {"burst": 1.5, "lift": 0.6}, {"aggregate": "count"}),
    "evenings": (store, {"evenings": True, "welcome": 0.0}, {}),
    "rare orders": (store, {"rate": 0.01, "welcome": 0.02}, {}),
    "a reminder": (with_reminder, {}, {}),
    "a visit before": (with_visit_before, {"welcome": 0.0}, {}),
    "a long visit before": (with_visit_before, {"minutes": 180, "welcome": 0.0}, {}),
}
