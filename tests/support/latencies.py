"""Made-up page loads, whose times cluster in users, and their true quantiles."""

import numpy as np
import pandas as pd
from logs import START, TIMED
from scipy.stats import norm

OPTIONS = TIMED | {"unit": "id", "time": "at", "outcome": "ms"}
ENROLLING, WINDOW = 12, 12  # Days.
BETWEEN, WITHIN, SLOWER = 0.3, 0.4, 0.05  # On the log scale.
LEVELS = {"median": 0.5, "p95": 0.95, "p99": 0.99}


def draw(rng, n=3000, pages=8, step=0.0, stores=0):
    """Users differ in speed, and in how many pages they load. Times are rounded up to `step`."""
    store = rng.integers(stores, size=n) if stores else np.arange(n)
    arm, speed = rng.integers(2, size=n)[store], rng.normal(0, BETWEEN, n)[store]
    joined = START + pd.to_timedelta(rng.integers(ENROLLING * 86_400, size=n), "s")
    who = np.repeat(np.arange(n), rng.poisson(rng.gamma(2, pages / 2, n)))
    ms = 200 * np.exp((speed + SLOWER * arm)[who] + rng.normal(0, WITHIN, len(who)))
    at = joined[who] + pd.to_timedelta(rng.integers(WINDOW * 86_400, size=len(who)), "s")
    units = pd.DataFrame({"id": np.arange(n), "arm": arm, "joined": joined, "store": store})
    return units, pd.DataFrame({"id": who, "at": at, "ms": _rounded(ms, step)})


def true_effect(level, step=0.0):
    spread = np.hypot(BETWEEN, WITHIN)
    control, treated = 200 * np.exp(spread * norm.ppf(level) + np.array([0, SLOWER]))
    return float(_rounded(treated, step) - _rounded(control, step))


def _rounded(ms, step):
    return np.ceil(ms / step) * step if step else ms
