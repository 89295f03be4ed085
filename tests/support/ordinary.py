"""Made-up exports with the troubles of real experiments, each with its true effect."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2026-05-04")
ROLES = {"treatment": "arm", "outcome": "y", "surrogates": ["s"]}
DATED = {"enrolled": "joined", "window": "10d", "review": "2026-06-01"}
DAYS = 28


def draw(
    seed=0,
    n=5000,
    kind="normal",
    shares=(0.5,),
    by_region=(0,),
    size=1,
    labeled=None,
    late=0,
    trend=0.0,
    selection=0.0,
    lift=0.25,
    rate=0.05,
    sigma=1.3,
):
    """`shares` run over enrollment, and `by_region` adds to them. `size` units share an arm.

    Without `labeled`, every outcome is in the file. The newest `late` days lack the signal.
    """
    rng = np.random.default_rng(seed)
    site = np.arange(n) // size if size >= 1 else (np.sqrt(rng.random(n)) * 40).astype(int)
    day = rng.uniform(0, DAYS, n)
    region = rng.integers(len(by_region), size=n)[site]
    progress = day / DAYS
    share = np.take(shares, (progress[site] * len(shares)).astype(int)) + np.take(by_region, region)
    arm = rng.random(n)[site] < share
    x = rng.normal(size=n) + selection * (0.5 - progress)
    level = 0.4 * x + 0.5 * (region % 3) + trend * progress
    if size != 1:
        level += 0.35 * rng.normal(size=n)[site]
    if kind == "normal":
        s = level + 0.6 * lift * arm + rng.normal(size=n)
        y = 3 + s + level + 0.4 * lift * arm * (1 + 2 * selection * x) + rng.normal(size=n)
        effect = lift
    else:
        # Each unit's mean is its weight, raised by `lift` if it is treated.
        weight = np.exp(level / 2) / np.exp(level / 2).mean()
        mean = weight * (1 + lift * arm)
        if kind == "count":
            s, rest = rng.poisson(mean * rng.gamma(1, 1, n), (2, n))
            y, effect = s + rest, 2 * lift
        elif kind == "binary":
            y = rng.random(n) < rate * mean
            s, effect = y & (rng.random(n) < 0.6), rate * lift
        else:
            basket = rng.lognormal(3 - sigma**2 / 2, sigma, n) * (rng.random(n) < rate)
            s, rest = mean * basket * rng.exponential(0.5, (2, n))
            y, effect = s + rest, rate * np.exp(3) * lift
    columns = {"arm": arm * 1, "joined": START + pd.to_timedelta(day, "D").round("s")}
    columns |= {"site": site, "region": [f"r{code}" for code in region], "x": x}
    columns["s"] = np.where(day > DAYS - late, np.nan, s)
    columns["y"] = np.where(rng.random(n) < (labeled or 1), y, np.nan)
    return pd.DataFrame(columns), effect
