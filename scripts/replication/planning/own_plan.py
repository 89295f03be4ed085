"""The jobs of the user's own methods, and the benchmark that gathers them."""

from collections.abc import Iterable, Mapping
from math import ceil
from pathlib import Path
from typing import Any

from ...common.files import read_csv
from ..records.digest import digest
from ..records.scenario import DEFAULTS, parse, scaled
from .blocks import cut
from .own import fingerprint_of
from .plan import JOB_SECONDS, MOST_ROWS, SHARDS, SLOWEST_NODE, START_SECONDS, Plan

BENCHMARK = Path("results/benchmark")
# These draw thousands of subsamples of data that the benchmark has already.
LEFT_OUT = ("criteo_scale", "rare_hillstrom")
SPARE_MINUTES = 10  # Added to a job's limit, since the method's cost may be only our guess.
BYTES_PER_ROW = 600  # A draw of a data set as it is read, joined, shuffled and used.
Block = tuple[str, int, int]  # A scenario's folder, start and stop.


class OwnPlan:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.config = plan.config
        self._blocks: dict[tuple[str, str], list[Block]] = {}

    def named_by(self, study: str) -> list[str]:
        return [name for name in self.config.studies[study].methods if name in self.config.methods]

    @property
    def benchmark_studies(self) -> list[str]:
        """The paper's scenarios, masked data and the user's designs, unless the config differs."""
        chosen = []
        for name, study in self.config.studies.items():
            by_default = study.counted or study.kind == "masking" or name in self.config.designs
            if self.config.benchmark.get(name, by_default and name not in LEFT_OUT):
                chosen.append(name)
        return chosen

    def rows(self, study: str, folder: str) -> float:
        """About how many units a replication has."""
        scenario = self.plan.scenarios[study][folder][0]
        entry = self.config.studies[study]
        dataset = self.config.datasets.get(entry.dataset or "")
        units = scenario.get("n") or (dataset and dataset.rows) or DEFAULTS["n"]
        if isinstance(units, str):
            return float(DEFAULTS["n"])
        return float(units * scenario["k"] / 4 if entry.kind == "portfolio" else units)

    def seconds(self, method: str, study: str, folder: str) -> float:
        """About how long one replication takes."""
        entry = self.config.methods[method]
        calls = len(entry.variants) * self.rows(study, folder) / DEFAULTS["n"]
        return float(calls * entry.cost / 1000)

    def blocks(self, method: str, study: str) -> list[Block]:
        if (method, study) not in self._blocks:
            blocks = self._blocks[method, study] = []
            most = MOST_ROWS // len(self.config.methods[method].variants)
            for folder, (_, replications) in self.plan.scenarios[study].items():
                size = int(self.config.block_seconds / self.seconds(method, study, folder))
                count = scaled(replications, self.config.scale)
                ranges = cut(SHARDS / study / folder / method, count, max(min(size, most), 1))
                blocks += [(folder, start, stop) for start, stop in ranges]
        return self._blocks[method, study]

    def shards(self, study: str, methods: Iterable[str]) -> list[str]:
        return [
            f"{SHARDS}/{study}/{folder}/{method}/{start}-{stop}.parquet"
            for method in methods
            for folder, start, stop in self.blocks(method, study)
        ]

    def figure_shards(self, name: str) -> list[str]:
        """Those beside the shipped methods' shards that a figure draws."""
        return [
            path
            for study, folders in self.plan.figure_scenarios(name).items()
            if folders
            for path in self.shards(study, self.named_by(study))
            if Path(path).parents[1].name in folders
        ]

    def inputs(self, method: str, study: str) -> list[str]:
        entry = self.config.studies[study]
        aim = [f"results/aims/{entry.dataset}/{method}.json"] if entry.kind == "masking" else []
        return self.plan.data(study) + aim

    def call(self, method: str) -> dict[str, Any]:
        entry = self.config.methods[method]
        return {"function": entry.function, "variants": entry.variants}

    def code(self, method: str | None = None, study: str | None = None) -> list[str]:
        """Digests of the user's files that a job runs: the method's, and the study's design's."""
        entries = [self.config.methods.get(method or ""), self.config.designs.get(study or "")]
        return [fingerprint_of(entry.function) for entry in entries if entry]

    def block_spec(self, method: str, study: str, *block: Any) -> dict[str, Any]:
        """The study's other methods have no part in it, so a change to them reruns nothing here."""
        spec = self.plan.block_spec(study, *block)
        costs = {key: values for key, values in spec["variants"].items() if key == "cost"}
        return spec | {"methods": [method], "variants": costs, "own": self.call(method)}

    def summary_inputs(self, study: str, methods: Iterable[str]) -> list[str]:
        return self.plan.shards(study) + self.shards(study, methods) + self.plan.data(study)

    def summary_spec(self, study: str, methods: Iterable[str]) -> dict[str, Any]:
        spec = self.plan.summary_spec(study)
        for method in methods:
            for block in self.blocks(method, study):
                spec["shards"].append(digest(self.block_spec(method, study, *block)))
        return spec

    def minutes(self, method: str, study: str, folder: str, start: int, stop: int) -> int:
        seconds = (stop - start) * self.seconds(method, study, folder)
        return SPARE_MINUTES + ceil(SLOWEST_NODE * seconds / 60)

    def megabytes(self, rows: float | None) -> int:
        return 2000 + int((rows or 0) * BYTES_PER_ROW / 2**20)

    def batch(self, method: str, study: str, *block: Any) -> str:
        """The cluster job that runs this block, together with its neighbours."""
        blocks = self.blocks(method, study)
        before = blocks[: blocks.index(block)] if block in blocks else []
        seconds = sum(
            START_SECONDS + (stop - start) * self.seconds(method, study, folder)
            for folder, start, stop in before
        )
        return f"{study}-{method}_{int(seconds / self.config.batch_seconds)}"

    def expected_seconds(self, wildcards: Mapping[str, str]) -> float:
        """Of any job, for the progress bar."""
        if not {"method", "scenario"} <= wildcards.keys():
            return self.plan.expected_seconds(wildcards)
        each = self.seconds(wildcards["method"], wildcards["study"], wildcards["scenario"])
        return JOB_SECONDS + (int(wildcards["stop"]) - int(wildcards["start"])) * each

    @property
    def benchmark_titles(self) -> dict[str, str]:
        """By each method's name with its settings, as in `knn;k=5`."""
        titles = {}
        for name, entry in self.config.methods.items():
            title = entry.title or name
            for variant in entry.variants:
                shown = ", ".join(f"{key} = {value}" for key, value in parse(variant).items())
                titles[f"{name};{variant}".rstrip(";")] = f"{title} ({shown})" if shown else title
        return titles

    def remarks(self, missing: Mapping[str, str]) -> list[str]:
        """What a reader of the ranking must know beside it."""
        lines = [f"Left out: {study}. {reason}" for study, reason in missing.items()]
        for name, entry in self.config.methods.items():
            if entry.aim == "own":
                lines.append(
                    f"On real data, {entry.title or name} is scored against its own estimate with "
                    "no outcome hidden, so a bias that remains then does not show."
                )
        return lines


def outcome(remarks: list[str], scale: float) -> list[str]:
    """The last lines of a run of the benchmark."""
    if not (BENCHMARK / "ranking.csv").exists():  # As after --until.
        return []
    lines = [f"Preview at scale {scale:g}."] if scale < 1 else []
    for row in read_csv(BENCHMARK / "ranking.csv"):
        precision = ""
        if row["re"] and row["relative_width"]:
            precision = (
                f", with RE {float(row['re']):.2f} and width {float(row['relative_width']):.2f}"
            )
        lines.append(
            f"{row['rank']:>2}. {row['title']} keeps its coverage in {row['kept']} of "
            f"{row['scenarios']} scenarios{precision}."
        )
    errors: dict[str, list[str]] = {}
    for row in read_csv(BENCHMARK / "failures.csv"):
        errors.setdefault(row["method"], []).append(row["error"])
    failed = [
        f"{method} failed on {len(listed):,} draws, first with: {listed[0]}. "
        f"Each is in {BENCHMARK}/failures.csv."
        for method, listed in errors.items()
    ]
    where = f"Read {BENCHMARK}/ranking.md. The scores are beside it, and the figure in figures."
    return [*remarks, "\n".join(lines), *filter(None, ["\n".join(failed)]), where]
