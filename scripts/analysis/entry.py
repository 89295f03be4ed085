"""An entry under `experiments:` in the pipeline's config: an analysis, its looks, or a launch."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializeAsAny,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from ..common.errors import InputError
from ..common.parts import parts_of
from .launch_file import PATHS, launch_plan, values_of
from .options import AnalyzeOptions, Options, names_of
from .options.kinds import is_today

# The keys that name an arm or a column, or hold a split.
TEXTS = {"segments", "name"} | {
    name
    for name, field in Options.model_fields.items()
    if field.annotation in (str, str | None, list[str]) and name != "missing"
}


class Inputs(ABC):
    """What the workflow needs to know of an entry's files."""

    @property
    @abstractmethod
    def sources(self) -> dict[str, Any]:
        """The paths, by their keys."""

    @property
    def files(self) -> list[str]:
        return [str(path) for source in self.sources.values() for path in parts_of(str(source))]

    @property
    def megabytes(self) -> int:
        return sum(Path(file).stat().st_size for file in self.files) // 2**20


class MetricEntry(AnalyzeOptions, Inputs):
    """The options of `analyze`. With `looks`, the entry is monitored."""

    file: Path = Field(description="the experiment's file, relative to the working directory")

    @classmethod
    def accepted(cls) -> list[str]:
        return [*names_of("analyze", "monitor"), "file"]

    @model_validator(mode="after")
    def _accepts_grave_warnings(self) -> Self:
        _require_grave(self)
        return self

    @property
    def sources(self) -> dict[str, Any]:
        return {key: vars(self)[key] for key in PATHS if vars(self)[key]}


class LaunchEntry(BaseModel, Inputs):
    """The keys of a launch file, or under `launch` the path of one."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _inlined(cls, values: dict[str, Any]) -> dict[str, Any]:
        own = {key: value for key, value in values.items() if key != "launch"}
        return {**values_of(values["launch"]), **own} if "launch" in values else own

    @model_validator(mode="after")
    def _is_a_launch(self) -> Self:
        top = self.model_extra or {}
        plan = launch_plan(top, {})
        for metric in plan.metrics:
            _require_grave(metric.options)
        # The job's parameters hold the date itself, so that it runs again on the next day.
        for keys in filter(None, [top, *top["metrics"].values()]):
            if is_today(keys.get("review")):
                keys["review"] = plan.shared.review
        return self

    @property
    def sources(self) -> dict[str, Any]:
        top = self.model_extra or {}
        found = {key: top[key] for key in PATHS if top.get(key)}
        for name, metric in top["metrics"].items():
            paths = {key: metric[key] for key in PATHS if metric and metric.get(key)}
            found |= {f"metrics.{name}.{key}": path for key, path in paths.items()}
        return found


def _require_grave(options: Options) -> None:
    if options.accept:  # The checks are slow to import, and the Snakefile is read for every job.
        from .engine.registry import require_grave

        require_grave(options.accept)


def require_unambiguous(values: Any, key: str = "experiments") -> None:
    """For entries whose text is lost: refuse a name that YAML may have turned into another."""
    if not isinstance(values, Mapping):
        return
    for name, value in values.items():
        texts = value if isinstance(value, list) else [value]
        for text in [name, *texts] if name in TEXTS else [name]:
            is_share = name == "split" and isinstance(text, float) and text < 1
            if _may_be_retyped(text) and not is_share:
                raise InputError(
                    f"{key}.{name}: {text!r} may not be what was typed, since YAML reads 1.10 as "
                    "1.1, off as False and 50:50 as 3050. Put it in quotes."
                )
        require_unambiguous(value, f"{key}.{name}")


def _may_be_retyped(value: Any) -> bool:
    """A whole number below 8 is the same in every base that YAML knows."""
    return isinstance(value, bool | float) or (isinstance(value, int) and not 0 <= value < 8)


def _either(values: Any, as_metric: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(values, dict) and values.keys() & {"metrics", "launch"}:
        return LaunchEntry.model_validate(values)
    return as_metric(values)


Entry = Annotated[SerializeAsAny[MetricEntry], WrapValidator(_either)]
