"""The job that summarises a study together with the user's methods.

For the benchmark, a method's settings stay in its name, as in `knn;k=5`, where they cannot be taken
for the scenario's. In the study's own summary they join the scenario, as a variant's do.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....montecarlo.scoring import Columns, Results
from ...datasets.facts import origin_of
from ...records.job import Job
from ...records.scenario import Scenario, parse
from ...records.summary import Row, write_rows
from ..summarise import checked_shards, summarise
from .results import read_all, scores

UNUSED_PACKAGES = ("pandas",)


def main(job: Job) -> None:
    paths, facts = checked_shards(job)
    rows: list[Row] = []
    with np.errstate(all="ignore"):
        for scenario, results in read_all(paths):
            if job.spec["benchmark"]:
                rows += benchmark_rows(scenario, results)
            else:
                rows += study_rows(scenario, results, job.spec["stamp"]["seed"])
    stamp = job.spec["stamp"] | origin_of(facts)
    write_rows(job.outputs[0], (replace(row, **stamp) for row in rows))


def benchmark_rows(scenario: Scenario, results: Results) -> Iterator[Row]:
    for key, columns in results.items():
        method = key.partition(";")[0]
        is_estimator = not (method.startswith("diagnostic") or method == "sizes")
        if is_estimator or "failures" in columns:
            yield from scored(scenario, key, columns, results)


def study_rows(scenario: Scenario, results: Results, seed: int) -> Iterator[Row]:
    shipped = {key: columns for key, columns in results.items() if "failures" not in columns}
    yield from summarise(scenario, shipped, seed)
    for key, columns in results.items():
        if key not in shipped:
            method, _, variant = key.partition(";")
            yield from scored(scenario | parse(variant), method, columns, results)


def scored(scenario: Scenario, method: str, columns: Columns, others: Results) -> Iterator[Row]:
    for metric, statistic in scores(columns, others).items():
        size = len(statistic.influence)
        yield Row(scenario, method, metric, float(statistic.value), statistic.mcse, size)
    if "failures" in columns:
        failures = columns["failures"]
        yield Row(scenario, method, "failures", float(failures.sum()), replications=len(failures))
