"""Which files each study needs, and what each of its jobs is told."""

from collections.abc import Iterable, Mapping
from itertools import takewhile
from math import ceil
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.version import __version__
from ..records.digest import digest
from ..records.scenario import DEFAULTS, Scenario, matches, scaled
from ..records.summary import read_rows
from .blocks import cut, folder_name
from .commands import block_code
from .config import Config

SHARDS = Path("results/shards")
MOST_ROWS = 32_000  # Of a shard, so that a job's memory does not grow with the replications.
START_SECONDS = 5  # Of each block in a cluster job.
JOB_SECONDS, OTHER_SECONDS = 0.1, 0.5  # To start a local block, and for any other job.
SHARED = {"kind", "methods", "variants", "stream", "common"}  # By all blocks of a study.
SLOWEST_NODE = 5  # How many times its estimate a block may take on a cluster.


def summaries(studies: Iterable[str]) -> list[str]:
    return [f"results/summaries/{study}.csv" for study in studies]


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.studies = config.studies | config.derived
        self.scenarios = {
            name: {folder_name(scenario): (scenario, size) for scenario, size in study.scenarios}
            for name, study in config.studies.items()
        }
        self._blocks: dict[str, list[tuple[str, int, int]]] = {}
        self.postponed = {
            name: f"The study {name} is long, so it runs only on request: `./run {name}`."
            for name, study in config.studies.items()
            if study.optional and not self.has_run(name)
        }

    def has_run(self, name: str) -> bool:
        """Whether the study has a summary at this seed and scale."""
        path = Path(*summaries([name]))
        first = next(read_rows(path), None) if path.exists() else None
        return first is not None and (first.seed, first.scale) == (
            self.config.seed,
            self.config.scale,
        )

    def blocks(self, name: str) -> list[tuple[str, int, int]]:
        """A study's (folder, start, stop), settled once so that it holds for the whole run."""
        if name not in self._blocks:
            self._blocks[name] = []
            for folder, (_, replications) in self.scenarios.get(name, {}).items():
                most = MOST_ROWS // len(self.config.studies[name].methods)
                size = max(
                    min(int(self.config.block_seconds / self.seconds(name, folder)), most), 1
                )
                ranges = cut(SHARDS / name / folder, scaled(replications, self.config.scale), size)
                self._blocks[name] += [(folder, start, stop) for start, stop in ranges]
        return self._blocks[name]

    def seconds(self, name: str, folder: str) -> float:
        """About how long one replication takes."""
        scenario = self.scenarios[name][folder][0]
        work = scenario.get("n", DEFAULTS["n"]) / DEFAULTS["n"] * scenario.get("k", 1)
        study = self.config.studies[name]
        if scenario.get("model") == "ols" and "model" in study.common:  # The cost is the trees'.
            return float(work / 1000)
        return float(study.cost / 1000 * work)

    def minutes(self, name: str, folder: str, start: int, stop: int) -> int:
        """A block's time limit, with a minute to start."""
        return 1 + ceil(SLOWEST_NODE * (stop - start) * self.seconds(name, folder) / 60)

    def batch(self, name: str, *block: str | int) -> str:
        """The cluster job that runs this block, together with its neighbours in the study."""
        before = takewhile(lambda other: other != block, self.blocks(name))
        seconds = sum(START_SECONDS + (b - a) * self.seconds(name, at) for at, a, b in before)
        return f"{name}_{int(seconds / self.config.batch_seconds)}"

    def shards(self, name: str) -> list[str]:
        return [
            f"{SHARDS}/{name}/{at}/{start}-{stop}.parquet" for at, start, stop in self.blocks(name)
        ]

    def figure_shards(self, name: str) -> list[str]:
        """Those that a zip plot draws: of the scenarios under `at`, or of each study's first."""
        figure = self.config.figures[name]
        if figure.module != "zip":
            return []
        paths = []
        for study in figure.studies:
            scenarios = self.scenarios.get(study, {})
            folders = [
                folder
                for folder, (scenario, _) in scenarios.items()
                if any(matches(scenario, wanted) for wanted in figure.at)
            ]
            chosen = folders if figure.at else list(scenarios)[:1]
            paths += [path for path in self.shards(study) if Path(path).parent.name in chosen]
        return paths

    def scenario(self, name: str, folder: str) -> Scenario:
        if folder not in self.scenarios[name]:
            raise InputError(f"The study {name} has no scenario {folder}.")
        return self.scenarios[name][folder][0]

    def block_code(self, name: str, folder: str) -> str:
        study = self.config.studies[name]
        return block_code(study.kind, study.methods, self.scenario(name, folder))

    def block_spec(self, name: str, folder: str, start: int, stop: int) -> dict[str, Any]:
        """All that decides a shard's content, but for the code and the data."""
        own = {"scenario": self.scenario(name, folder), "start": start, "stop": stop}
        return (
            self.config.studies[name].model_dump(include=SHARED) | own | {"seed": self.config.seed}
        )

    def summary_spec(self, name: str) -> dict[str, Any]:
        shards = [digest(self.block_spec(name, *block)) for block in self.blocks(name)]
        return {"shards": shards, "stamp": self.stamp(name)}

    def derived_spec(self, name: str) -> dict[str, Any]:
        derived = self.config.derived[name]
        dataset = self.dataset(derived.dataset) if derived.dataset in self.config.datasets else None
        own = derived.model_dump(include={"module", "options"}) | {
            "reads_data": bool(derived.dataset)
        }
        return own | {"dataset": dataset, "seed": self.config.seed, "stamp": self.stamp(name)}

    def recipe(self, names: Iterable[str]) -> dict[str, Any]:
        """What it takes to run any part of these studies again, and of those that they read."""
        recipes: dict[str, Any] = {}
        for name in names:
            if derived := self.config.derived.get(name):
                own = {"derived": self.derived_spec(name)} | derived.model_dump(
                    include={"studies", "shards"}
                )
                recipes |= self.recipe(derived.studies)
            else:
                scenarios = [
                    {
                        "scenario": scenario,
                        "replications": (count := scaled(replications, self.config.scale)),
                        "seconds": count * self.seconds(name, folder),
                    }
                    for folder, (scenario, replications) in self.scenarios[name].items()
                ]
                own = {
                    "block": self.config.studies[name].model_dump(include=SHARED),
                    "scenarios": scenarios,
                }
            recipes[name] = own | {"data": self.data(name)}
        return recipes

    def expected_seconds(self, wildcards: Mapping[str, str]) -> float:
        """Of any job, for the progress bar."""
        if "scenario" not in wildcards:
            return OTHER_SECONDS
        replications = int(wildcards["stop"]) - int(wildcards["start"])
        return JOB_SECONDS + replications * self.seconds(wildcards["study"], wildcards["scenario"])

    def derived_inputs(self, name: str) -> list[str]:
        derived = self.config.derived[name]
        shards = [path for study in derived.studies for path in self.shards(study)]
        return self.data(name) + summaries(derived.studies) + shards * derived.shards

    def stamp(self, name: str) -> dict[str, Any]:
        """What each of a study's summary rows says of its origin."""
        config = digest(self.studies[name].model_dump(mode="json"))
        run = {"scale": self.config.scale, "seed": self.config.seed, "version": __version__}
        return {"study": name, "config": config} | run

    def dataset(self, name: str) -> dict[str, Any]:
        return self.config.datasets[name].model_dump(mode="json")

    def data(self, name: str) -> list[str]:
        dataset = self.studies[name].dataset
        return [f"data/{dataset}.parquet"] if dataset else []

    def datasets(self, name: str) -> list[str]:
        """The data sets that a study cannot do without, itself or through those that it reads."""
        own = self.studies[name].dataset
        if own in self.config.testbeds:
            own = None if self.covariates_file(own) else self.config.testbeds[own].dataset
        parents = self.config.derived[name].studies if name in self.config.derived else []
        needed = [own, *(dataset for parent in parents for dataset in self.datasets(parent))]
        return [dataset for dataset in dict.fromkeys(needed) if dataset]

    def covariates_file(self, testbed: str) -> Path | None:
        """What a testbed can be built from without its data set."""
        folder = self.config.data_dir
        name = self.config.testbeds[testbed].covariates_file
        path = Path(folder or "", name).expanduser()
        return path if folder and path.is_file() else None
