"""The job that turns a study's shards into summary rows."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...montecarlo import scoring
from ...montecarlo.scoring import Columns, Metrics, Results
from ...montecarlo.statistic import mean
from ..datasets.facts import origin_of, read_facts
from ..records.digest import digest
from ..records.job import Job
from ..records.scenario import Scenario, parse
from ..records.summary import Row, write_rows
from . import metrics, shards
from .proxy import PAST_EXPERIMENTS, with_other_libraries

UNUSED_PACKAGES = ("pandas",)
# A diagnostic's rows have no method, but for the variants that stand beside the usual one.
DIAGNOSTICS = {"diagnostic": "", "diagnostic_plugin_var": "hybrid_plugin_var"}
BUILT_ON_PPI = ("ppi_binary", "ppi_cuped", "bounded", "staged")


def main(job: Job) -> None:
    paths, facts = checked_shards(job)
    with np.errstate(all="ignore"):
        rows = [
            replace(row, **job.spec["stamp"], **origin_of(facts))
            for scenario, results in shards.read_all(paths)
            for row in summarise(scenario, results, job.spec["stamp"]["seed"])
        ]
    write_rows(job.outputs[0], rows)


def checked_shards(job: Job) -> tuple[list[Path], dict[str, Any]]:
    """The job's shards, if they are of this run, and the facts of their data."""
    paths = job.inputs[: len(job.spec["shards"])]
    data = job.inputs[len(job.spec["shards"]) :]
    facts = read_facts(data[0]) if data else {}
    streams = {}
    for path, expected in zip(paths, job.spec["shards"], strict=True):
        origin = shards.read_origin(path)
        if digest(origin["spec"]) != expected or origin["data_sha256"] != facts.get("sha256"):
            raise shards.unusable(
                path, "was made with another seed, other parameters or other data"
            )
        streams[shards.stream_of(origin)] = path
    if len(streams) > 1:
        raise InputError(
            " and ".join(f"{path} was drawn under {stream}" for stream, path in streams.items())
            + ", whose random streams differ, so no one run would give their mix. Draw the study "
            f"again: delete {paths[0].parents[1]}."
        )
    return paths, facts


def summarise(scenario: Scenario, results: Results, seed: int) -> Iterator[Row]:
    for key, columns in results.items():
        method, _, variant = key.partition(";")
        spread = library_spread(scenario, columns, results, seed)
        for name, cell, measured in measure(method, columns, results):
            for metric, statistic in measured.items():
                yield Row(
                    scenario | parse(variant) | cell,
                    name,
                    metric,
                    float(statistic.value),
                    statistic.mcse,
                    len(statistic.influence),
                    spread.get(metric, 0.0),
                )


def measure(
    method: str, columns: Columns, results: Results
) -> Iterator[tuple[str, Scenario, Metrics]]:
    """Yield the method to report under, what to add to the scenario, and the metrics."""
    if "regret" in columns:
        yield method, {}, metrics.decisions(columns)
        if method == next(iter(results)).partition(";")[0]:
            yield "", {}, {"oracle_gain": mean(columns["oracle_gain"])}
    elif method == "sizes":
        yield "", {}, {f"mean_{name}": mean(columns[name]) for name in ("n", "n_labeled")}
    elif (analytic := method.removesuffix("_refit")) != method:
        yield DIAGNOSTICS.get(analytic, analytic), {}, metrics.refitted(columns, results[analytic])
        for alpha in scoring.TEST_LEVELS if analytic == "diagnostic" else ():
            rejection = scoring.rejections(columns, alpha)["rejection"]
            yield "", {"alpha": alpha}, {"rejection_boot": rejection}
    elif method.startswith("diagnostic"):
        name = DIAGNOSTICS.get(method, method)
        yield name, {}, metrics.diagnostic(columns, results)
        for alpha in scoring.TEST_LEVELS:
            yield name, {"alpha": alpha}, scoring.rejections(columns, alpha)
    else:
        yield method, {}, scoring.estimator(columns, results)
        if method in BUILT_ON_PPI and "ppi" in results:
            yield method, {}, metrics.against_ppi(columns, results["ppi"])


def library_spread(
    scenario: Scenario, columns: Columns, results: Results, seed: int
) -> dict[str, float]:
    """How much each of the composite proxy's metrics varies between libraries."""
    if "effect_0" not in columns:
        return {}
    libraries = with_other_libraries(columns, seed, scenario.get("k_hist", PAST_EXPERIMENTS))
    measured = [scoring.estimator(other, results) for other in libraries]
    return {
        name: float(np.std([one[name].value for one in measured], ddof=1)) for name in measured[0]
    }
