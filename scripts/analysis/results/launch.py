"""What `decide` finds."""

from typing import Any, Literal

from ..launch_file import Role
from .common import Basis, Count, Interval, Margin, Means, Notice, Part, Relative, Result, Sides
from .progress import Maturity, MetricAtLook, SoFar, Status

Decision = Literal["ship", "do_not_ship", "wait", "inconclusive", "withheld"]


class Metric(Part):
    """One metric in one comparison. Its numbers are those of `analyze`, or of `monitor`.

    They are null while too little has matured. The `status` comes from the launch's stricter
    levels. `next_result` is the next look, or else when more will have matured.
    """

    role: Role
    status: Status
    better: Literal["higher", "lower"]
    method: str | None = None
    estimate: float | None = None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    relative: Relative | None = None
    means: Means | None = None
    margin: Margin | None = None
    counts: dict[str, Count] = {}
    finished: bool = False  # Every unit has matured.
    shown_on: str | None = None  # The look that first showed the status.
    next_result: str | None = None
    forecast: Interval | None = None
    forecast_basis: Basis | None = None
    so_far: SoFar | None = None
    alarm: bool = False
    maturity: Maturity | None = None
    history: list[MetricAtLook] = []
    warnings: list[Notice] = []

    @property
    def gain(self) -> float | None:
        """The estimate, with the sign that makes more better."""
        if self.estimate is None:
            return None
        return self.estimate if self.better == "higher" else -self.estimate


class Level(Part):
    """The effect among the units with one value of a segment's column."""

    level: str
    units: int
    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    relative: Relative | None = None
    means: Means | None = None


class Segment(Part):
    """One test of whether a metric's effect `differs` between levels. A `note` says why not."""

    column: str
    metric: str
    differs: bool
    p_value: float | None
    p_value_holm: float | None
    levels: list[Level]
    note: str | None = None


class DecisionAtLook(Part):
    date: str
    decision: Decision
    alarm: bool


class Verdict(Sides):
    """One treated arm against the control."""

    decision: Decision
    reason: str
    alarm: bool = False
    history: list[DecisionAtLook] = []
    metrics: dict[str, Metric]
    segments: list[Segment]


class Best(Part):
    """The `arm` that ships with the largest gain in the first goal.

    It `is_clear` if it is shown to beat every other arm that ships.
    """

    arm: str
    is_clear: bool


class Settings(Part):
    """A launch's own options, and under `metrics` each metric's as its command took them."""

    alpha: float
    segments: list[str]
    metrics: dict[str, dict[str, Any]]


class Launch(Result):
    options: Settings
    name: str | None = None
    review: str | None
    next_look: str | None
    best: Best | None = None
    comparisons: list[Verdict]
