"""What `analyze` finds."""

from pydantic import Field

from ..options import AnalyzeOptions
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


class Gain(Part):
    variance_ratio: float
    r_squared: float
    labeled_share: float


class Diagnostic(Part):
    difference: float
    se: float
    statistic: float
    p_value: float


class BlindSpot(Part):
    damage: float
    detection: float
    detection_at_warning_level: float


class Breakdown(Part):
    sign: int
    max_direct_effect: float | None


class Period(Part):
    """The units that enrolled from `start` until the next period's."""

    start: str
    units: int
    treated: int
    labeled: int


class Bin(Part):
    """Labeled units with a like index, and their means."""

    index: float
    outcome: float


class AgeEffect(Part):
    """The effect gained per day, from `start` to `end` days after enrollment."""

    start: float
    end: float
    estimate: float
    lower: float
    upper: float


class Comparison(Sides):
    primary: str
    counts: dict[str, Count]
    estimates: dict[str, Interval]
    tuning: float | None = Field(validation_alias="lambda", serialization_alias="lambda")
    gain: Gain | None
    diagnostic: Diagnostic | None
    blind_spot: BlindSpot | None
    breakdown: Breakdown | None
    warnings: list[Notice]
    p_value: float
    p_value_holm: float
    conclusion: Conclusion | None = None
    borderline: bool = False
    primary_reason: str | None = None
    broken: dict[str, str] = {}
    means: Means | None = None
    relative: Relative | None = None
    margin: Margin | None = None
    phases: list[Period] = []
    enrollment: list[Period] = []
    by_index: dict[str, list[Bin]] = {}
    by_age: list[AgeEffect] = []
    forecast_basis: Basis | None = None

    @property
    def headline(self) -> Interval:
        return self.estimates[self.primary]


class Analysis(Result):
    options: AnalyzeOptions
    review: str | None = None
    comparisons: list[Comparison]
    activity: list[Activity] = []
