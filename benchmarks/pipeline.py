"""The pipeline's time beside another checkout's, such as one of the first release.

`python -m benchmarks.pipeline CHECKOUT [SCALE ...]`
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from .measure import check, run

ROOT = Path(__file__).parents[1]


def timed(checkout: Path, *arguments: str) -> tuple[float, float]:
    """Processor and wall seconds in an empty folder, after any set-up."""
    subprocess.run([checkout / "run", "setup"], check=True)
    with TemporaryDirectory() as folder:
        before = os.times()
        command = [checkout / "run", *arguments, "offline=true"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), after.elapsed - before.elapsed


def main() -> list[bool]:
    checkouts, met = (ROOT, Path(sys.argv[1]).resolve()), []
    for scale in sys.argv[2:] or ("0.1", "1"):
        target = "results/replication.csv", "--config", f"scale={scale}"
        (ours, _), (theirs, _) = (timed(checkout, *target) for checkout in checkouts)
        met.append(check(f"The verdict's processor time at scale {scale}", ours / theirs, most=0.7))
    (_, ours), (_, theirs) = (timed(checkout, "--config", "scale=0.002") for checkout in checkouts)
    return [*met, check("The quickest preview's wall time", ours / theirs, most=0.5)]


if __name__ == "__main__":
    run(main)
