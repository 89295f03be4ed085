"""An entry under `experiments:` in the pipeline's config: an analysis, its looks, or a launch."""

from abc import ABC, abstractmethod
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

from ..common.parts import parts_of
from .launch_file import PATHS, launch_plan, values_of
from .options import Options, Text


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


class MetricEntry(Options, Inputs):
    file: Path = Field(description="the experiment's file, relative to the working directory")
    looks: Text = Field(None, description="with it, the entry is monitored")
    end: Text = None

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
        launch_plan(self.model_extra, {})
        return self

    @property
    def sources(self) -> dict[str, Any]:
        top = self.model_extra or {}
        found = {key: top[key] for key in PATHS if top.get(key)}
        for name, metric in top["metrics"].items():
            found |= {f"metrics.{name}.{key}": metric[key] for key in PATHS if metric.get(key)}
        return found


def _either(values: Any, as_metric: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(values, dict) and values.keys() & {"metrics", "launch"}:
        return LaunchEntry.model_validate(values)
    return as_metric(values)


Entry = Annotated[SerializeAsAny[MetricEntry], WrapValidator(_either)]
