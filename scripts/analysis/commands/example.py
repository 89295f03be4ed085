"""A simulated export to try the tool on. Its true effect is known."""

import json
import os
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ...common.files import write_csv, write_text
from ...lib.estimate import Array

DAY = 86_400
START, REVIEW, WINDOW_DAYS = date(2026, 3, 1), date(2026, 3, 21), 14
# Treatment adds 0.3 sessions, each worth 2 in revenue, and 0.2 that no early signal shows.
TRUE_EFFECT = 0.3 * 2 + 0.2
LOG_DAYS, DAILY_ORDERS, BASKET, LIFT = 28, 0.1, 20, 0.15
LOG_EFFECT = LIFT * DAILY_ORDERS * LOG_DAYS * BASKET

WEEKS = {"week1": 1, "week2": 2, "week6": 6, "week12": 12}
PAST_EXPERIMENTS, PAST_UNITS, WEEKLY_ORDERS = 20, 5000, 0.8
NEW_LIFT, NEW_LASTING = 0.15, 0.4
ENROLLING_DAYS, REVIEW_DAY = 21, 28

LAUNCH = """\
# Paths are relative to this file. Any option can stand at the top, or under a metric.
file: {file}
events: {events}
treatment: arm
split: 50,50
unit: user
time: time
enrolled: joined
window: 14d
looks: 1d
end: 2026-04-05
review: 2026-03-25
metrics:
  revenue:
    role: goal
    effect: 8%
    outcome: amount
    events_where: [event=purchase]
  retention:
    role: guardrail
    aggregate: any
    events_where: [event=visit]
    after: 7d
    margin: 5%
  refunds:
    role: guardrail
    aggregate: count
    events_where: [event=refund]
    better: lower
    margin: 0.03
  basket:
    role: watch
    outcome: amount
    per: events
    events_where: [event=purchase]
segments: [device]
"""
DAILY_EVENTS = {"visit": 0.25, "purchase": 0.08, "refund": 0.006}
PURCHASE_LIFT = 0.12


def write_example(path: Path, units: int, seed: int, finished: bool) -> str:
    rng = np.random.default_rng(seed)
    treated = rng.random(units) < 0.5
    mobile = rng.random(units) < 0.6
    days = np.sort(rng.integers((REVIEW - START).days, size=units))
    past = rng.gamma(4, 2.5, units)
    sessions = rng.poisson(1 + 0.2 * past + 0.5 * mobile + 0.3 * treated)
    revenue = 2 * sessions + 0.3 * past + 0.2 * treated + rng.gamma(2, 2.5, units)
    matured = finished | (days + WINDOW_DAYS <= (REVIEW - START).days)
    columns = {
        "user": range(1, units + 1),
        "arm": np.where(treated, "treatment", "control"),
        "enrolled": [START + timedelta(day) for day in days.tolist()],
        "device": np.where(mobile, "mobile", "desktop"),
        "past_revenue": past.round(2),
        "sessions": sessions,
        "revenue": np.where(matured, revenue.round(2), np.nan),
    }
    write_csv(path, list(columns), zip(*columns.values(), strict=True))
    return (
        f"Wrote {path}: {units:,} simulated users. The true effect on revenue is {TRUE_EFFECT:g}."
    )


def write_log(path: Path, log: Path, units: int, seed: int) -> str:
    """Users enroll over four weeks. Their orders run from two weeks before to four weeks after."""
    rng = np.random.default_rng(seed)
    day = 86_400
    treated = rng.random(units) < 0.5
    habit = rng.gamma(1, DAILY_ORDERS, units)
    enrolled = np.datetime64(START, "s") + np.sort(rng.integers(LOG_DAYS * day, size=units))
    arms = np.where(treated, "treatment", "control")
    write_csv(
        path, ["user", "arm", "enrolled"], zip(range(1, units + 1), arms, enrolled, strict=True)
    )
    users = []
    ages = []
    for start, stop, rate in ((-14, 0, habit), (0, LOG_DAYS, habit * (1 + LIFT * treated))):
        users.append(np.repeat(np.arange(units), rng.poisson(rate * (stop - start))))
        ages.append(rng.integers(start * day, stop * day, len(users[-1])))
    user = np.concatenate(users)
    time = enrolled[user] + np.concatenate(ages)
    order = np.argsort(time)
    revenue = rng.gamma(2, BASKET / 2, len(user)).round(2)
    write_csv(
        log, ["user", "time", "revenue"], zip(user[order] + 1, time[order], revenue, strict=True)
    )
    return (
        f"Wrote {path} and {log}: {units:,} simulated users, and {len(user):,} orders.\n"
        f"The true effect on {LOG_DAYS} days' revenue is {LOG_EFFECT:g}."
    )


