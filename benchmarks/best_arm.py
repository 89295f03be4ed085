"""How often `decide` calls the best of several arms clear, wrongly and rightly.

Its arguments are [RUNS] [WORD ...], where words choose among the settings by their names.
"""

import sys

import numpy as np
from launches import RIVALS_LOOKS, rivals

from scripts import decide

from .measure import check, run

# The arms' lifts, how they are drawn, and the launch's options.
TIED = {
    "two tied arms": ([1, 1], {}, {}),
    "four tied arms, with a covariate": ([1] * 4, {"n": 800}, {"covariates": "before"}),
    "a small control, and unequal arms": ([1, 1], {"n": 800, "shares": [0.1, 0.7, 0.2]}, {}),
    "clusters": ([1.5, 1.5], {"n": 900, "cluster": 10}, {"cluster": "shop"}),
    "three looks": ([1, 1], {"n": 900}, RIVALS_LOOKS),
}


def clear_calls(runs: int, lifts: list[float], draw: dict, options: dict) -> list[str | None]:
    """For each launch in which several arms ship, the arm that is called clear, if any."""
    rng = np.random.default_rng(0)
    launches = (decide(rivals(rng, lifts, **draw), **options) for _ in range(runs))
    return [
        launch.best.arm if launch.best.is_clear else None
        for launch in launches
        if launch.best and sum(arm.decision == "ship" for arm in launch.comparisons) > 1
    ]


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 1000
    results = []
    for name, setting in TIED.items():
        if sys.argv[2:] and not any(word in name for word in sys.argv[2:]):
            continue
        calls = clear_calls(runs, *setting)
        share = float(np.mean([arm is not None for arm in calls]))
        limit = 0.05 + 2 * (0.05 * 0.95 / len(calls)) ** 0.5  # Two Monte Carlo errors.
        results.append(check(f"{name}, {len(calls)} launches: wrongly clear", share, most=limit))
    calls = clear_calls(runs // 4, [1, 1.5], {}, {"covariates": "before"})
    print(
        f"a lead of 0.5, {len(calls)} launches: rightly clear {calls.count('2') / len(calls):.3f}"
    )
    return results


if __name__ == "__main__":
    run(main)
