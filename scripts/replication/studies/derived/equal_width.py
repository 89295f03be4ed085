"""The week in which labeled-only's interval gets as narrow as another method's is at a review."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....lib.estimate import Array
from ....montecarlo.scoring import Results
from ...records.job import Job
from ...records.summary import Row
from ..shards import read_all
from .resampled import Number, with_errors


def derive(job: Job) -> Iterator[Row]:
    """Scenarios that differ in their `course` are taken apart."""
    found = list(read_all(path for path in job.inputs if path.suffix == ".parquet"))
    for course in dict.fromkeys(scenario.get("course") for scenario, _ in found):
        reviews = {one["t"]: results for one, results in found if one.get("course") == course}
        for row in _equivalents(dict(sorted(reviews.items())), job):
            yield replace(row, scenario=row.scenario | {"course": course}) if course else row


def _equivalents(reviews: dict[float, Results], job: Job) -> Iterator[Row]:
    weeks = np.array(list(reviews))
    methods = job.spec["options"].get("methods", ["ppi"])
    widths = {
        method: np.array([one[method]["upper"] - one[method]["lower"] for one in reviews.values()])
        for method in ("lo", *methods)
    }

    def compute(replications: Array) -> Iterator[Number]:
        means = {method: widths[method][:, replications].mean(axis=-1) for method in widths}
        for method in methods:
            equal = np.interp(-means[method], -means["lo"], weeks, right=np.nan)
            for week, later in zip(reviews, equal, strict=True):
                yield {"t": week}, method, "lo_equivalent_week", later
                # Where labeled-only never gets there, the saving is at least its whole wait.
                yield {"t": week}, method, "weeks_saved", np.fmin(later, weeks[-1]) - week

    return with_errors(compute, widths["lo"].shape[-1], job.spec["seed"])
