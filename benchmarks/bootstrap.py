"""200 bootstrap draws of PPI++ on 10,000 units: weighted moments against literal resampling."""

import numpy as np
from literal import resampled_ppi

from scripts.lib.bootstrap import LABELED_BY_ARM, bootstrap, with_fixed_index
from scripts.lib.fit import Fit
from scripts.methods.registry import METHODS
from scripts.replication.designs.linear import valid_surrogate

from .measure import best_times, check, run

DRAWS = 200


def main() -> list[bool]:
    rng = np.random.Generator(np.random.SFC64(0))
    experiment = valid_surrogate(rng, 10_000, 0.2).experiment
    fixed = with_fixed_index(experiment, Fit.of([experiment]).coefficients[0])
    columns = (fixed.treated, fixed.labeled, *fixed.values.T[1:])
    strata = [np.arange(rows.start, rows.stop) for rows in fixed.labeled_rows()]
    strata.append(np.flatnonzero(~fixed.labeled))

    def literal() -> None:
        for _ in range(DRAWS):
            rows = np.concatenate([one[rng.integers(len(one), size=len(one))] for one in strata])
            resampled_ppi(*(column[rows] for column in columns))

    def weighted() -> None:
        METHODS["ppi_plugin_all"](bootstrap(rng, fixed, LABELED_BY_ARM, DRAWS))

    slow, fast = best_times([literal, weighted], rounds=20)
    print(f"Weighted: {1000 * fast:.1f} ms. Literal: {1000 * slow:.1f} ms.")
    return [check("Speed-up", slow / fast, least=1.8)]


if __name__ == "__main__":
    run(main)
