"""What `monitor` finds."""

from typing import Literal

from ..options import MonitorOptions
from .common import (
    Activity,
    Basis,
    Conclusion,
    Count,
    Interval,
    Margin,
    Means,
    Notice,
    Part,
    Relative,
    Result,
    Sides,
)
from .progress import Maturity, MetricAtLook, SoFar


class Look(Part):
    """`number` counts the planned looks from 1. `matured` rests on the matured units alone."""

    date: str
    number: int
    method: str | None = None
    units: int
    labeled: int
    estimate: float
    se: float
    critical: float
    lower: float
    upper: float
    conclusion: Conclusion
    matured: Interval | None
    adjusted: Interval | None = None  # The same with their covariates, if there are any.
    means: Means
    relative: Relative | None
    margin: Margin | None
    counts: dict[str, Count] = {}


class Monitored(Sides):
    """`decided` is the first look that settled it, `first_look` the first with enough labels."""

    primary: str
    decision: Literal["wait", "continue", "stop", "ended", "withheld"]
    conclusion: Conclusion
    decided: str | None
    first_look: str | None
    looks: list[Look]
    warnings: list[Notice]
    outlook: Interval | None = None  # A forecast, until the first look.
    forecast_basis: Basis | None = None
    so_far: SoFar | None = None
    alarm: bool = False
    too_small: bool = False  # The gain worth finding is ruled out.
    maturity: Maturity | None = None
    history: list[MetricAtLook] = []


class Monitor(Result):
    options: MonitorOptions
    review: str
    planned: list[str]
    next_look: str | None
    comparisons: list[Monitored]
    activity: list[Activity] = []
