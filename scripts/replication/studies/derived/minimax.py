"""The hybrid's worst excess MSE over the direct effect, for each constant c, in finite samples."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ....lib.estimate import Array, divide
from ....lib.hybrid import index_weight
from ....montecarlo.scoring import Results, errors
from ...records.job import Job
from ...records.scenario import Scenario
from ...records.summary import Row
from ..shards import read_all
from .resampled import Number, with_errors

CONSTANTS = np.arange(1, 51) / 10


def derive(job: Job) -> Iterator[Row]:
    by_noise = defaultdict(list)
    for scenario, results in read_all(path for path in job.inputs if path.suffix == ".parquet"):
        by_noise[scenario["sd"]].append(squared_errors(results))
    for quality in job.spec["options"]["qualities"]:
        yield from sweep(np.array(by_noise[quality["sd"]]), quality, job.spec["seed"])


def squared_errors(results: Results) -> Array:
    """A row for SI, one for PPI++ and one for the hybrid at each c; a column per replication."""
    gap = results["diagnostic"]
    si = errors(results["si"])
    ppi = errors(results["ppi"])
    weight = index_weight(divide(gap["estimate"], gap["se"]), CONSTANTS[:, None])
    return np.asarray(np.vstack([si, ppi, ppi - weight * gap["estimate"]]) ** 2)


def sweep(squares: Array, quality: Scenario, seed: int) -> Iterator[Row]:
    def compute(replications: Array) -> Iterator[Number]:
        mse = squares @ np.bincount(replications, minlength=len(replications)) / len(replications)
        better = mse[:, :2].min(axis=-1)
        excess = mse[:, 2:] - better[:, None]
        worst = excess.max(axis=0)
        yield quality, "hybrid", "c_star", CONSTANTS[worst.argmin()]
        for c, value, at in zip(CONSTANTS.tolist(), worst, excess.argmax(axis=0), strict=True):
            yield quality | {"c": c}, "hybrid", "worst_excess", value
            yield quality | {"c": c}, "hybrid", "rel_worst_excess", value / better[at]

    return with_errors(compute, squares.shape[-1], seed)
