"""What `plan` finds."""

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


class Plan(Result):
    """`mean` is the past units'. `detectable` is the effect that the last day has the power for."""

    options: PlanOptions
    past_units: int
    mean: float
    effect: float
    days: list[Day]
    ready: dict[str, int | None]
    detectable: dict[str, float]
    stopping: dict[str, Stopping] | None
    warnings: list[Notice]
