"""One DGP 1 replication, against drawing 30,000 normals and against the row-by-row reference."""

from functools import partial

import numpy as np
from reference import Reference

from scripts.replication.studies import simulation
from scripts.replication.studies.block import Block

from .measure import best_times, check, run

UNITS, LABELED_SHARE = 10_000, 0.2
WALD = [
    *("lo", "ns", "si", "ppi", "cp", "aipw", "diagnostic", "si_plugin_var", "si_delta_var"),
    *("ppi_plugin_lambda", "ppi_plugin_var", "ppi_clipped", "ppi_per_arm", "ppi_plugin_all"),
]


def normals(replications: int) -> None:
    rng = np.random.default_rng(0)
    for _ in range(replications):
        rng.standard_normal(3 * UNITS)


def pipeline(with_hybrid: bool, replications: int) -> None:
    scenario = {"dgp": 1, "n": UNITS, "pi_l": LABELED_SHARE}
    list(simulation.run(Block(scenario, WALD + ["hybrid"] * with_hybrid, 0, replications)))


def row_by_row(with_hybrid: bool, replications: int) -> None:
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


def main() -> list[bool]:
    met = []
    for hybrid, name in enumerate([f"{len(WALD)} methods", "With the hybrid's interval"]):
        # Turns last about equally long, since a shorter one is likelier to find the machine idle.
        sizes = {normals: 200, partial(pipeline, hybrid): 100, partial(row_by_row, hybrid): 6}
        times = best_times([partial(task, size) for task, size in sizes.items()], rounds=20)
        unit, fast, slow = np.divide(times, list(sizes.values()))
        print(f"{name}: {1000 * fast:.2f} ms")
        met.append(check("  over the normals' time", fast / unit, most=2))
        met.append(check("  speed-up over row by row", slow / fast, least=8))
    return met


if __name__ == "__main__":
    run(main)
