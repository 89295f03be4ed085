"""What `plan` finds."""

from typing import Literal

from ..options import PlanOptions
from .common import Notice, Part, Result


class Day(Part):
    """`se` and `power` are by method."""

    day: int
    units: int
    labeled: int
    se: dict[str, float]
    power: dict[str, float]


class Stopping(Part):
    """What repeated looks would bring, if the effect is as planned."""

    days: list[int]
    critical: list[float]
    power: float
    expected_day: float


class PlannedMetric(Part):
    """A goal or a guardrail by itself. `ready` and `power` are by method, and `margin` is a size.

    `power` is its chance to pass on the launch's day, or on the last if the launch is never ready.
    """

    role: Literal["goal", "guardrail"]
    past_units: int
    share: float  # Of the launch's units, those that its own filter keeps.
    mean: float
    effect: float
    margin: float | None
    ready: dict[str, int | None]
    power: dict[str, float]


class Plan(Result):
    """`mean` is the past units'. `detectable` is the effect that the last day has the power for.

    For a launch, `ready` and every `power` are those of shipping. The rest describes the metric
    that the date is `set_by`.
    """

    options: PlanOptions
    past_units: int
    mean: float
    effect: float
    days: list[Day]
    ready: dict[str, int | None]
    detectable: dict[str, float]
    stopping: dict[str, Stopping] | None
    warnings: list[Notice]
    treated_arms: int = 1
    metrics: dict[str, PlannedMetric] | None = None
    set_by: str | None = None