def write_past(path: Path, past: Path, units: int, seed: int) -> str:
    """Finished experiments on twelve weeks of orders, and a new one in its fourth week."""
    rng = np.random.default_rng(seed)
    size = min(units, PAST_UNITS)
    rows: list[tuple[object, ...]] = []
    for number in range(1, PAST_EXPERIMENTS + 1):
        arms, totals = _weekly_totals(rng, size, rng.normal(0, 0.15), rng.uniform(0.2, 0.6))
        rows += zip([f"test_{number:02}"] * size, arms, *totals.values(), strict=True)
    write_csv(past, ["test", "arm", *WEEKS], rows)

    arms, totals = _weekly_totals(rng, units, NEW_LIFT, NEW_LASTING)
    days = np.sort(rng.integers(ENROLLING_DAYS, size=units))
    known = [
        np.where(days + 7 * weeks <= REVIEW_DAY, totals[name], np.nan)
        for name, weeks in WEEKS.items()
    ]
    dates = [START + timedelta(day) for day in days.tolist()]
    write_csv(path, ["arm", "enrolled", *WEEKS], zip(arms, dates, *known, strict=True))
    effect = WEEKLY_ORDERS * _weekly_lifts(NEW_LIFT, NEW_LASTING).sum()
    return (
        f"Wrote {past}: {PAST_EXPERIMENTS} finished, simulated experiments.\n"
        f"Wrote {path}: a new one as it stands on {START + timedelta(REVIEW_DAY)}. Its true effect "
        f"on week12 is {effect:.2f}."
    )


def _weekly_lifts(lift: float, lasting: float) -> Array:
    """A lift that wears off over twelve weeks, to the share that is `lasting`."""
    return lift * np.linspace(1, lasting, 12)


def _weekly_totals(
    rng: np.random.Generator, units: int, lift: float, lasting: float
) -> tuple[Array, dict[str, Array]]:
    """Each unit's arm, and its orders up to some weeks."""
    treated = rng.random(units) < 0.5
    habit = rng.gamma(2, WEEKLY_ORDERS / 2, units)
    lifts = np.outer(treated, _weekly_lifts(lift, lasting))
    totals = rng.poisson(habit[:, None] * (1 + lifts)).cumsum(axis=1)
    arms = np.where(treated, "treatment", "control")
    return arms, {name: totals[:, weeks - 1] for name, weeks in WEEKS.items()}


def write_launch(launch: Path, path: Path, log: Path, units: int, seed: int) -> str:
    """Users enroll over three weeks. The treatment makes them buy more often, and does no harm."""
    rng = np.random.default_rng(seed)
    treated = rng.random(units) < 0.5
    habit = rng.gamma(2, 0.5, units)
    joined = np.sort(rng.integers(ENROLLING_DAYS * DAY, size=units))
    start = np.datetime64(START, "s")
    table = {
        "user": range(1, units + 1),
        "arm": np.where(treated, "treatment", "control"),
        "joined": start + joined,
        "device": rng.choice(["desktop", "mobile"], units),
    }
    write_csv(path, list(table), zip(*table.values(), strict=True))

    first, last = -7, 24  # The log's days, counted from the start.
    rows: list[tuple[Any, ...]] = []
    for kind, rate in DAILY_EVENTS.items():
        most = 1 + PURCHASE_LIFT * (kind == "purchase")
        user = np.repeat(np.arange(units), rng.poisson(most * rate * habit * (last - first)))
        time = rng.integers(first * DAY, last * DAY, len(user))
        kept = (treated[user] & (time >= joined[user])) | (rng.random(len(user)) < 1 / most)
        amount = rng.gamma(2, BASKET / 2, kept.sum()).round(2) * (np.nan if kind == "visit" else 1)
        # As text, since NumPy's dates are slow to sort and to write one at a time.
        times = np.datetime_as_string(start + time[kept]).tolist()
        rows += zip(user[kept] + 1, times, [kind] * len(times), amount, strict=True)
    write_csv(log, ["user", "time", "event", "amount"], sorted(rows, key=lambda row: row[1]))

    file, events = (
        json.dumps(os.path.relpath(table_or_log, launch.parent)) for table_or_log in (path, log)
    )
    write_text(launch, LAUNCH.format(file=file, events=events))
    return (
        f"Wrote {launch}, {path} and {log}: {units:,} simulated users, and {len(rows):,} events.\n"
        f"The treatment truly raises revenue by {PURCHASE_LIFT:.0%}, and changes nothing else."
    )
