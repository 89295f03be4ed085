"""DGP 1 through the whole pipeline, at the paper's replications and at ten times as many."""

import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from .measure import check, run


def measure(scale: int) -> tuple[float, float]:
    """The processor seconds of the run, and the peak megabytes of its largest shard job."""
    with TemporaryDirectory() as folder:
        target = ["results/summaries/dgp1.csv", "--directory", folder, "--config", f"scale={scale}"]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [sys.executable, "-m", "scripts", "run", *target], check=True, capture_output=True
        )
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        logs = Path(folder, "logs/shards").rglob("*.log")
        return seconds, max(
            json.loads(log.read_text().splitlines()[-1])["memory_mb"] for log in logs
        )


def main() -> list[bool]:
    (seconds, memory), (more_seconds, more_memory) = measure(1), measure(10)
    print(
        f"{seconds:.1f} s and {memory:.0f} MB, then {more_seconds:.1f} s and {more_memory:.0f} MB."
    )
    return [
        check("Growth in time", more_seconds / seconds, most=11),
        check("Growth in a shard job's memory", more_memory / memory, most=1.05),
        check("A shard job's megabytes", more_memory, most=500),
    ]


if __name__ == "__main__":
    run(main)
