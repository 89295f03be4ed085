"""The job that writes the benchmark's scores, its failures and its ranking."""

from collections.abc import Iterator
from pathlib import Path

from ....common.files import write_csv, write_text
from ...records.job import Job
from ...records.scenario import label
from ...records.summary import Summary
from ...studies import shards
from . import ranking

METRICS = ("bias", "rmse", "coverage", "width", "re", "regret", "rel_regret")


def main(job: Job) -> None:
    scores_path, failures_path, ranking_csv, ranking_md = job.outputs
    summary = Summary.read(path for path in job.inputs if path.suffix == ".csv")
    cells = ranking.cells_of(summary)
    header = ["study", "scenario", "method"]
    header += [name + suffix for name in METRICS for suffix in ("", "_mcse")]
    header += ["failures", "replications", "target", "scale"]
    write_csv(scores_path, header, map(line, cells))
    own_shards = [path for path in job.inputs if path.suffix == ".parquet"]
    write_csv(
        failures_path,
        ["study", "scenario", "method", "replication", "error"],
        (failure for path in own_shards for failure in failures(path)),
    )
    standings = ranking.rank(cells, job.spec["titles"])
    write_csv(ranking_csv, *ranking.records(standings, summary.caveat))
    write_text(ranking_md, ranking.markdown(standings, summary, job.spec["remarks"]))


def line(cell: ranking.Cell) -> list[object]:
    fields: list[object] = [cell.study, cell.scenario, cell.method]
    for name in METRICS:
        row = cell.metrics.get(name)
        fields += [row.value, row.mcse] if row else [None, None]
    over_all = cell.metrics.get("coverage") or cell.metrics["regret"]
    target = cell.metrics["target"].value if "target" in cell.metrics else None
    return [*fields, cell.failures, over_all.replications, target, over_all.scale]


def failures(path: Path) -> Iterator[list[object]]:
    origin = shards.read_origin(path)
    study = path.parents[2].name
    scenario = label(origin["spec"]["scenario"])
    for variant, errors in origin["failures"].items():
        method = f"{path.parent.name};{variant}".rstrip(";")
        listed = sorted((number, error) for error in errors for number in errors[error])
        for number, error in listed:
            yield [study, scenario, method, number, error]
