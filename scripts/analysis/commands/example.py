"""A simulated export to try the tool on. Its true effect is known."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ...common.files import write_csv

START, REVIEW, WINDOW_DAYS = date(2026, 3, 1), date(2026, 3, 21), 14
# Treatment adds 0.3 sessions, each worth 2 in revenue, and 0.2 that no early signal shows.
TRUE_EFFECT = 0.3 * 2 + 0.2


def write_example(path: Path, units: int, seed: int, finished: bool) -> None:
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
