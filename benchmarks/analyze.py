"""`analyze` on 10 million rows with 12 covariates, against reading them into pandas.

Once with one surrogate and random labels, and once with strata, dates and three stages.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from .measure import check, run

COVARIATES = [f"x{number}" for number in range(12)]
# Each task runs in a process of its own, so that its peak memory is its own.
SCRIPT = """
import json, sys, time
import pandas, pyarrow.parquet, scipy.special
from scripts import analyze
from scripts.replication.records.job import peak_memory_mb
path, started = sys.argv[1], time.perf_counter()
result = {task}
seconds = time.perf_counter() - started
frame = result.memory_usage().sum() / 2**20 if hasattr(result, "memory_usage") else 0
print(json.dumps([seconds, peak_memory_mb(), frame]))
"""
READ = "pandas.read_parquet(path)"
ANALYZE = f"analyze(path, treatment='arm', outcome='y', surrogates='s', covariates={COVARIATES})"


STAGED = (
    f"analyze(path, treatment='arm', outcome='y', surrogates='s,s2,s3', covariates={COVARIATES}, "
    "strata='region', enrolled='joined', window='14d', review='2026-04-01', "
    "known_after='s=1d,s2=4d,s3=9d')"
)


def write(path: Path, rows: int, staged: bool = False) -> None:
    rng = np.random.default_rng(0)
    columns = {name: rng.standard_normal(rows) for name in COVARIATES}
    arm = rng.integers(2, size=rows)
    s = columns["x0"] + 0.3 * arm + rng.standard_normal(rows)
    y = np.where(
        rng.random(rows) < (1 if staged else 0.2), 0.5 * s + rng.standard_normal(rows), np.nan
    )
    if staged:
        columns |= {name: y + rng.standard_normal(rows) for name in ("s2", "s3")}
        columns["region"] = rng.integers(8, size=rows)
        columns["joined"] = np.datetime64("2026-04-01", "s") - rng.integers(30 * 86_400, size=rows)
    parquet.write_table(pa.table(columns | {"arm": arm, "s": s, "y": y}), path)


def measure(task: str, path: Path) -> list[float]:
    """Wall seconds, peak megabytes and the frame's megabytes, of the fastest of three runs."""
    command = [sys.executable, "-c", SCRIPT.format(task=task), str(path)]
    return min(json.loads(subprocess.check_output(command)) for _ in range(3))


def main() -> list[bool]:
    with TemporaryDirectory() as folder:
        small, large = Path(folder, "small.parquet"), Path(folder, "large.parquet")
        write(small, 10**6)
        write(large, 10**7)
        reading, _, frame = measure(READ, large)
        seconds, peak, _ = measure(ANALYZE, large)
        tenth, _, _ = measure(ANALYZE, small)
        write(large, 10**7, staged=True)
        staged = measure(STAGED, large)[0] / measure(READ, large)[0]
    print(f"Reading: {reading:.1f} s, {frame:.0f} MB. Analysing: {seconds:.1f} s, {peak:.0f} MB.")
    return [
        check("Time over reading", seconds / reading, most=5),
        check("Peak memory over the frame's", peak / frame, most=2),
        check("Time over that of a million rows", seconds / tenth, most=12),
        check("With strata and three stages, time over reading", staged, most=5),
    ]


if __name__ == "__main__":
    run(main)
