"""How a rule calls the package, and which source files its result depends on."""

import ast
import atexit
import json
import os
import shlex
import socket
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ..records.call import VARIABLE
from ..records.digest import digest
from .launch import PACKAGE
from .released import RELEASED

IS_CHECKOUT = (PACKAGE.parent / "Snakefile").exists()  # It need not be installed.
ENVIRONMENT = {
    # The matrices are small, and Snakemake already keeps every core busy.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # Otherwise glibc returns each replication's arrays to the kernel and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}


def command(module: str, own_python: bool = True) -> str:
    """The shell template of a rule that has `params.spec`, `input.data` and a log.

    Without `own_python`, it takes that of the rule's conda environment.
    """
    python = sys.executable if own_python or not IS_CHECKOUT else "python"
    settings = [f"{key}={value}" for key, value in _environment().items()]
    caller = [python, "-I", "-S", str(PACKAGE / "replication" / "records" / "call.py")]
    job = [python, "-P", "-m", f"{PACKAGE.name}.replication.records.job", module]
    call = shlex.join(["env", *settings, *caller, *job]).replace("{", "{{").replace("}", "}}")
    files = "--log {log:q} --inputs {input.data:q} --outputs {output:q}"
    return f"{call} --threads {{threads}} {files} <<< {{params.spec:q}}"


def _environment() -> dict[str, str]:
    return ENVIRONMENT | {"PYTHONPATH": str(PACKAGE.parent)} if IS_CHECKOUT else ENVIRONMENT


def warm_up() -> None:
    """Start the process that local jobs are forked from. Only Linux forks such a one safely."""
    if sys.platform != "linux":
        return
    folder = TemporaryDirectory()  # Only its owner can reach the socket.
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := f"{folder.name}/warm")
        except OSError:  # The path is too long for a socket. Each job then starts on its own.
            return
        listener.listen()
        module = f"{PACKAGE.name}.replication.records.warm"
        descriptor = listener.fileno()
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(descriptor)],
            stdin=subprocess.PIPE,
            pass_fds=[descriptor],
            env=os.environ | _environment(),
        )
    os.environ[VARIABLE] = address
    atexit.register(folder.cleanup)
    atexit.register(process.communicate)


def spec(**values: object) -> str:
    return json.dumps(values, sort_keys=False, separators=(",", ":"))


@cache
def code(*modules: str) -> str:
    """For a rule's params, so that an edit re-runs it, and a newer date on a file does not.

    Code that is known to give what a release's gave goes by that release's digest.
    """
    current = fingerprint(*modules)
    if modules in RELEASED and RELEASED[modules].same_as == current:
        return RELEASED[modules].digest
    return current


def fingerprint(*modules: str) -> str:
    """A digest of these modules and all that they import, less comments, docstrings and layout.

    A module's template, which has its name, counts with it.
    """
    files = (file for path in sources(*modules) for file in path.parent.glob(f"{path.stem}.*"))
    return digest(sorted(map(_file_digest, files)))


@cache
def _file_digest(path: Path) -> str:
    return digest(_parsed(path).syntax if path.suffix == ".py" else path.read_text("utf-8"))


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
    for node in _parsed(path).imports:
        if node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            candidates += [base.with_suffix(".py")] if node.module else []
            candidates += [base / f"{alias.name}.py" for alias in node.names]
            candidates += [base / "__init__.py"] if node.module else []
    return [candidate for candidate in candidates if candidate.is_file()]


class Parsed(NamedTuple):
    syntax: str
    imports: list[ast.ImportFrom]


@cache
def _parsed(path: Path) -> Parsed:
    """A module's syntax tree as text, less docstrings, and its imports: both from a single walk.

    `ast.dump` would differ between Pythons, which add fields. Here an empty field is left out.
    """
    words: list[str] = []
    imports = []
    waiting: list[object] = [ast.parse(path.read_text("utf-8"))]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.AST):
            fields = [name for name in node._fields if getattr(node, name) not in (None, [])]
            words += [type(node).__name__, *fields]
            waiting += [getattr(node, name) for name in fields]
            if isinstance(node, ast.ImportFrom):
                imports.append(node)
        elif isinstance(node, list):
            items = [item for item in node if not _is_docstring(item)]
            words.append(f"[{len(items)}]")
            waiting += items
        else:
            words.append(ascii(node))
    return Parsed(" ".join(words), imports)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
