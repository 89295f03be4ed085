"""`monitor`'s false alarms and `plan`'s standard errors, from end to end.

`python -m benchmarks.looks [RUNS] [KIND ...]`
"""

import sys

import numpy as np
from logs import TABLED, day, totals

from scripts import analyze, monitor, plan

from .measure import check, run

# Units, over 24 days. One in 80 converts, and one in 7 spends.
KINDS = {"count": 2000, "conversion": 6000, "revenue": 4000}
SCHEDULES = {"5 looks": "5d", "24 daily looks": "1d"}
PLANNED_DAYS = (15, 20, 28, 36)


def false_alarms(kind: str, schedule: str, runs: int) -> list[bool]:
    options, rows = TABLED | {"review": day(36)}, []
    for seed in range(runs):
        table = totals(seed, KINDS[kind], kind)
        (found,) = monitor(table, **options, looks=SCHEDULES[schedule], end=day(36)).comparisons
        last, alarm = found.looks[-1], any(look.lower * look.upper > 0 for look in found.looks)
        rows.append((alarm, found.decision == "withheld", last.upper - last.lower))
    some = range(min(runs, 200))
    singles = (
        analyze(totals(seed, KINDS[kind], kind), **options).comparisons[0].headline for seed in some
    )
    wider = np.mean(
        [row[-1] / (one.upper - one.lower) for row, one in zip(rows, singles, strict=False)]
    )
    alarms, withheld, _ = np.mean(rows, axis=0)
    return [
        check(f"{kind}, {schedule}: false alarms", alarms, most=0.06),
        check("  withheld", withheld, most=0.02),
        check("  the last interval over a single look's", wider, most=1.15),
    ]


def forecast(kind: str, runs: int) -> bool:
    """The plan's standard error over the spread of the estimates, at its worst day."""
    past = totals(10**6, 100_000, kind)
    days = plan(past, **TABLED, effect="1%", daily=12_000 / 24, days=24).days
    planned = [[one.se["lo"], one.se["staged"]] for one in days if one.day in PLANNED_DAYS]
    options = TABLED | {"looks": list(map(day, PLANNED_DAYS)), "review": day(36)}
    estimates = [
        [
            [look.matured.estimate, look.estimate]
            for look in monitor(totals(seed, 12_000, kind), **options).comparisons[0].looks
        ]
        for seed in range(runs)
    ]
    ratios = planned / np.std(estimates, axis=0)
    print(f"{kind}: planned over observed, by day and method: {ratios.round(2).tolist()}")
    return check("  the largest gap", np.abs(ratios - 1).max(), most=0.1)


def main() -> list[bool]:
    runs, met = int(sys.argv[1]) if sys.argv[1:] else 2000, []
    for kind in sys.argv[2:] or KINDS:
        met += [one for schedule in SCHEDULES for one in false_alarms(kind, schedule, runs)]
        met.append(forecast(kind, runs // 2))
    return met


if __name__ == "__main__":
    run(main)
