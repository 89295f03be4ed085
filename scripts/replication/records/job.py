"""The entry point of every pipeline job: it calls one module's `main(job)` and keeps its log.

The spec comes on standard input, since it can be longer than one argument may be.
Arrow and LightGBM import pandas and more if they can, which takes longer than many jobs do. So the
packages that a module lists in `UNUSED_PACKAGES` are hidden from its job.
"""

import argparse
import gc
import json
import os
import sys
import time
import traceback
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ...common.errors import InputError


@dataclass(frozen=True)
class Job:
    """`spec` is the validated piece of config that the job needs, as JSON values."""

    spec: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]
    threads: int = 1


@dataclass(frozen=True)
class Hidden:
    """An import hook by which these packages seem not to be installed."""

    packages: tuple[str, ...]

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name in self.packages:
            raise ModuleNotFoundError(f"{name} is among this job's UNUSED_PACKAGES", name=name)


def load(name: str) -> ModuleType:
    """A module of this package, whose `UNUSED_PACKAGES` are hidden from here on."""
    module = import_module(f"...{name}", __package__)
    if unused := getattr(module, "UNUSED_PACKAGES", ()):
        sys.meta_path.insert(0, Hidden(unused))
    return module


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("module")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    parser.add_argument("--outputs", type=Path, nargs="+", required=True)
    arguments = parser.parse_args(argv)
    job = Job(json.load(sys.stdin.buffer), arguments.inputs, arguments.outputs, arguments.threads)
    gc.set_threshold(50_000)  # Jobs make many small objects that last, and few cycles.
    with arguments.log.open("w", encoding="utf-8") as sys.stdout:
        print(arguments.module, json.dumps(job.spec), flush=True)
        try:
            module = load(arguments.module)
            start_up = time.process_time()
            started = time.perf_counter()
            module.main(job)
        except Exception as error:
            traceback.print_exc(file=sys.stdout)
            expected = isinstance(error, InputError)
            cause = error if expected else f"{error!r}. The traceback is in {arguments.log}."
            print(f"Cannot build {job.outputs[0]}: {cause}", file=sys.stderr)
            return 2 if expected else 1
        usage = {"start_up": start_up, "cpu": sum(os.times()[:4]), "memory_mb": peak_memory_mb()}
        print(json.dumps(usage | {"wall": time.perf_counter() - started}))
    return 0


def peak_memory_mb() -> float:
    """Linux's own high-water mark, since getrusage there counts the parent's memory too."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    code = main()
    sys.stdout = sys.__stdout__
    sys.exit(code)
