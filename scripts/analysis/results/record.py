"""What `learn` finds."""

from typing import Literal

from pydantic import Field, FiniteFloat

from ..options import LearnOptions
from .common import Notice, Part, Result, Sides


class Trial(Sides):
    """A past comparison's estimated effects, and its forecast's limits from the other experiments.

    `covered` says that the final estimate fell between `expected_lower` and `expected_upper`, and
    `call` whether the forecast showed the final estimate's sign, the opposite one, or neither.
    """

    experiment: str
    units: int
    early: FiniteFloat
    early_se: FiniteFloat = Field(ge=0)
    final: FiniteFloat
    final_se: FiniteFloat = Field(gt=0)
    correlation: float = Field(ge=-1, le=1)
    lower: float
    upper: float
    expected_lower: float
    expected_upper: float
    covered: bool
    call: Literal["right", "wrong", "open"]
    control_mean: FiniteFloat | None = None


class Track(Part):
    """Shares of the `rows`. `index_covered` is `covered` for the index taken at face value."""

    covered: float = Field(ge=0, le=1)
    index_covered: float
    right: float
    wrong: float
    open: float
    weeks_saved: float | None
    rows: list[Trial] = Field(min_length=5, fail_fast=True)


class ForecastStage(Part):
    """The signals that are known by an age, in `days`. Their `weights` make the index."""

    name: str
    days: FiniteFloat | None = Field(ge=0, le=1e5)
    weights: dict[str, FiniteFloat] = Field(min_length=1)
    slope: float
    slope_lower: float
    slope_upper: float
    residual_sd: float
    finding: Literal["predicts", "reverses", "no_link", "no_effects", "too_few"]
    track: Track


class LeftOut(Part):
    experiment: str
    reason: str


def by_reason(left_out: dict[str, str]) -> dict[str, list[str]]:
    """The experiments that each reason has left out, the commonest reason first."""
    groups: dict[str, list[str]] = {}
    for experiment, reason in left_out.items():
        groups.setdefault(reason, []).append(experiment)
    return dict(sorted(groups.items(), key=lambda group: -len(group[1])))


class Record(Result):
    """`floor` and `cap` are the outcome's limits as numbers, since a quantile needs outcomes."""

    options: LearnOptions
    experiments: int
    left_out: list[LeftOut] = Field(fail_fast=True)
    floor: float | None
    cap: float | None
    stages: list[ForecastStage] = Field(min_length=1, fail_fast=True)
    warnings: list[Notice] = Field(default=[], fail_fast=True)
