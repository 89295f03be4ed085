"""Quantiles: coverage from end to end, and a bootstrap on Cookie Cats: [RUNS] [PART ...]."""

import os
import sys
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from latencies import LEVELS, OPTIONS, draw, true_effect
from logs import day

from scripts import analyze, decide

from .measure import check, run

DESIGNS = {
    "finished": ({}, {"review": day(24)}),
    "rounded to 5 ms": ({"step": 5}, {"review": day(24)}),
    "half matured": ({}, {"review": day(18)}),
    "three looks": ({}, {"review": day(24), "looks": "4d", "end": day(24)}),
    "100 stores": ({"stores": 100}, {"review": day(24), "cluster": "store"}),
}


def covers(metric, truth: float) -> bool:
    """With looks, all of them must. No estimate, or a withheld one, does not."""
    looks = [look.final for look in metric.history if look.final]
    is_shown = bool(looks) and metric.status != "withheld"
    return is_shown and all(look.lower <= truth <= look.upper for look in looks)


def coverage(runs: int) -> list[bool]:
    met = []
    metrics = {name: {"role": "goal", "aggregate": name} for name in LEVELS}
    for design, (shape, options) in DESIGNS.items():
        rng, covered = np.random.default_rng(0), []
        truths = {name: true_effect(level, shape.get("step", 0)) for name, level in LEVELS.items()}
        for _ in range(runs):
            units, events = draw(rng, **shape)
            launch = OPTIONS | options | {"file": units, "events": events, "metrics": metrics}
            found = decide(launch).comparisons[0].metrics
            covered.append([covers(found[name], truth) for name, truth in truths.items()])
        for name, share in zip(LEVELS, np.mean(covered, axis=0), strict=True):
            met.append(check(f"{design}, {name}: covers", share, least=0.93, most=0.97))
    return met


def cookie_cats(_: int) -> list[bool]:
    import tea_tasting

    table = pd.read_csv(Path(os.environ["SURROGATE_METRICS_DATA"], "cookie_cats.csv"))
    options = {"treatment": "version", "control": "gate_30", "outcome": "sum_gamerounds"}
    analyze(table, **options, aggregate="median")
    met = []
    for name, level in LEVELS.items():
        started = perf_counter()
        ours = analyze(table, **options, aggregate=name).comparisons[0].headline
        between = perf_counter()
        bootstrap = tea_tasting.Quantile("sum_gamerounds", level, rng=0)
        theirs = bootstrap.analyze(table, "gate_30", "gate_40", variant="version")
        faster = (perf_counter() - between) / (between - started)
        print(
            f"{name}: {ours.estimate:.1f} ({ours.lower:.1f} to {ours.upper:.1f}), and by bootstrap "
            f"{theirs.effect_size:.1f} ({theirs.effect_size_ci_lower:.1f} to "
            f"{theirs.effect_size_ci_upper:.1f})"
        )
        met.append(check("  times as fast", faster, least=20))
    return met


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 1000
    parts = {part.__name__: part for part in (coverage, cookie_cats)}
    return [met for name in sys.argv[2:] or parts for met in parts[name](runs)]


if __name__ == "__main__":
    run(main)
