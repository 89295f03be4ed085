"""The job that computes a derived study's summary rows."""

from dataclasses import replace
from importlib import import_module

from ..datasets.facts import read_facts
from ..job import Job
from ..summary import read_rows, write_rows


def main(job: Job) -> None:
    rows = import_module(f".derived.{job.spec['module']}", __package__).derive(job)
    source, stamp = source_of(job), job.spec["stamp"]
    write_rows(job.outputs[0], (replace(row, **stamp, source=row.source or source) for row in rows))


def source_of(job: Job) -> str:
    """The data that the study reads, or else those behind the studies that it reads."""
    if job.spec["reads_data"]:
        return str(read_facts(job.inputs[0])["title"])
    firsts = (next(read_rows(path), None) for path in job.inputs if path.suffix == ".csv")
    return ", ".join(dict.fromkeys(row.source for row in firsts if row and row.source))
