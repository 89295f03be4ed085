"""The job that computes a derived study's summary rows."""

from dataclasses import replace
from itertools import islice
from typing import Any

from ..datasets.facts import origin_of, read_facts
from ..records.job import Job, load
from ..records.summary import read_rows, write_rows


def main(job: Job) -> None:
    rows = load(f"replication.studies.derived.{job.spec['module']}").derive(job)
    origin = data_origin(job)
    stamped = (
        replace(row, **job.spec["stamp"], **origin | {"source": row.source or origin["source"]})
        for row in rows
    )
    write_rows(job.outputs[0], stamped)


def data_origin(job: Job) -> dict[str, Any]:
    """The data that the study reads, or else those behind the studies that it reads."""
    if job.spec["reads_data"]:
        return origin_of(read_facts(job.inputs[0]))
    summaries = (path for path in job.inputs if path.suffix == ".csv")
    firsts = [vars(row) for path in summaries for row in islice(read_rows(path), 1)]
    return {
        key: ", ".join(dict.fromkeys(row[key] for row in firsts if row[key]))
        for key in origin_of({})
    }
