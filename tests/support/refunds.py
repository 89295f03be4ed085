"""Made-up launches with a clear win, and a guardrail on refunds that few units have."""

import numpy as np
import pandas as pd

ENROLLING, WINDOW, EARLY = 6, 6, 3  # Days.
END = ENROLLING + WINDOW - 1
UNITS = 2000  # In the smaller arm.
TIMES = {
    "finished": {"review": END},
    "half matured": {"review": WINDOW + 2},
    "looks": {"looks": f"{WINDOW + 1},{WINDOW + 3},{END}", "review": END},
}
MEAN_SIZE = {"0/1": 1, "counts": 2, "money": 50}


def units(rng, kind, events, times=1.0, larger=1.0, sizes=(1, 1)):
    """`events` in `UNITS` controls have a refund. The treated have `times` as many, or `larger`."""
    arm = np.repeat([0, 1], UNITS * np.array(sizes))
    n = len(arm)
    amounts = {
        "0/1": np.ones(n),
        "counts": rng.geometric(1 / MEAN_SIZE["counts"], n),
        "money": rng.lognormal(np.log(MEAN_SIZE["money"]) - 0.5, 1, n),
    }
    has_one = rng.random(n) < events / UNITS * times**arm
    refunds = has_one * amounts[kind] * larger**arm
    table = {
        "arm": arm,
        "day": np.arange(n) % ENROLLING,
        "revenue": rng.normal(10 + 2 * arm),
        "orders": 1 + rng.poisson(1, n),
        "early": refunds * (rng.random(n) < 0.5),
        "refunds": refunds,
    }
    return pd.DataFrame(table)


def control_mean(kind, events):
    return MEAN_SIZE[kind] * events / UNITS


def launch(table, margin, time="finished", signals=True, **guardrail):
    refunds = {"role": "guardrail", "better": "lower", "margin": margin}
    if signals:
        refunds |= {"surrogates": "early", "known_after": f"{EARLY}d"}
    metrics = {"revenue": {"role": "goal"}, "refunds": refunds | guardrail}
    shared = {"treatment": "arm", "control": 0, "enrolled": "day", "window": f"{WINDOW}d"}
    return {"file": table, "metrics": metrics} | shared | TIMES[time]
