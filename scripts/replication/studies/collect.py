"""The job that gathers all summaries, lays out the paper's 514 cells, and records the run."""

import json
from collections import defaultdict
from collections.abc import Iterable
from importlib.metadata import version
from platform import python_version

from ...common.files import write_csv, write_text
from ...common.version import __version__
from ..datasets.facts import read_facts
from ..records.job import Job
from ..records.scenario import Scenario, label
from ..records.summary import Row, Summary, write_rows

METRICS = ["bias", "rmse", "coverage", "width", "rel_bias", "re", "cdr", "regret", "rel_regret"]
METHODS = {"lo", "ns", "si", "ppi", "cp", "aipw"}
# The workflow reports Snakemake's version, since a job's conda environment does not have it.
RECORDED = ("numpy", "scipy", "lightgbm")


def main(job: Job) -> None:
    summary_path, cells_path, provenance_path = job.outputs
    summary = Summary.read(path for path in job.inputs if path.suffix == ".csv")
    write_rows(summary_path, summary.rows)
    header = ["dgp", "parameters", "pi_l", "method", "replications"]
    header += [name + suffix for name in METRICS for suffix in ("", "_mcse")] + ["scale"]
    write_csv(cells_path, header, cells(summary.rows, job.spec["counted"]))
    data = {path.stem: read_facts(path) for path in job.inputs if path.suffix == ".parquet"}
    provenance = {
        "format": 1,
        "version": __version__,
        "python": python_version(),
        "packages": {name: version(name) for name in RECORDED} | job.spec["workflow"],
        "data_sha256": {name: facts["sha256"] for name, facts in data.items()},
        "config": job.spec["config"],
    }
    write_text(provenance_path, json.dumps(provenance, indent=1) + "\n")


def cells(rows: Iterable[Row], streams: dict[str, str]) -> Iterable[list[object]]:
    """`streams` names the counted studies, each with its random stream."""
    grouped: dict[tuple[str, str, str], dict[str, Row]] = defaultdict(dict)
    for row in rows:
        if row.study in streams and row.method in METHODS:
            grouped[row.study, label(row.scenario), row.method][row.metric] = row
    for (study, _, method), metrics in grouped.items():
        first = next(iter(metrics.values()))
        scenario = first.scenario
        share = scenario.get("pi_l", scenario.get("q"))
        line = [scenario["dgp"], parameters(scenario, streams[study]), f"{share:.2f}", method]
        line.append(first.replications)
        for name in METRICS:
            line += [metrics[name].value, metrics[name].mcse] if name in metrics else [None, None]
        yield [*line, first.scale]


def parameters(scenario: Scenario, stream: str) -> str:
    """The spelling of the study's list of scenarios."""
    own = {key: value for key, value in scenario.items() if key not in ("dgp", "pi_l")}
    if own.get("n") == 10_000:
        del own["n"]
    if scenario["dgp"] == 11:
        own["labeling"] = {"mcar": "random", "enrollment": "earliest"}[own["labeling"]]
    elif "labeling" in own:
        own["labeling"] = own["labeling"].upper()
    if "q" in own:
        own["q"] = f"{own['q']:.2f}"
    for key in own.keys() & {"rho", "beta_low", "delta_beta", "g_e"}:
        own[key] = float(own[key])
    names = {"k": "K", "k_hist": "K_hist", "labeling": "labelling"}
    pairs = [f"{names.get(key, key)}={value}" for key, value in sorted(own.items())]
    return ";".join(pairs + [f"run={stream}"] * bool(stream))
