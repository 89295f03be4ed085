"""Error rates and power of `decide`, at one review and with daily looks: [RUNS] [PART ...]."""

import sys

import numpy as np
from launches import END, LOOKS, MARGIN, launch, units

from scripts import decide

from .measure import check, run

TIMES = {"one review": {}, "daily looks": LOOKS}
CLEAR_WIN, MODEST_WIN = 0.4, 0.13


def verdicts(runs: int, truth: dict, options: dict) -> list:
    rng = np.random.default_rng(0)
    return [decide(launch(units(rng, **truth), **options)).comparisons[0] for _ in range(runs)]


def share(found: list, decision: str) -> float:
    return float(np.mean([verdict.decision == decision for verdict in found]))


def no_effect(runs: int, name: str) -> list[bool]:
    """With looks, a segment's test may spend little at each, so one review is the harder case."""
    segments = {} if TIMES[name] else {"segments": ["device"]}
    found = verdicts(runs, {}, TIMES[name] | segments)
    results = [
        check(f"{name}, no effect: ships", share(found, "ship"), most=0.035),
        check(f"{name}, no effect: is stopped", share(found, "do_not_ship"), most=0.035),
        check(f"{name}, no effect: is withheld", share(found, "withheld"), most=0.02),
    ]
    if segments:
        differs = np.mean([any(one.differs for one in verdict.segments) for verdict in found])
        results.append(check(f"{name}, no effect: a segment differs", differs, most=0.06))
    return results


def at_margin(runs: int, name: str) -> list[bool]:
    found = verdicts(runs, {"lift": CLEAR_WIN, "harm": MARGIN}, TIMES[name])
    return [check(f"{name}, guardrail at its margin: ships", share(found, "ship"), most=0.035)]


def day_of(verdict) -> int:
    """The look that shipped it, or else the plan's last."""
    if verdict.decision != "ship":
        return END
    days = {
        name: int(metric.shown_on.removeprefix("day "))
        for name, metric in verdict.metrics.items()
        if metric.shown_on
    }
    guardrail = days.pop("visits")
    return max(guardrail, min(days.values()))


def power(runs: int, name: str) -> list[bool]:
    """On the same launches, with early signals and from matured units with the same covariate."""
    for signals in (True, False):
        found = verdicts(runs // 8, {"lift": MODEST_WIN}, TIMES[name] | {"signals": signals})
        line = f"{name}, signals {signals}: ships {share(found, 'ship'):.3f}"
        if TIMES[name]:
            line += f", ends on day {np.mean(list(map(day_of, found))):.2f}"
        print(line, flush=True)
    return []


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 2000
    parts = [no_effect, at_margin, power]
    chosen = [part for part in parts if part.__name__ in sys.argv[2:]] or parts
    return [met for name in TIMES for part in chosen for met in part(runs, name)]


if __name__ == "__main__":
    run(main)
