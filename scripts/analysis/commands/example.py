"""A simulated export to try the tool on. Its true effect is known."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ...common.files import write_csv

START, REVIEW, WINDOW_DAYS = date(2026, 3, 1), date(2026, 3, 21), 14
# Treatment adds 0.3 sessions, each worth 2 in revenue, and 0.2 that no early signal shows.
TRUE_EFFECT = 0.3 * 2 + 0.2
LOG_DAYS, DAILY_ORDERS, BASKET, LIFT = 28, 0.1, 20, 0.15
LOG_EFFECT = LIFT * DAILY_ORDERS * LOG_DAYS * BASKET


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
