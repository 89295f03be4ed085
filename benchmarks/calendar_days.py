"""The check of calendar days: its false alarms, what it finds, and a sale week at every position.

`python -m benchmarks.calendar_days [RUNS] [sound | faults | sales ...]`
"""

import re
import sys
from typing import Any

import numpy as np
from days import LOGGED, REVIEW, SOUND, draw, during, of_calendar, running_totals, tabled
from logs import TABLED, day, totals

from scripts import analyze
from scripts.analysis.results import Comparison

from .measure import check, run

FAULTS = {
    "five days lost": (9, 5, 0, None),
    "one day lost": (15, 1, 0, None),
    "half of a day's events lost": (6, 1, 0.5, None),
    "40% of three days lost": (12, 3, 0.6, None),
    "the last four days nearly empty": (20, 4, 0.01, None),
    "one arm lacks 70% of two last days": (22, 2, 0.3, 1),
    "one arm lacks 40% of three last days": (21, 3, 0.6, 0),
    "one arm lacks half of three middle days": (12, 3, 0.5, 1),
}
SALE, LIFT, RATE = 2.5, 0.3, 0.25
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


def faults(runs: int) -> list[bool]:
    met = []
    for name, fault in FAULTS.items():
        found = [of_calendar(from_log(*draw(seed, during(*fault)))) for seed in range(runs)]
        named = [any(one.grave and names(one.message, *fault[:2]) for one in own) for own in found]
        met.append(check(f"{name}: named", float(np.mean(named)), least=0.9))
    return met


def names(message: str, first: int, days: int) -> bool:
    """Whether the message's days overlap these."""
    dates = re.findall(r"\d{4}-\d\d-\d\d", message)
    return bool(dates) and min(dates) < day(first + days) and max(dates) >= day(first)


def sales(runs: int) -> list[bool]:
    met = []
    for form, (ages, review) in FORMS.items():
        for first in range(-3, review - 1, review // 8):
            rows = [sale(seed, first, ages, review, form == "log") for seed in range(runs)]
            covers, named, either = np.mean(rows, axis=0)
            what = f"{form}, sale from day {first}: covers {covers:.2f}, named {named:.2f}, either"
            met.append(check(what, either, least=0.92))
    return met


def sale(seed: int, first: int, ages: range, review: int, logged: bool) -> tuple[bool, ...]:
    """The truth is the effect on the whole windows of all units, with the sale where it fell."""
    window = ages[-1]
    design = {"lift": LIFT, "rate": RATE, "week": (1,) * 7, "enrolling": review, "until": review}
    units, log = draw(seed, during(first, 7, SALE), **design)
    starts = np.linspace(0, review, 1000)
    on_sale = (np.minimum(starts + window, first + 7) - np.maximum(starts, first)).clip(0).mean()
    truth = LIFT * RATE * np.exp(0.5**2 / 2) * (window + (SALE - 1) * on_sale)
    if logged:
        found = from_log(units, log)
    else:
        found = analyze(running_totals(units, log, ages), **tabled(ages, review)).comparisons[0]
    covers = found.headline.lower <= truth <= found.headline.upper
    named = any(names(warning.message, first, 7) for warning in of_calendar(found))
    return covers, named, covers or named


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 100
    parts = {"sound": sound, "faults": faults, "sales": sales}
    return [met for name in sys.argv[2:] or parts for met in parts[name](runs)]


if __name__ == "__main__":
    run(main)
