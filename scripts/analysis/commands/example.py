"""A simulated export to try the tool on. Its true effect is known."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ...common.files import write_csv
from ...lib.estimate import Array

START, REVIEW, WINDOW_DAYS = date(2026, 3, 1), date(2026, 3, 21), 14
# Treatment adds 0.3 sessions, each worth 2 in revenue, and 0.2 that no early signal shows.
TRUE_EFFECT = 0.3 * 2 + 0.2
LOG_DAYS, DAILY_ORDERS, BASKET, LIFT = 28, 0.1, 20, 0.15
LOG_EFFECT = LIFT * DAILY_ORDERS * LOG_DAYS * BASKET

WEEKS = {"week1": 1, "week2": 2, "week6": 6, "week12": 12}
PAST_EXPERIMENTS, PAST_UNITS, WEEKLY_ORDERS = 20, 5000, 0.8
NEW_LIFT, NEW_LASTING = 0.15, 0.4
ENROLLING_DAYS, REVIEW_DAY = 21, 28


def write_example(path: Path, units: int, seed: int, finished: bool) -> str:
    rng = np.random.default_rng(seed)
    treated, mobile = rng.random(units) < 0.5, rng.random(units) < 0.6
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
    rng, day = np.random.default_rng(seed), 86_400
    treated, habit = rng.random(units) < 0.5, rng.gamma(1, DAILY_ORDERS, units)
    enrolled = np.datetime64(START, "s") + np.sort(rng.integers(LOG_DAYS * day, size=units))
    arms = np.where(treated, "treatment", "control")
    write_csv(
        path, ["user", "arm", "enrolled"], zip(range(1, units + 1), arms, enrolled, strict=True)
    )
    users, ages = [], []
    for start, stop, rate in ((-14, 0, habit), (0, LOG_DAYS, habit * (1 + LIFT * treated))):
        users.append(np.repeat(np.arange(units), rng.poisson(rate * (stop - start))))
        ages.append(rng.integers(start * day, stop * day, len(users[-1])))
    user = np.concatenate(users)
    time = enrolled[user] + np.concatenate(ages)
    order, revenue = np.argsort(time), rng.gamma(2, BASKET / 2, len(user)).round(2)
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
