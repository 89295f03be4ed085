"""The job that computes a derived study's summary rows."""

from dataclasses import replace
from importlib import import_module

from ..job import Job
from ..summary import write_rows


def main(job: Job) -> None:
    rows = import_module(f".derived.{job.spec['module']}", __package__).derive(job)
    write_rows(job.outputs[0], [replace(row, **job.spec["stamp"]) for row in rows])
