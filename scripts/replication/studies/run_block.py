"""The job that runs one block of replications and writes its shard."""

from collections.abc import Iterable, Iterator
from importlib import import_module

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import EstimationError
from ..datasets.facts import read_facts
from ..records.job import Job
from . import shards
from .block import Block, Records

UNUSED_PACKAGES = ("pandas", "sklearn", "matplotlib")


def main(job: Job) -> None:
    spec = dict(job.spec)
    runner = import_module(f".{spec.pop('kind')}", __package__)
    block = Block(**spec, data=job.inputs[0] if job.inputs else None)
    origin = {"spec": job.spec, "data_sha256": block.data and read_facts(block.data)["sha256"]}
    try:
        shards.write(job.outputs[0], complete(runner.run(block)), origin)
    except EstimationError as error:
        raise InputError(f"{error} Change this scenario or its methods.") from error


def complete(records: Iterable[Records]) -> Iterator[Records]:
    """A replication that fails stops the run, since leaving it out would bias every metric."""
    for part in records:
        for name, values in part.columns.items():
            if np.isnan(values).any():
                replication = part.replications[np.isnan(values).argmax()]
                raise InputError(f"Replication {replication} gave no {name} for {part.method}.")
        yield part
