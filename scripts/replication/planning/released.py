"""Which code gives the very shards and data that the last release's did, so that they are kept.

Snakemake redoes a job whose digest has changed, and moving or renaming code changes it. For each
job, `released.json` holds the `digest` that the release recorded and, under `same_as`, the
fingerprints of today's code that is known to give the same: the common code, and each method,
design and learner. Any further edit redoes the job as usual. Run as a module, this renews them.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

from .fingerprints import fingerprint, fingerprint_of_entry

PINS = Path(__file__).with_suffix(".json")
RUN_BLOCK = "replication.studies.run_block"


def block_modules(kind: str) -> tuple[str, str]:
    return RUN_BLOCK, f"replication.studies.{kind}"


@cache
def pins() -> dict[str, Any]:
    return dict(json.loads(PINS.read_text("utf-8")))


def released_digest(modules: tuple[str, ...], parts: dict[str, str]) -> str | None:
    """The release's digest of a job, if every part of its code is vouched for."""
    pin = pins().get(" ".join(modules))
    return pin["digest"] if pin and parts.items() <= pin["same_as"].items() else None


def renewed() -> dict[str, Any]:
    """The same entries, vouching for the code as it is now."""
    return {
        job: pin | {"same_as": {name: _current(job, name) for name in pin["same_as"]}}
        for job, pin in pins().items()
    }


def _current(job: str, name: str) -> str:
    modules = tuple(job.split())
    return fingerprint_of_entry(modules, name) if RUN_BLOCK in modules else fingerprint(*modules)


if __name__ == "__main__":
    PINS.write_text(json.dumps(renewed(), indent=2) + "\n", "utf-8")
