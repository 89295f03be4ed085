"""Made-up units and their event logs, and the same totals worked out row by row."""

import numpy as np
import pandas as pd

START, DAY = pd.Timestamp("2026-05-04"), pd.Timedelta(days=1)
AGES = (2, 4, 6, 8, 10, 12)
TIMED = {"treatment": "arm", "enrolled": "joined", "window": "12d"}
LOGGED = TIMED | {"unit": "id", "time": "at", "outcome": "value"}
TABLED = TIMED | {
    "outcome": "to_12",
    "surrogates": [f"to_{age}" for age in AGES[:-1]],
    "known_after": {f"to_{age}": f"{age}d" for age in AGES[:-1]},
}


def day(number):
    return str((START + number * DAY).date())


def draw(seed=0, n=1500, rate=0.3, lift=0.0, arms=2, days=24, before=0, sigma=0.5):
    """Events run from `before` days ahead of enrollment to well after the window."""
    rng = np.random.default_rng(seed)
    arm, habit = rng.integers(arms, size=n), rng.gamma(1, rate, n)
    joined = START + pd.to_timedelta(np.sort(rng.integers(days * 86_400, size=n)), "s")
    who = np.repeat(np.arange(n), rng.poisson(habit * (1 + lift) * (before + 15)))
    age = rng.integers(-before * 86_400, 15 * 86_400, len(who))
    kept = rng.random(len(who)) * (1 + lift) < 1 + lift * (arm[who] == 1) * (age >= 0)
    events = {"id": who + 1, "at": joined[who] + pd.to_timedelta(age, "s")}
    events["value"] = rng.lognormal(2, sigma, len(who)).round(2)
    units = pd.DataFrame({"id": np.arange(n) + 1, "arm": arm, "joined": joined})
    return units, pd.DataFrame(events)[kept].reset_index(drop=True)


def tabled(units, events, aggregate="sum"):
    joined, sums = dict(zip(units.id, units.joined, strict=True)), {}
    for who, at, value in zip(events.id, events["at"], events.value, strict=True):
        age = (at - joined[who]) / DAY
        for name in ["before"] if age < 0 else [f"to_{limit}" for limit in AGES if age < limit]:
            sums[who, name] = sums.get((who, name), 0) + (value if aggregate == "sum" else 1)
    names = ["before", *(f"to_{age}" for age in AGES)]
    table = units.assign(
        **{name: [sums.get((who, name), 0.0) for who in units.id] for name in names}
    )
    return table.assign(**(table[names[1:]] > 0) * 1.0) if aggregate == "any" else table


def totals(seed, n, kind, days=24, lift=0.0):
    """A table of running totals straight away, for long simulations."""
    rng = np.random.default_rng(seed)
    arm, habit = rng.integers(2, size=n), rng.gamma(1, 1, n)
    rate = {"count": 0.6, "conversion": 0.002, "revenue": 0.03}[kind]
    steps = rng.poisson(rate * habit * (1 + lift * arm), (len(AGES), n)).astype(float)
    if kind == "revenue":
        steps *= rng.lognormal(3, 0.9, n) * rng.lognormal(0, 0.9, steps.shape)
    running = steps.cumsum(axis=0).clip(0, 1 if kind == "conversion" else None)
    joined = START + pd.to_timedelta(rng.integers(days * 86_400, size=n), "s")
    columns = {f"to_{age}": total for age, total in zip(AGES, running, strict=True)}
    return pd.DataFrame({"arm": arm, "joined": joined} | columns)
