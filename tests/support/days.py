"""Made-up logs whose calendar days, ages and arms can each be busier or quieter than usual."""

import numpy as np
import pandas as pd
from logs import AGES, START, day

REVIEW = 24
OPTIONS = {"treatment": "arm", "enrolled": "joined", "window": "12d", "review": day(REVIEW)}
LOGGED = OPTIONS | {"unit": "id", "time": "at", "outcome": "value", "control": "0"}
CODES = {"log_gap", "log_ends_early", "arm_lacks_events", "unusual_days"}


def during(first, days, times, arm=None):
    """A factor on some days' events, in all arms or in one."""

    def factor(time, age, arms):
        inside = (time >= first) & (time < first + days)
        return np.where(inside & ((arms == arm) & (age >= 0) | (arm is None)), times, 1)

    return factor


def draw(
    seed,
    factor=lambda time, age, arms: 1,
    *,
    n=4000,
    rate=0.25,
    lift=0.0,
    enrolling=22,
    treated=lambda start: 0.5,
    arms=2,
    before=10,
    until=REVIEW,
    week=(1, 1, 1, 1, 1.1, 1.3, 1.2),
    wobble=0.03,
    burst=1,
    stores=0,
):
    """Events come `burst` at a time, on average. Stores share an arm, and their good days."""
    rng = np.random.default_rng(seed)
    start = rng.uniform(0, enrolling, n)
    store = rng.integers(stores, size=n) if stores else np.arange(n)
    arm = ((rng.random(n)[store] < treated(start)) * rng.integers(1, arms, n)[store]).astype(int)
    days = np.arange(-before, until)
    time = days + rng.random((n, len(days)))
    age = time - start[:, None]
    level = np.take(week, days % 7) * rng.lognormal(0, wobble, len(days))
    mean = rate * rng.gamma(1, 1, (n, 1)) * level * factor(time, age, arm[:, None])
    mean *= 1 + lift * (arm[:, None] == 1) * (age >= 0)
    if stores:
        mean *= rng.lognormal(0, 0.4, (stores, len(days)))[store]
    visits = rng.poisson(mean)
    unit, when = np.nonzero(visits)
    events = visits[unit, when] * rng.geometric(1 / burst, len(unit))
    seconds = (time[unit, when] * 86_400).astype(int).repeat(events)
    log = pd.DataFrame({"id": unit.repeat(events), "at": START + pd.to_timedelta(seconds, "s")})
    joined = START + pd.to_timedelta((start * 86_400).astype(int), "s")
    units = pd.DataFrame({"id": np.arange(n), "arm": arm, "joined": joined, "store": store})
    return units, log.assign(value=rng.lognormal(0, 0.5, len(log)))


def within_windows(units, log, window=12):
    """The export of a query that keeps only the events inside each unit's window."""
    age = (log["at"] - units.joined.to_numpy()[log.id]) / pd.Timedelta(days=1)
    return units, log[age.between(0, window)]


def turning_sale(first, days, times=3, usually=0.22, on_sale=-0.15):
    """A sale in which the treatment's effect has the other sign."""

    def factor(time, age, arms):
        treated = (arms == 1) * (age >= 0)
        inside = (time >= first) & (time < first + days)
        return np.where(inside, times * (1 + on_sale * treated), 1 + usually * treated)

    return factor


def running_totals(units, log, ages=AGES):
    age = (log["at"] - units.joined.to_numpy()[log.id]) / pd.Timedelta(days=1)
    return units.assign(
        **{
            f"to_{limit}": np.bincount(log.id, log.value * age.between(0, limit), len(units))
            for limit in ages
        }
    )


def tabled(ages=AGES, review=REVIEW):
    """The options for a table of these running totals."""
    known_after = {f"to_{age}": f"{age}d" for age in ages[:-1]}
    timing = {"window": f"{ages[-1]}d", "review": day(review), "known_after": known_after}
    return OPTIONS | timing | {"outcome": f"to_{ages[-1]}", "surrogates": list(known_after)}


def of_calendar(comparison):
    return [warning for warning in comparison.warnings if warning.code in CODES]


def fading(time, age, arms):
    return 1 + 1.5 * (arms == 1) * (age >= 0) * np.exp(-np.abs(age) / 3)


def dying_down(time, age, arms):
    return (age >= 0) * 6 / (1 + np.abs(age))


SOUND = {
    "500 units": {"n": 500},
    "few events": {"rate": 0.004},
    "a wobble of 8%": {"n": 20_000, "wobble": 0.08},
    "closed at weekends": {"week": (1, 1, 1, 1, 1, 0, 0)},
    "closed, with no history": {"week": (1, 1, 1, 1, 1, 0.4, 0), "before": 0},
    "growth": {"factor": lambda time, age, arms: 2 ** (time / 20)},
    "a strong effect": {"lift": 1.5},
    "a strong loss": {"lift": -0.7},
    "a fading novelty": {"factor": fading, "n": 10_000},
    "a novelty, all at once": {"factor": fading, "enrolling": 0.5, "n": 10_000},
    "dying down, all at once": {"factor": dying_down, "enrolling": 0.5},
    "dying down, in three days": {"factor": dying_down, "enrolling": 3, "n": 20_000},
    "a trial that ends": {"factor": lambda time, age, arms: 1 - 0.6 * (arms == 1) * (age > 9)},
    "a weekly renewal": {"factor": lambda time, age, arms: 1 + 4 * (age // 1 % 7 == 0)},
    "heavy users first": {"factor": lambda time, age, arms: 4 / (1 + time - age)},
    "a ramp": {"treated": lambda start: np.where(start < 10, 0.05, 0.5), "lift": 0.4},
    "four arms": {"arms": 4, "treated": lambda start: 0.75, "lift": 0.3},
    "bursty users": {"burst": 8, "n": 1500},
    "stores": {"stores": 20},
}
