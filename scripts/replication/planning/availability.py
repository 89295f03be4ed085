"""Which studies can be run with the data at hand, so that missing data never blocks the rest."""

import json
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from ..datasets.source import looked_at
from .plan import Plan

STATUS = "results/data/{dataset}.json"


def read_status(path: str | Path) -> dict[str, Any]:
    status: dict[str, Any] = json.loads(Path(path).read_text("utf-8"))
    return status


def is_stale(name: str, plan: Plan) -> bool:
    """Whether to look again for data that were missing, or whose file has changed since."""
    status = read_status(STATUS.format(dataset=name))
    seen = {file: rest for file, *rest in status["looked_at"]}
    now = {file: rest for file, *rest in looked_at(plan.dataset(name), plan.config.data_dir)}
    if not status["available"]:
        return not plan.config.offline or now != seen
    if Path(path := status["path"]).exists():
        return bool(now.get(path, seen.get(path)) != seen.get(path))
    return not Path(f"data/{name}.parquet").exists()


class Availability:
    """`retrieved` returns once the rule that writes a data set's status file has run.

    Unless `executing`, nothing is run or deleted, and data that may be had count as available.
    Only a run that is `alone` in its folder deletes stale status files.
    """

    def __init__(
        self,
        plan: Plan,
        retrieved: Callable[[str], object],
        executing: Callable[[], bool],
        alone: bool,
    ) -> None:
        self.plan = plan
        self.retrieved = retrieved
        self.executing = executing
        self.alone = alone

    @cached_property
    def known(self) -> set[str]:
        """The data sets whose status file still holds."""
        paths = {name: Path(STATUS.format(dataset=name)) for name in self.plan.config.datasets}
        known = {name for name in paths if paths[name].exists() and not is_stale(name, self.plan)}
        if self.executing() and self.alone:
            for name in paths.keys() - known:
                paths[name].unlink(missing_ok=True)
        return known

    def status_file(self, dataset: str) -> str:
        if dataset in self.known or self.executing():
            self.retrieved(dataset)
        return STATUS.format(dataset=dataset)

    def has(self, name: str) -> bool:
        if name in self.known or self.executing():
            return bool(read_status(self.status_file(name))["available"])
        config = self.plan.config
        dataset = config.datasets[name]
        found = looked_at(self.plan.dataset(name), config.data_dir)
        return bool(found or dataset.package or (dataset.mirrors and not config.offline))

    def missing(self, studies: Iterable[str]) -> dict[str, str]:
        """The studies that cannot be run, each with a reason that names no folder."""
        return {study: advice for study in studies if (advice := self.advice(study))}

    def advice(self, study: str) -> str:
        for dataset in self.plan.datasets(study):
            if not self.has(dataset):
                title = self.plan.config.datasets[dataset].title
                return f"The data set '{dataset}' ({title}) is not available."
        return self.plan.postponed.get(study, "")

    def reproducible(self) -> list[str]:
        """The studies that can be run, but for those that measure the machine."""
        varying = [name for name, one in self.plan.config.derived.items() if not one.reproducible]
        return [study for study in self.runnable(self.plan.studies) if study not in varying]

    def judged(self) -> list[str]:
        """Those of them that the verdict can rest on, which our own extensions are not."""
        tables = self.plan.config.tables.values()
        shown = {study for table in tables if not table.extension for study in table.studies}
        return [study for study in self.reproducible() if study in shown]

    def runnable(self, studies: Iterable[str]) -> list[str]:
        return [study for study in studies if not self.missing([study])]

    def for_table(self, studies: list[str]) -> list[str]:
        """A table shows the rows that it can. With none, it asks for all, and gets the advice."""
        return self.runnable(studies) or studies

    def data(self, studies: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(path for study in studies for path in self.plan.data(study)))

    def stand_by(self, testbed: str) -> Path | None:
        """A testbed's table of covariates, if its data set cannot be had."""
        whole = self.has(self.plan.config.testbeds[testbed].dataset)
        return None if whole else self.plan.covariates_file(testbed)

    def exhibits(self) -> list[str]:
        """Every table that has some of its studies, and every figure that has all."""
        config = self.plan.config
        tables = [name for name, table in config.tables.items() if self.runnable(table.studies)]
        figures = [name for name, one in config.figures.items() if not self.missing(one.studies)]
        return [f"results/tables/{name}.csv" for name in tables] + [
            f"figures/{name}.pdf" for name in figures
        ]
