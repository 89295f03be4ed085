"""How a rule calls the package, and which source files its result depends on."""

import ast
import json
import shlex
import sys
from functools import cache
from pathlib import Path

from ..records.digest import digest
from .launch import PACKAGE

ENVIRONMENT = {
    # The matrices are small, and Snakemake already keeps every core busy.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # Otherwise glibc returns each replication's arrays to the kernel and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}


def command(module: str) -> str:
    """The shell template of a rule that has `params.spec`, `input.data` and a log."""
    settings = [f"{key}={value}" for key, value in ENVIRONMENT.items()]
    if (PACKAGE.parent / "Snakefile").exists():  # A checkout, which need not be installed.
        settings.append(f"PYTHONPATH={PACKAGE.parent}")
    python = ["env", *settings, sys.executable, "-P"]
    call = shlex.join([*python, "-m", f"{PACKAGE.name}.replication.records.job", module])
    arguments = "--spec {params.spec:q} --log {log:q} --inputs {input.data:q} --outputs {output:q}"
    return f"{call.replace('{', '{{').replace('}', '}}')} {arguments}"


def spec(**values: object) -> str:
    return json.dumps(values, sort_keys=False, separators=(",", ":"))


@cache
def code(*modules: str) -> str:
    """For a rule's params, so that an edit re-runs it, and a newer date on a file does not.

    A module's template, which has its name, counts with it.
    """
    files = (file for path in sources(*modules) for file in path.parent.glob(f"{path.stem}.*"))
    return digest(sorted(file.read_text("utf-8") for file in files))


def sources(*modules: str) -> set[Path]:
    """These modules' files and all that they import from the package."""
    found: set[Path] = set()
    waiting = [PACKAGE / f"{module.replace('.', '/')}.py" for module in modules]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imports(path)
    return found


@cache
def _imports(path: Path) -> list[Path]:
    candidates = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            candidates += [base.with_suffix(".py")] if node.module else []
            candidates += [base / f"{alias.name}.py" for alias in node.names]
            candidates += [base / "__init__.py"] if node.module else []
    return [candidate for candidate in candidates if candidate.is_file()]
