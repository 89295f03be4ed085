"""The pipeline's config: the files in config/, then the user's settings, checked as a whole."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import yaml
from pydantic import (
    Field,
    ValidationError,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from ...common.errors import InputError
from ...common.parts import parts_of
from ...common.strict import Strict
from ...common.verbatim import read_text, section_of
from ..datasets.source import Dataset
from ..exhibits.declaration import Table
from ..exhibits.report.claims import Claim
from ..records.scenario import Value
from .launch import PACKAGE
from .merging import entries, expand, forbid_stand_ins, merge
from .own import OwnDesign, OwnMethod, check_names
from .parameters import unknown
from .study import Derived, Name, Study, Testbed

Label = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Figure(Strict):
    module: Name = Field(description="The module of `exhibits.figures`. Default: its own name.")
    studies: list[Name] = Field(description="The studies whose summaries it reads.")
    number: int | str | None = Field(None, description="Its number in the paper.")
    caption: str = ""
    at: list[dict[str, Value]] = Field([], description="For `zip`, the scenarios. Default: firsts.")
    extension: bool = Field(False, description="Ours, not the paper's: the report sets it apart.")


class Config(Strict):
    format: Literal[1] = Field(description="The version of this format.")
    seed: int = Field(ge=0, description="Every random stream derives from it.")
    scale: float = Field(gt=0, le=1000, description="Multiplies every R; 1 is the paper.")
    data_dir: str | None = Field(
        coerce_numbers_to_str=True,
        description="Looked at before any download. Default: `$SURROGATE_METRICS_DATA`.",
    )
    offline: bool = Field(description="Never use the network.")
    block_seconds: float = Field(gt=0, description="About how long a shard job should take.")
    batch_seconds: float = Field(gt=0, description="About how long a cluster job should take.")
    experiments: dict[Label, Any] = Field(description="Your own experiments to analyse.")
    methods: dict[Name, OwnMethod] = Field({}, description="Your own estimators.")
    designs: dict[Name, OwnDesign] = Field({}, description="Your own designs, each a study.")
    benchmark: dict[Name, bool] = Field({}, description="Studies to add to it, or to leave out.")
    studies: dict[Name, Study] = Field(description="Scenario grids.")
    derived: dict[Name, Derived] = Field(description="Studies computed from others or from data.")
    datasets: dict[Name, Dataset] = Field(description="Finished experiments to mask.")
    testbeds: dict[Name, Testbed] = Field({}, description="Funnels calibrated to a data set.")
    tables: dict[Name, Table] = Field(description="Selections from the summary.")
    figures: dict[Name, Figure] = Field(description="Each figure's studies and caption.")
    claims: dict[Name, Claim] = Field(description="The paper's main claims, and their checks.")
    notes: dict[str, str] = Field(description="Why a number differs from the paper, by its id.")

    @field_validator("studies")
    @classmethod
    def _with_designs(cls, studies: dict[str, Study], info: ValidationInfo) -> dict[str, Study]:
        designs: dict[str, OwnDesign] = info.data.get("designs", {})
        for name in designs.keys() & studies.keys():
            raise ValueError(f"designs.{name}: a study has this name already. Choose another")
        return studies | {name: design.study(name) for name, design in designs.items()}

    @model_validator(mode="after")
    def _linked(self) -> Self:
        check_names(self.methods, self.designs, self.studies)
        _require("benchmark", "study", self.benchmark, self.studies)
        if "benchmark" in self.figures:
            raise ValueError("figures.benchmark: the benchmark's own figure has this name")
        for name, experiment in self.experiments.items():
            for key, path in experiment.sources.items():
                if not all(part.is_file() for part in parts_of(str(path))):
                    raise ValueError(f"experiments.{name}.{key}: there is no file {path}")
        for name in self.studies.keys() & self.derived.keys():
            raise ValueError(f"derived.{name}: a study has this name already")
        for section in ("derived", "tables", "figures"):
            for name, entry in getattr(self, section).items():
                _require(f"{section}.{name}", "study", entry.studies, self.studies | self.derived)
        for section in ("studies", "derived"):
            for name, entry in getattr(self, section).items():
                datasets = [entry.dataset] if entry.dataset else []
                _require(f"{section}.{name}", "dataset", datasets, self.datasets | self.testbeds)
        for name, derived in self.derived.items():
            _require(f"derived.{name}", "module", [derived.module], _modules("studies/derived"))
        for name, figure in self.figures.items():
            _require(f"figures.{name}", "module", [figure.module], _modules("exhibits/figures"))
        for name, testbed in self.testbeds.items():
            _require(f"testbeds.{name}", "dataset", [testbed.dataset], self.datasets)
            if name in self.datasets or not self.datasets[testbed.dataset].funnel:
                raise ValueError(
                    f"testbeds.{name}: it needs its own name, and data with a `funnel`"
                )
        for name, study in self.studies.items():
            if study.kind != "masking" and study.dataset in self.datasets:
                raise ValueError(f"studies.{name}: to use a data set, add `kind: masking`")
            if study.dataset in self.datasets and self.datasets[str(study.dataset)].columns:
                raise ValueError(f"studies.{name}: {study.dataset} has no roles to be masked by")
            if study.kind == "masking" and study.dataset in self.testbeds:
                raise ValueError(f"studies.{name}: a testbed cannot be masked; use `dgp: funnel`")
        return self


def _modules(folder: str) -> list[str]:
    return [path.stem for path in (PACKAGE / "replication" / folder).glob("[a-z]*.py")]


def _require(key: str, what: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in set(names) - set(known):
        raise ValueError(f"{key}: {unknown(what, name, known)}")


def load(
    folder: Path,
    overrides: Mapping[str, Any],
    experiment: Any = Any,
    typed: Sequence[Mapping[str, Any]] | None = None,
) -> Config:
    """`experiment` is the model of an entry under `experiments`, which `analysis` defines.

    `typed` are the sources of the overrides' experiments, in order, and take their place.
    """
    model = create_model("Config", __base__=Config, experiments=(dict[Label, experiment], ...))
    values: dict[str, Any] = {}
    for path in sorted(folder.rglob("*.yaml")):
        values = merge(values, _read(path))
    values["data_dir"] = values.get("data_dir") or os.environ.get("SURROGATE_METRICS_DATA") or None
    shipped = expand(values)
    if typed is not None:
        overrides = {key: value for key, value in overrides.items() if key != "experiments"}
    for changes in [overrides, *(typed or [])]:
        values = merge(values, changes)
    values = expand(values)
    forbid_stand_ins(shipped, values)
    values.pop("pathvars", None)  # Snakemake's own key.
    try:
        return model.model_validate(values, context=[*entries(values, "methods")])
    except ValidationError as error:
        problems = dict.fromkeys(_describe(model, problem) for problem in error.errors())
        raise InputError("\n  ".join(["The config cannot be used:", *problems])) from None


def _read(path: Path) -> dict[str, Any]:
    """A file of config. Its experiments are read as a launch file is."""
    try:
        text = read_text(path)
        values: dict[str, Any] = yaml.load(text, LOADER) or {}
        return values | section_of(text, "experiments") if "experiments" in values else values
    except (InputError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be used: {error}") from None


def _describe(model: type[Config], error: ErrorDetails) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        return f"{key}: {unknown('key', error['loc'][-1], _keys_at(model, error['loc'][:-1]))}"
    message = error["msg"].removeprefix("Value error, ")
    given = "" if isinstance(error["input"], dict | list) else f", not {error['input']!r}"
    return f"{key}: {message}{given}".removeprefix(": ")


def _keys_at(model: Any, location: tuple[int | str, ...]) -> Iterable[str]:
    """The keys of the innermost model along this path."""
    for step in location:
        kinds = [model.model_fields[step].annotation] if step in model.model_fields else []
        for kind in kinds:
            kinds += get_args(kind)
        model = next((kind for kind in kinds if hasattr(kind, "model_fields")), model)
    return list(model.model_fields)
