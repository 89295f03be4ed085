"""The job that computes a derived study's summary rows."""

from dataclasses import replace
from importlib import import_module

from ..job import Job
from ..summary import write_rows


def main(job: Job) -> None:
    rows = import_module(f".derived.{job.spec['module']}", __package__).derive(job)
    stamp = job.spec["stamp"]
    stamped = (replace(row, **stamp | {"source": row.source or stamp["source"]}) for row in rows)
    write_rows(job.outputs[0], stamped)
