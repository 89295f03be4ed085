"""Stream a retrieved file into the parquet file that `rows.Prepared` reads."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from ...common.errors import InputError
from ...common.files import atomic
from ...lib.estimate import Array
from ...lib.experiment import Layout
from ...reading import Dialect, read, read_pieces
from ..records.job import Job
from ..records.scenario import Value, canonical
from .facts import METADATA_KEY
from .retrieve import PACKAGE_ORIGIN
from .rows import FORMAT
from .source import Dataset

MAXIMUM_LEVELS = 100


def main(job: Job) -> None:
    dataset = Dataset.model_validate(job.spec["dataset"])
    status = json.loads(job.inputs[0].read_text(encoding="utf-8"))
    if not status["available"]:
        raise InputError(status["advice"])
    if dataset.columns:
        keep_columns(dataset, status, job.outputs[0])
        return
    rename = (
        dataset.package.rename if dataset.package and status["origin"] == PACKAGE_ORIGIN else {}
    )
    conversion = Conversion(dataset, Path(status["path"]))
    groups = conversion.groups(rename)
    first = next(groups, None)
    if first is None:
        raise InputError(f"{status['path']} has no rows. Replace it with a whole copy.")
    with atomic(job.outputs[0]) as partial, parquet.ParquetWriter(partial, first.schema) as writer:
        for group in chain([first], groups):
            writer.write_table(group, row_group_size=len(group))
        facts = conversion.facts() | {"sha256": status["sha256"]}
        writer.add_key_value_metadata({METADATA_KEY: json.dumps(facts)})


def keep_columns(dataset: Dataset, status: dict[str, Any], path: Path) -> None:
    sheet = read(status["path"], dataset.columns)
    facts = {"format": FORMAT, "title": dataset.title, "sha256": status["sha256"]}
    columns = {name: sheet.numbers(name) for name in dataset.columns}
    with atomic(path) as partial:
        parquet.write_table(pa.table(columns, metadata={METADATA_KEY: json.dumps(facts)}), partial)


class Conversion:
    """One pass over a file, which checks and encodes its rows and keeps their totals."""

    def __init__(self, dataset: Dataset, path: Path) -> None:
        self.dataset = dataset
        self.path = path
        labels = [dataset.treatment, *dataset.categorical_columns]
        # A level's code is its place here, which is the order of first appearance.
        self.levels: dict[str, Counter[Value]] = {name: Counter() for name in labels}
        self.sums = dict.fromkeys(dataset.numeric_columns, 0.0)
        self.sizes: list[list[int]] = []
        self.outcome_sums = np.zeros(2)
        self.outcome_extremes: list[float] = []

    def groups(self, rename: dict[str, str]) -> Iterator[pa.Table]:
        """The row groups, each with its control rows first."""
        dataset = self.dataset
        own = {name: name for name in (*self.levels, *self.sums)}
        own |= {name: old for old, name in rename.items() if name in own}
        wanted = list(own.values())
        for sheet in read_pieces(self.path, wanted, Dialect(decimal="."), dataset.chunk_rows):
            columns = {name: self._codes(name, *sheet.spellings(own[name])) for name in self.levels}
            columns |= {name: self._numbers(name, sheet.numbers(own[name])) for name in self.sums}
            arms = np.array([level in self._treated for level in self.levels[dataset.treatment]])
            treated = arms[columns[dataset.treatment]]
            outcome = columns[dataset.outcome]
            self.sizes.append(np.bincount(treated, minlength=2).tolist())
            self.outcome_sums += np.bincount(treated, outcome, minlength=2)
            self.outcome_extremes += [float(outcome.min()), float(outcome.max())]
            order = np.argsort(treated, kind="stable")
            yield pa.table({name: values[order] for name, values in columns.items()})

    def facts(self) -> dict[str, Any]:
        """What a reader needs to know of the whole file before it reads a row."""
        dataset = self.dataset
        arm_sizes = np.sum(self.sizes, axis=0)
        found = self.levels[dataset.treatment]
        if not arm_sizes.all() or any(level not in found for level in self._treated):
            problem = "lacks a treated value" if arm_sizes.all() else "has a single arm"
            raise InputError(
                f"{self.path} {problem}: column '{dataset.treatment}' holds {list(found)}, and "
                f"`treated` is {dataset.treated}. List some of those values, but not all."
            )
        dummies = {
            name: sorted(self.levels[name], key=lambda level: (isinstance(level, str), level))[1:]
            for name in dataset.categorical_columns
        }
        totals = [self.sums[name] for name in dataset.surrogates + dataset.covariates]
        totals += [self.levels[name][one] for name in dataset.categorical for one in dummies[name]]
        layout = Layout(len(dataset.surrogates), len(totals) - len(dataset.surrogates))
        # The origin depends only on the predictors' means and the outcome's range.
        means = [np.array([total / arm_sizes.sum()]) for total in totals]
        roles = {"treatment", "treated", "surrogates", "covariates", "categorical", "outcome"}
        return {
            "format": FORMAT,
            "title": dataset.title,
            "roles": dataset.model_dump(include=roles),
            "levels": {name: list(levels) for name, levels in self.levels.items()},
            "dummies": dummies,
            "sizes": self.sizes,
            "origin": layout.origin([*means, np.array(self.outcome_extremes)]).tolist(),
            "outcome_means": (self.outcome_sums / arm_sizes).tolist(),
        }

    @property
    def _treated(self) -> list[Value]:
        return [canonical(level) for level in self.dataset.treated]

    def _numbers(self, name: str, values: Array) -> Array:
        values = values.astype(np.float32 if self.dataset.single_precision else float)
        self._reject(name, ~np.isfinite(values), "a missing or infinite value")
        if self.dataset.funnel and name in (self.dataset.surrogates[0], self.dataset.outcome):
            self._reject(
                name, (values != 0) & (values != 1), "a value other than `funnel`'s 0 or 1"
            )
        self.sums[name] += float(values.sum(dtype=float))
        return values

    def _codes(self, name: str, indices: Array, words: list[str | None]) -> Array:
        self._reject(name, np.array([word is None for word in words])[indices], "a missing value")
        levels = [canonical(str(word)) for word in words]
        seen = self.levels[name]
        for level, count in zip(levels, np.bincount(indices).tolist(), strict=True):
            seen[level] += count
        if len(seen) > MAXIMUM_LEVELS:
            raise InputError(
                f"Column '{name}' of {self.path} has more than {MAXIMUM_LEVELS} distinct values, "
                "too many for an arm or for dummies. Group them, or use another column."
            )
        codes: Array = np.array([list(seen).index(level) for level in levels], np.uint8)[indices]
        return codes

    def _reject(self, name: str, bad: Array, what: str) -> None:
        if bad.any():
            row = sum(map(sum, self.sizes)) + int(bad.argmax()) + 1
            raise InputError(
                f"Column '{name}' of {self.path} has {what} in data row {row:,}. "
                "Correct or remove such rows."
            )
