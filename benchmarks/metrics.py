"""How often the interval of a ratio or of a retention window covers, from a log to the answer."""

import sys
from itertools import product

import numpy as np
import pandas as pd

from scripts import analyze

from .measure import check, run

START, DAY, DAYS, RATE, LIFT = pd.Timestamp("2026-05-04"), 86_400, 21, 0.12, 0.15
OPTIONS = {"treatment": "arm", "unit": "id", "time": "at", "enrolled": "joined", "window": "14d"}
METRICS = {
    "ratio": {"outcome": "value", "per": "events"},
    "retention": {"aggregate": "any", "after": "7d"},
}
DESIGNS = {
    "plain": {},
    "clusters": {"group": 25},
    "ramp": {"shares": (0.15, 0.3, 0.5), "trend": 0.5},
    "clusters in a ramp": {"group": 25, "shares": (0.2, 0.5, 0.5), "trend": 0.5},
    "small": {"n": 600},
}


def draw(rng, n=4000, group=1, shares=(0.5,), trend=0.0):
    """Later units order more and spend more, as keen ones do. The treatment lifts both.

    Returns the units, their log, and each metric's true effect in closed form.
    """
    store = np.arange(n) // group
    late = rng.random(n)[store]
    treated = rng.random(n)[store] < np.take(shares, (late * len(shares)).astype(int))
    keen = rng.gamma(0.3, 1, n)[store] + rng.gamma(0.7, 1, n)  # Exponential, with a shared part.
    level = (1 + trend * late) * (1 + LIFT * treated)
    joined = START + pd.to_timedelta((late * DAYS * DAY).astype(int), "s")
    who = np.repeat(np.arange(n), rng.poisson(RATE * keen * level * 14))
    events = {
        "id": who,
        "at": joined[who] + pd.to_timedelta(rng.integers(14 * DAY, size=len(who)), "s"),
    }
    events["value"] = rng.gamma(2, 10 * (1 + 0.2 * keen[who]) * level[who])
    units = {"id": np.arange(n), "arm": treated * 1, "joined": joined, "store": store}

    levels = 1 + trend * (np.arange(1000) + 0.5) / 1000
    absent = [np.mean(1 / (1 + 7 * RATE * levels * lift)) for lift in (1, 1 + LIFT)]
    truths = {
        "ratio": LIFT * 20 * 1.4 * np.mean(levels**2) / np.mean(levels),
        "retention": absent[0] - absent[1],
    }
    return pd.DataFrame(units), pd.DataFrame(events), truths


def score(metric: str, design: dict, runs: int) -> tuple[float, float]:
    """The shares of runs that cover, and that are withheld."""
    rng, rows = np.random.default_rng(0), []
    options = OPTIONS | METRICS[metric] | {"review": START + pd.Timedelta(days=DAYS + 2)}
    if "group" in design:
        options["cluster"] = "store"
    for _ in range(runs):
        units, events, truths = draw(rng, **design)
        (comparison,) = analyze(units, events=events, **options).comparisons
        covers = comparison.headline.lower <= truths[metric] <= comparison.headline.upper
        rows.append((covers, comparison.conclusion == "withheld"))
    return np.mean(rows, axis=0)


def main() -> list[bool]:
    runs, results = int(sys.argv[1]) if sys.argv[1:] else 500, []
    for metric, name in product(METRICS, DESIGNS):
        covers, withheld = score(metric, DESIGNS[name], runs)
        results.append(check(f"{metric}, {name}: coverage", covers, least=0.93))
        results.append(check(f"{metric}, {name}: withheld", withheld, most=0.02))
    return results


if __name__ == "__main__":
    run(main)
