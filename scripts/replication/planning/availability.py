"""Which studies can be run with the data at hand, so that missing data never blocks the rest."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ..datasets.source import looked_at
from .plan import Plan

STATUS = "results/data/{dataset}.json"


def read_status(path: str | Path) -> dict[str, Any]:
    status: dict[str, Any] = json.loads(Path(path).read_text("utf-8"))
    return status


def forget_failures(plan: Plan) -> None:
    """Have this run look again for data that were missing, or whose file has changed since."""
    for name in plan.config.datasets:
        path = Path(STATUS.format(dataset=name))
        if path.exists():
            status = read_status(path)
            seen = {file: rest for file, *rest in status["looked_at"]}
            now = {
                file: rest for file, *rest in looked_at(plan.dataset(name), plan.config.data_dir)
            }
            if not status["available"]:
                stale = not plan.config.offline or now != seen
            elif Path(status["path"]).exists():
                stale = now.get(status["path"], seen.get(status["path"])) != seen.get(
                    status["path"]
                )
            else:
                stale = not Path(f"data/{name}.parquet").exists()
            if stale:
                path.unlink()


class Availability:
    """`status_file` gives a data set's status file once the rule that writes it has run."""

    def __init__(self, plan: Plan, status_file: Callable[[str], str]) -> None:
        self.plan, self.status_file = plan, status_file

    def missing(self, studies: Iterable[str]) -> dict[str, str]:
        """The studies that cannot be run, each with advice."""
        return {study: advice for study in studies if (advice := self.advice(study))}

    def advice(self, study: str) -> str:
        for dataset in self.plan.datasets(study):
            if not (status := read_status(self.status_file(dataset)))["available"]:
                return str(status["advice"])
        return self.plan.postponed.get(study, "")

    def reproducible(self) -> list[str]:
        """The studies that can be run, but for those that measure the machine."""
        varying = [name for name, one in self.plan.config.derived.items() if not one.reproducible]
        return [study for study in self.runnable(self.plan.studies) if study not in varying]

    def runnable(self, studies: Iterable[str]) -> list[str]:
        return [study for study in studies if not self.missing([study])]

    def for_table(self, studies: list[str]) -> list[str]:
        """A table shows the rows that it can. With none, it asks for all, and gets the advice."""
        return self.runnable(studies) or studies

    def data(self) -> list[str]:
        studies = self.runnable(self.plan.studies)
        return list(dict.fromkeys(path for study in studies for path in self.plan.data(study)))

    def stand_by(self, testbed: str) -> Path | None:
        """A testbed's table of covariates, if its data set cannot be had."""
        status = read_status(self.status_file(self.plan.config.testbeds[testbed].dataset))
        return None if status["available"] else self.plan.covariates_file(testbed)

    def exhibits(self) -> list[str]:
        """Every table that has some of its studies, and every figure that has all."""
        config = self.plan.config
        tables = [name for name, table in config.tables.items() if self.runnable(table.studies)]
        figures = [name for name, one in config.figures.items() if not self.missing(one.studies)]
        return [f"results/tables/{name}.csv" for name in tables] + [
            f"figures/{name}.pdf" for name in figures
        ]
