"""The treatment coefficients of a funnel's two stages, if they were fitted and not just read."""

from collections.abc import Iterator

from ...datasets.facts import read_facts
from ...records.job import Job
from ...records.summary import Row


def derive(job: Job) -> Iterator[Row]:
    facts = read_facts(job.inputs[0])
    for stage in ("visit", "conversion") if facts["fitted"] else ():
        yield Row({}, "", f"{stage}_coef", facts[stage][-1])
