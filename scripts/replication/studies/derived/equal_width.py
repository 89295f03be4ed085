"""The week in which labeled-only's interval gets as narrow as another method's is at a review."""

from collections.abc import Iterator

import numpy as np

from ....lib.estimate import Array
from ...records.job import Job
from ...records.summary import Row
from ..shards import read_all
from .resampled import Number, with_errors


def derive(job: Job) -> Iterator[Row]:
    found = read_all(path for path in job.inputs if path.suffix == ".parquet")
    reviews = dict(sorted((scenario["t"], results) for scenario, results in found))
    weeks = np.array(list(reviews))
    widths = {
        method: np.array([one[method]["upper"] - one[method]["lower"] for one in reviews.values()])
        for method in ("lo", "ppi")
    }

    def compute(replications: Array) -> Iterator[Number]:
        labeled_only, ppi = (widths[method][:, replications].mean(axis=-1) for method in widths)
        equal = np.interp(-ppi, -labeled_only, weeks, right=np.nan)
        for week, later in zip(reviews, equal, strict=True):
            yield {"t": week}, "ppi", "lo_equivalent_week", later

    return with_errors(compute, widths["lo"].shape[-1], job.spec["seed"])
