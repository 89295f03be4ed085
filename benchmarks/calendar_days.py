"""The check of calendar days: its false alarms, what it finds, and a sale at every position.

`python -m benchmarks.calendar_days [RUNS] [sound | exports | faults | depths | sales ...]`
"""

import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from days import (
    LOGGED,
    REVIEW,
    SOUND,
    draw,
    during,
    of_calendar,
    running_totals,
    tabled,
    turning_sale,
    within_windows,
)
from logs import TABLED, day, totals

from scripts import analyze
from scripts.analysis.results import Comparison

from .measure import check, run

FAULTS = {
    "five days lost": (9, 5, 0, None),
    "one day lost": (15, 1, 0, None),
    "a day lost from noon to noon": (6.5, 1, 0, None),
    "85% of three days lost": (12, 3, 0.15, None),
    "the last four days nearly empty": (20, 4, 0.01, None),
    "one arm lacks 70% of two last days": (22, 2, 0.3, 1),
    "one arm lacks 40% of three last days": (21, 3, 0.6, 0),
    "one arm lacks half of three middle days": (12, 3, 0.5, 1),
}
SALE, LIFT, RATE = 3, 0.3, 0.25
SALE_DAYS = 5
# The ages of the running totals, and the day of the review.
FORMS = {
    "log": (range(2, 13, 2), REVIEW),
    "totals every two days": (range(2, 13, 2), REVIEW),
    "weekly totals": (range(7, 29, 7), 40),
}


def from_log(units: Any, log: Any, **options: Any) -> Comparison:
    return analyze(units, events=log, **LOGGED | options).comparisons[0]


def sound(runs: int) -> list[bool]:
    withheld = []
    for name, design in SOUND.items():
        options = {"cluster": "store"} if "stores" in design else {}
        found = [of_calendar(from_log(*draw(seed, **design), **options)) for seed in range(runs)]
        withheld.append(sum(any(one.grave for one in warnings) for warnings in found))
        print(f"{name}: of {runs}, {withheld[-1]} withheld, {sum(map(bool, found))} warned")
    alarms = [
        bool(of_calendar(analyze(table, **TABLED, review=day(REVIEW)).comparisons[0]))
        for kind in ("count", "conversion", "revenue")
        for table in (totals(seed, 8000, kind, lift=LIFT) for seed in range(2 * runs))
    ]
    return [
        check("sound logs withheld", float(np.mean(withheld)) / runs, most=0.007),
        check("sound tables warned of", float(np.mean(alarms)), most=0.007),
    ]


def exports(runs: int) -> list[bool]:
    """Sound logs that look as if they lacked events, each of a random design."""
    met = []
    for name, cases in {"windows alone": windows_alone, "a boost in one arm": boosts}.items():
        withheld = [any(one.grave for one in of_calendar(found)) for found in cases(runs)]
        met.append(check(f"{name}: withheld for its days", float(np.mean(withheld)), most=0.02))
    return met


def windows_alone(runs: int) -> Iterator[Comparison]:
    rng = np.random.default_rng(0)
    for seed in range(runs):
        window, enrolling = rng.choice([3, 7, 14]), rng.choice([3, 7, 14, 21])
        review = int(window + enrolling + rng.choice([-1, 0, 2, 20]))
        design = {"n": rng.choice([2000, 4000, 10_000]), "rate": rng.choice([0.1, 0.5])}
        units, log = draw(seed, enrolling=enrolling, until=review, before=0, **design)
        units, log = within_windows(units, log, window)
        yield from_log(units, log, window=f"{window}d", review=day(review))


def boosts(runs: int) -> Iterator[Comparison]:
    rng = np.random.default_rng(0)
    for seed in range(runs):
        boost = during(rng.integers(18), 7, rng.uniform(1.3, 2.5), arm=rng.integers(2))
        yield from_log(*draw(seed, boost, before=rng.choice([0, 10]), lift=rng.choice([0, 0.1])))


def depths(runs: int) -> list[bool]:
    """What becomes of three days that lose a share of their events. There is no target."""
    for arm, where in ((None, "all arms"), (1, "one arm")):
        for lost in (0.3, 0.5, 0.7, 0.8, 0.9):
            logs = (draw(seed, during(6 + seed % 16, 3, 1 - lost, arm)) for seed in range(runs))
            found = [of_calendar(from_log(*log)) for log in logs]
            withheld = np.mean([any(one.grave for one in warnings) for warnings in found])
            warned = np.mean([bool(warnings) for warnings in found])
            print(f"{lost:.0%} lost in {where}: withheld {withheld:.2f}, warned {warned:.2f}")
    return []


def faults(runs: int) -> list[bool]:
    met = []
    for name, fault in FAULTS.items():
        found = [of_calendar(from_log(*draw(seed, during(*fault)))) for seed in range(runs)]
        named = [any(one.grave and names(one.message, *fault[:2]) for one in own) for own in found]
        met.append(check(f"{name}: named", float(np.mean(named)), least=0.9))
    return met


def names(message: str, first: float, days: int) -> bool:
    """Whether the message's days overlap these."""
    dates = re.findall(r"\d{4}-\d\d-\d\d", message)
    return bool(dates) and min(dates) < day(int(first) + days) and max(dates) >= day(int(first))


def sales(runs: int) -> list[bool]:
    """The treatment gains 22% on ordinary days, and loses 15% in a sale."""
    met = []
    for form, (ages, review) in FORMS.items():
        firsts = np.linspace(0, review - SALE_DAYS, runs).astype(int)
        rows = [sale(seed, first, ages, review, form == "log") for seed, first in enumerate(firsts)]
        shares = pd.DataFrame(rows).mean()
        print(f"{form}: {shares.round(3).to_dict()}")
        met.append(check(f"{form}: covers", shares["covers"], least=0.92))
        met.append(check(f"{form}: wrong sign", shares["wrong sign"], most=0.025))
    return met


def sale(seed: int, first: int, ages: range, review: int, logged: bool) -> dict[str, bool]:
    """The truth is the effect on the whole windows of the units that the primary row speaks of."""
    window = ages[-1]
    design = {"rate": RATE, "week": (1,) * 7, "enrolling": review, "until": review, "wobble": 0}
    factor = turning_sale(first, SALE_DAYS, SALE)
    units, log = draw(seed, factor, **design)
    if logged:
        found = from_log(units, log)
    else:
        found = analyze(running_totals(units, log, ages), **tabled(ages, review)).comparisons[0]

    def truth(last_start: float) -> float:
        age = np.linspace(0, window, 200)
        time = np.linspace(0, last_start, 200)[:, None] + age
        lift = factor(time, age, 1) - factor(time, age, 0)
        return float(RATE * np.exp(0.5**2 / 2) * window * lift.mean())

    is_matured = found.primary == "adjusted"
    effect = truth(review - window if is_matured else review)
    primary, staged = found.headline, found.estimates["staged"]
    return {
        "on matured units": is_matured,
        "covers": primary.lower <= effect <= primary.upper,
        "staged covers": staged.lower <= truth(review) <= staged.upper,
        "wrong sign": primary.upper < 0 if effect > 0 else primary.lower > 0,
    }


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 100
    parts = {part.__name__: part for part in (sound, exports, faults, depths, sales)}
    return [met for name in sys.argv[2:] or parts for met in parts[name](runs)]


if __name__ == "__main__":
    run(main)
