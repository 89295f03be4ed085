"""Time one DGP 1 replication: `python -m benchmarks.replication`. Exits with 1 on a missed target.

The targets are ratios within one run, so they carry over between machines.
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from time import process_time

import numpy as np

from scripts.planning.commands import ENVIRONMENT
from scripts.studies import simulation
from scripts.studies.block import Block

# A dependency installs a package named `tests`, which would hide ours from a plain import.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from reference import Reference

UNITS, LABELED_SHARE = 10_000, 0.2
WALD = [
    *("lo", "ns", "si", "ppi", "cp", "aipw", "diagnostic", "si_plugin_var", "si_delta_var"),
    *("ppi_plugin_lambda", "ppi_plugin_var", "ppi_clipped", "ppi_per_arm", "ppi_plugin_all"),
]
MOST_NORMALS, LEAST_SPEEDUP = 2, 8
ROUNDS = 30

# Runs the given number of replications.
Task = Callable[[int], None]


def normals(replications: int) -> None:
    rng = np.random.default_rng(0)
    for _ in range(replications):
        rng.standard_normal(3 * UNITS)


def pipeline(with_hybrid: bool) -> Task:
    scenario = {"dgp": 1, "n": UNITS, "pi_l": LABELED_SHARE}

    def task(replications: int) -> None:
        list(simulation.run(Block(scenario, WALD + ["hybrid"] * with_hybrid, 0, replications)))

    return task


def row_by_row(with_hybrid: bool) -> Task:
    def task(replications: int) -> None:
        rng = np.random.default_rng(0)
        for _ in range(replications):
            treated = rng.random(UNITS) < 0.5
            x, surrogate_noise, outcome_noise = rng.standard_normal((3, UNITS))
            s = 5 + x + 0.3 * treated + 2 * surrogate_noise
            y = 0.5 * s + 0.2 * x + outcome_noise
            y[rng.permutation(UNITS) >= LABELED_SHARE * UNITS] = np.nan
            fold = rng.permutation(UNITS) % 5
            reference = Reference(treated, s[:, None], x[:, None], y, fold, np.array([0.5]))
            for method in WALD:
                getattr(reference, method)()
            if with_hybrid:
                reference.hybrid(reference.sandwich, rng)

    return task


def best_times(tasks: list[tuple[Task, int]]) -> list[float]:
    """Each task's least processor seconds per replication. They take turns, so load hits all."""
    best = [np.inf] * len(tasks)
    for _ in range(ROUNDS):
        for number, (task, replications) in enumerate(tasks):
            start = process_time()
            task(replications)
            best[number] = min(best[number], (process_time() - start) / replications)
    return best


def main() -> int:
    # Turns last about equally long, since a shorter one is likelier to find the machine idle.
    unit, *times = best_times(
        [
            (normals, 200),
            *((pipeline(with_hybrid), 100) for with_hybrid in (False, True)),
            *((row_by_row(with_hybrid), 6) for with_hybrid in (False, True)),
        ]
    )
    print(f"{3 * UNITS:,} normals from NumPy's default generator: {unit * 1e3:.2f} ms")
    met = []
    names = [f"{len(WALD)} methods and ablations", "With the hybrid's interval too"]
    for name, fast, slow in zip(names, times[:2], times[2:], strict=True):
        met.append(fast <= MOST_NORMALS * unit and slow >= LEAST_SPEEDUP * fast)
        print(
            f"{name}: {fast * 1e3:.2f} ms, {'met' if met[-1] else 'MISSED'}\n"
            f"  {fast / unit:.2f}× the normals (target: at most {MOST_NORMALS}×)\n"
            f"  {slow / fast:.1f}× faster than row by row (target: at least {LEAST_SPEEDUP}×)"
        )
    return 0 if all(met) else 1


if __name__ == "__main__":
    if not ENVIRONMENT.items() <= os.environ.items():
        # Jobs run with these settings, which the allocator and BLAS read only at start-up.
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | ENVIRONMENT)
    sys.exit(main())
