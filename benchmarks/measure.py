"""What the benchmarks share: fair timing, and a line that sets a ratio against its target."""

import os
import sys
from collections.abc import Callable
from time import process_time
from typing import NoReturn

from scripts.replication.planning.commands import ENVIRONMENT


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
    print(f"{what}: {value:.3g} ({target}: {'met' if met else 'MISSED'})", flush=True)
    return met


def run(main: Callable[[], list[bool]]) -> NoReturn:
    """Run under the settings of the pipeline's jobs, and exit with 1 if a target is missed."""
    if not ENVIRONMENT.items() <= os.environ.items():
        # The allocator and BLAS read them only at start-up.
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | ENVIRONMENT)
    sys.exit(not all(main()))
