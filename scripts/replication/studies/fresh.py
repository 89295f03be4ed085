"""Run again, on draws that the study has never seen, what some summary rows came from."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...lib.streams import stream_key
from ..records.job import Job
from ..records.scenario import scaled
from ..records.summary import Row, Summary, write_rows
from . import derive, run_block, shards
from .summarise import summarise

BUDGET = 0.1  # Of the studies' own expected time.
LEAST, MOST = 0.25, 4  # The fresh replications over a scenario's own.
Studies = Mapping[str, Any]  # By name, as `Plan.recipe` gives them.
Cell = tuple[str, int]  # A study, and the number of one of its scenarios.


def fresh(rows: list[Row], studies: Studies, seed: int, cores: int = 1) -> Summary:
    """The plan depends on expected times alone, so the result is the same on every machine."""
    behind = [_cells(row.study, row, studies) for row in rows]
    cells = sorted({cell for some in behind for cell in some})
    scenarios = [studies[study]["scenarios"][number] for study, number in cells]
    whole = sum(one["seconds"] for study in studies.values() for one in study.get("scenarios", []))
    needed = sum(scenario["seconds"] for scenario in scenarios)
    factor = float(np.clip(BUDGET * whole / (needed or 1), LEAST, MOST))
    seed = stream_key(seed, "fresh") % 2**63
    with TemporaryDirectory() as folder:
        paths = {cell: Path(folder, f"{cell[0]}-{cell[1]}", "shard.parquet") for cell in cells}
        jobs = [
            Job(
                studies[study]["block"]
                | {"scenario": one["scenario"], "seed": seed, "start": 0}
                | {"stop": scaled(one["replications"], factor)},
                list(map(Path, studies[study]["data"])),
                [paths[study, number]],
            )
            for (study, number), one in zip(cells, scenarios, strict=True)
        ]
        names = [study for study, _ in cells]
        with ProcessPoolExecutor(cores, get_context("fork")) as pool:
            found = dict(
                zip(cells, pool.map(_rows, jobs, names, [rows[0].scale] * len(cells)), strict=True)
            )
        result = [row for some in found.values() for row in some]
        for name in dict.fromkeys(row.study for row in rows if "derived" in studies[row.study]):
            own = sorted(
                {
                    cell
                    for row, some in zip(rows, behind, strict=True)
                    if row.study == name
                    for cell in some
                }
            )
            write_rows(
                summary := Path(folder, "read.csv"), (row for cell in own for row in found[cell])
            )
            inputs = [*map(Path, studies[name]["data"]), summary]
            inputs += [paths[cell] for cell in own if studies[name]["shards"]]
            output = Path(folder, f"{name}.csv")
            derive.main(Job(studies[name]["derived"] | {"seed": seed}, inputs, [output]))
            result += Summary.read([output]).rows
    return Summary(result)


def _cells(name: str, row: Row, studies: Studies) -> list[Cell]:
    """The scenarios that a row rests on. Those of another `n` have no part in a derived one."""
    study = studies.get(name, {})
    if name == row.study and "scenarios" in study:
        alike = [
            (len(one["scenario"]), number)
            for number, one in enumerate(study["scenarios"])
            if one["scenario"].items() <= row.scenario.items()
        ]
        return [(name, max(alike)[1])]
    own: Iterable[Cell] = (
        (name, number)
        for number, one in enumerate(study.get("scenarios", []))
        if row.scenario.get("n") in (None, one["scenario"].get("n"))
    )
    return [
        *own,
        *(cell for parent in study.get("studies", []) for cell in _cells(parent, row, studies)),
    ]


def _rows(job: Job, study: str, scale: float) -> list[Row]:
    run_block.main(job)
    with np.errstate(all="ignore"):
        rows = summarise(job.spec["scenario"], shards.read(job.outputs[0]), job.spec["seed"])
        return [replace(row, study=study, scale=scale) for row in rows]
