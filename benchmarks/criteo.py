"""Memory and speed at Criteo's size, on made-up rows in its format. It needs 5 GB of disk.

`python -m benchmarks.criteo FOLDER` keeps the files there, and a later run uses them again.
"""

import json
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import generated
import numpy as np
import pipeline

from scripts.common.files import atomic
from scripts.replication.datasets.rows import Prepared
from scripts.replication.planning.config import load
from scripts.replication.planning.plan import Plan, summaries
from scripts.replication.studies import masking
from scripts.replication.studies.block import Block

from .measure import best_times, check, run

SMALL, FULL = 1_400_000, 13_979_592
FILE, STUDY, SCENARIO = "made_up.csv", "made_up_full", "pi_l-0.2"
SETTINGS = generated.settings(FILE)


def run_jobs(folder: Path, rows: int, splits: int) -> list[bool]:
    """Take a generated file through the pipeline, and read each job's peak from its log."""
    if not (folder / FILE).exists():
        with atomic(folder / FILE) as unfinished:
            generated.write(unfinished, rows)
    targets = [*summaries(SETTINGS["derived"]), "data/made_up_pool.parquet"]
    targets.append(f"results/shards/{STUDY}/{SCENARIO}/0-{splits}.parquet")
    pipeline.run(folder, *targets, "--cores", 1, data_dir=str(folder), **SETTINGS)
    print(f"{rows:,} rows")
    met = []
    for log in sorted((folder / "logs").rglob("*.log"), key=lambda log: log.stat().st_mtime):
        first, *_, last = log.read_text("utf-8").splitlines()
        usage = json.loads(last)
        job = "masking block" if "run_block" in first else log.stem
        what = f"  {job}, {usage['cpu']:.1f} s; peak GB"
        met.append(check(what, usage["memory_mb"] * 2**20 / 1e9, most=2))
    return met


def all_rows(path: Path) -> np.ndarray:
    data = Prepared(path).finished
    rows, start = np.empty((data.sizes.sum(), data.layout.width)), 0
    for chunk in data.chunks():
        rows[start : start + len(chunk)] = chunk
        start += len(chunk)
    return rows


def measure(root: Path) -> list[bool]:
    plan = Plan(load(pipeline.ROOT / "config", SETTINGS))
    splits = int(plan.config.block_seconds / plan.seconds(STUDY, SCENARIO))
    scenario, methods = plan.scenarios[STUDY][SCENARIO][0], plan.config.studies[STUDY].methods
    met = [one for rows in (SMALL, FULL) for one in run_jobs(root / str(rows), rows, splits)]

    def block(path: Path) -> None:
        list(masking.run(Block(scenario, methods, 0, splits, data=path)))

    paths = [root / str(rows) / "data" / "made_up.parquet" for rows in (SMALL, FULL)]
    design = all_rows(paths[1])
    tasks = [*(partial(block, path) for path in paths), lambda: design.T @ design]
    small, full, gram = np.divide(best_times(tasks, rounds=2), [splits, splits, 1])
    print(f"A split in a block of {splits}: {small:.3f} s and {full:.3f} s")
    print(f"X.T @ X on {len(design):,} rows of {design.shape[1]} columns: {gram:.3f} s")
    met.append(check("  a split over the Gram product", full / gram, most=4))
    met.append(check("  time per row over the small file's", full / FULL / small * SMALL, most=1.3))
    return met


def main() -> list[bool]:
    with TemporaryDirectory() as temporary:
        return measure(Path(sys.argv[1] if sys.argv[1:] else temporary).resolve())


if __name__ == "__main__":
    run(main)
