"""Made-up past experiments with a known effect each, and a new one in which nothing has matured."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

OPENING = pd.Timestamp("2026-06-01")
DAYS = {"d3": 3, "d10": 10, "d60": 60}
OPTIONS = {
    "treatment": "arm",
    "outcome": "d60",
    "surrogates": ["d3", "d10"],
    "known_after": "d3=3d,d10=10d",
    "window": "60d",
    "control": 0,
}
LOGGED = {"treatment": "arm", "outcome": "value", "unit": "id", "time": "at", "control": 0}
LOGGED |= {"enrolled": "joined", "window": "60d", "checkpoints": "3d,10d"}
EARLY = {"enrolled": "joined", "review": "2026-06-21"}
SMALL = {"treatment": "arm", "outcome": "y", "surrogates": ["early"], "control": 0}
SPANS = np.diff([0, *DAYS.values()])


def trial(
    rng,
    n=3000,
    spread=0.15,
    lasting=(0.2, 0.8),
    lift=None,
    arms=2,
    rate=0.08,
    kind="count",
    group=1,
    shares=(0.5,),
):
    """Totals at three ages, and arm 1's true effect on the last.

    After day 10, a share `lasting` of the lift remains. With several `shares` the treatment is
    ramped up, while later units are keener. `kind` is "count", "any" or "revenue".
    """
    late = rng.random(n)
    branch = np.arange(n) // group
    late = late[branch]
    treated = rng.random(n)[branch] < np.take(shares, (late * len(shares)).astype(int))
    arm = treated * 1 if arms == 2 else rng.integers(arms, size=n)[branch]
    lifts = rng.normal(0, spread, arms) if lift is None else np.full(arms, lift)
    lifts[0] = 0
    course = np.ones((arms, 3))
    course[:, -1] = rng.uniform(*lasting, arms)
    means = rate * SPANS * (1 + lifts[:, None] * course).clip(0)  # By arm and span.
    keen = rng.gamma(0.2, 1, n)[branch] + rng.gamma(0.8, 1, n)  # Exponential.
    if len(shares) > 1:
        keen = keen * (0.5 + late)
    gained = rng.poisson(keen[:, None] * means[arm]).astype(float)
    final = means.sum(axis=1)
    if kind == "revenue":
        gained *= rng.lognormal(-(1.2**2) / 2, 1.2, (n, 1)) * rng.gamma(4, 1 / 4, gained.shape)
    totals = gained.cumsum(axis=1)
    if kind == "any":
        totals, final = (totals > 0) * 1, final / (1 + final)
    joined = OPENING + pd.to_timedelta((late * 18 * 86_400).astype(int), "s")
    columns = {"arm": arm, "joined": joined, "branch": branch, "keen": keen}
    return pd.DataFrame(columns | dict(zip(DAYS, totals.T, strict=True))), final[1] - final[0]


def past(rng, experiments=15, sizes=None, **shape):
    """With `sizes`, each experiment's is drawn between them, evenly on a log scale."""
    frames = []
    for number in range(experiments):
        if sizes:
            shape["n"] = int(np.exp(rng.uniform(*np.log(sizes))))
        frames.append(trial(rng, **shape)[0].assign(test=f"t{number}"))
    return pd.concat(frames, ignore_index=True)


def small_trial(rng, n, kind="normal", slope=0.5, scale=1.0, rate=0.3):
    """`n` units an arm with one signal, and the true effect on the outcome.

    Both rest on latent normals. Those correlate at 0.7 between units, whatever the `slope` of
    their effects. `kind` is "normal", "binary" (with this `rate`) or "skewed" (lognormal).
    """
    arm = np.repeat([0, 1], n)
    early = rng.normal(0, 0.4)
    final = slope * early + rng.normal(0, 0.1)
    keen = rng.normal(size=2 * n)
    signal = keen + early * arm
    latent = 0.7 * keen + 0.51**0.5 * rng.normal(size=2 * n) + final * arm
    outcome, truth = latent, final
    if kind == "binary":
        signal, outcome = (signal > 0.5) * 1, (latent > -ndtri(rate)) * 1
        truth = ndtr(ndtri(rate) + final) - rate
    elif kind == "skewed":
        signal, outcome, truth = np.exp(signal), np.exp(latent), np.exp(0.5) * np.expm1(final)
    return pd.DataFrame({"arm": arm, "early": scale * signal, "y": scale * outcome}), scale * truth


def small_past(rng, experiments=60, sizes=(8, 30), scales=1, **shape):
    """Their scales run from 1/`scales` to `scales`."""
    frames = []
    for number in range(experiments):
        n, scale = rng.integers(*sizes, endpoint=True), scales ** rng.uniform(-1, 1)
        frames.append(small_trial(rng, n, scale=scale, **shape)[0].assign(test=f"t{number}"))
    return pd.concat(frames, ignore_index=True)


def as_log(rng, table):
    """The same units with ids, and an event of value 1 for each step of their totals."""
    units = table.drop(columns=list(DAYS)).assign(id=np.arange(len(table)))
    gained = np.diff(table[list(DAYS)].to_numpy(), prepend=0).astype(int)
    who, span = np.divmod(np.repeat(np.arange(gained.size), gained.ravel()), 3)
    ages = (np.array([0, *DAYS.values()])[span] + SPANS[span] * rng.random(len(who))) * 86_400
    at = units.joined.to_numpy()[who] + ages.astype("timedelta64[s]")
    return units, pd.DataFrame({"id": who, "at": at, "value": 1.0})
