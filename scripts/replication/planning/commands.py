"""How a rule calls the package, and which code its result depends on."""

import atexit
import json
import os
import shlex
import socket
import subprocess
import sys
from collections.abc import Iterable
from functools import cache
from tempfile import TemporaryDirectory

from ..records.call import VARIABLE
from ..records.digest import digest
from ..records.scenario import Scenario
from .fingerprints import COMMON, fingerprint, fingerprint_of_entry
from .fingerprints import fingerprint_of_file as fingerprint_of_file
from .launch import IS_CHECKOUT, PACKAGE
from .released import block_modules, released_digest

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
    """For a rule's params, so that an edit re-runs it, and a newer date on a file does not."""
    current = fingerprint(*modules)
    return released_digest(modules, {COMMON: current}) or current


def block_code(kind: str, methods: Iterable[str], scenario: Scenario) -> str:
    """The same for a shard. Only the methods, design and learner that it names count."""
    modules = block_modules(kind)
    names = [COMMON, *methods, scenario.get("model", "ols")]
    if kind == "simulation":
        names.append(scenario["dgp"])
    parts = {str(name): fingerprint_of_entry(modules, str(name)) for name in names}
    return released_digest(modules, parts) or digest(parts)
