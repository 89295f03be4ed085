"""Error rates and power of `decide` on a metric with few events: [RUNS] [PART ...]."""

import sys
from itertools import product

import numpy as np
from refunds import MEAN_SIZE, control_mean, launch, units

from scripts import decide

from .measure import check, run

ROOMY = {5: 3.0, 20: 1.5, 100: 0.7}  # By events an arm: a margin, over the control's mean.
CELLS = list(product(MEAN_SIZE, ROOMY))
TIMES = ["half matured", "looks"]


def states(runs: int, time: str, role: str, margins: dict, **truth) -> dict:
    """Each cell's state in every run. The cells are independent metrics of one launch.

    Alone beside a clear win, a guardrail ships when it is within its margin. A watched metric is
    tested at the level of a sole goal.
    """
    rng = np.random.default_rng(0)
    found: dict = {cell: [] for cell in CELLS}
    for _ in range(runs):
        plan = launch(units(rng, "0/1", 0), None, time)
        template = plan["metrics"].pop("refunds")
        for number, (kind, events) in enumerate(CELLS):
            table = units(rng, kind, events, **truth)
            plan["file"][[f"early{number}", f"cell{number}"]] = table[["early", "refunds"]]
            metric = template | {"role": role, "surrogates": f"early{number}"}
            if margins:
                metric["margin"] = margins[events] * control_mean(kind, events)
            plan["metrics"][f"cell{number}"] = metric
        metrics = decide(plan).comparisons[0].metrics
        for number, cell in enumerate(CELLS):
            found[cell].append(metrics[f"cell{number}"].status)
    return {
        f"{time}, {kind}, {events} events": np.array(found[kind, events]) for kind, events in CELLS
    }


def at_most_nominal(what: str, errors: np.ndarray) -> bool:
    return check(what, errors.mean(), most=0.025 + 2 * (0.025 * 0.975 / len(errors)) ** 0.5)


def at_margin(runs: int, time: str) -> list[bool]:
    """Refunds come twice as often, and the margin allows just that."""
    found = states(runs, time, "guardrail", dict.fromkeys(ROOMY, 1.0), times=2)
    return [
        at_most_nominal(f"{cell}, at the margin: passes", statuses == "within_margin")
        for cell, statuses in found.items()
    ]


def no_effect(runs: int, time: str) -> list[bool]:
    return [
        at_most_nominal(f"{cell}, no effect: {claim}", statuses == claim)
        for cell, statuses in states(runs, time, "watch", {}).items()
        for claim in ("better", "worse")
    ]


def harmless(runs: int, time: str) -> list[bool]:
    for cell, statuses in states(runs // 4, time, "guardrail", ROOMY).items():
        print(f"{cell}, harmless: passes {np.mean(statuses == 'within_margin'):.2f}", flush=True)
    return []


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 400
    parts = [at_margin, no_effect, harmless]
    chosen = [part for part in parts if part.__name__ in sys.argv[2:]] or parts
    return [met for part in chosen for time in TIMES for met in part(runs, time)]


if __name__ == "__main__":
    run(main)
