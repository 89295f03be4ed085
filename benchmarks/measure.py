"""What the benchmarks share: fair timing, and a line that sets a ratio against its target."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import NoReturn

from scripts.replication.planning.commands import ENVIRONMENT

SCRIPT = """
import json, os, sys, time
from scripts.replication.records.job import peak_memory_mb
{prepare}
os.chdir(sys.argv[1])
started = time.perf_counter()
{task}
print()
print(json.dumps([time.perf_counter() - started, peak_memory_mb() * 2**20 / 10**9]))
"""


def in_own_process(prepare: str, task: str, folder: Path) -> list[float]:
    """The wall seconds of a task's code, and the peak gigabytes of its process."""
    command = [sys.executable, "-c", SCRIPT.format(prepare=prepare, task=task), str(folder)]
    return json.loads(subprocess.check_output(command).splitlines()[-1])


def best_times(tasks: list[Callable[[], object]], rounds: int) -> list[float]:
    """Each task's least processor seconds. They take turns, so that load hits all alike."""
    best = [float("inf")] * len(tasks)
    for _ in range(rounds):
        for number, task in enumerate(tasks):
            start = process_time()
            task()
            best[number] = min(best[number], process_time() - start)
    return best


def check(what: str, value: float, least: float = 0, most: float = float("inf")) -> bool:
    met = least <= value <= most
    target = f"at least {least:g}" if least else f"at most {most:g}"
    if least and most < float("inf"):
        target = f"from {least:g} to {most:g}"
    print(f"{what}: {value:.3g} ({target}: {'met' if met else 'MISSED'})", flush=True)
    return met


def run(main: Callable[[], list[bool]]) -> NoReturn:
    """Run under the settings of the pipeline's jobs, and exit with 1 if a target is missed."""
    if not ENVIRONMENT.items() <= os.environ.items():
        # The allocator and BLAS read them only at start-up.
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | ENVIRONMENT)
    sys.exit(not all(main()))
