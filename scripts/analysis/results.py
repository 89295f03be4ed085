"""What the commands find, as frozen models. The JSON is their serial form.

A key that was never set is not written, so a stored file comes back as it was.
"""

import json
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError

from ..common.errors import InputError
from .options import BacktestOptions, LearnOptions, MonitorOptions, Options, PlanOptions


class Part(BaseModel):
    """Keys that a later release has added are kept."""

    model_config = ConfigDict(
        frozen=True, extra="allow", serialize_by_alias=True, validate_by_name=True, defer_build=True
    )


class Notice(Part):
    """A warning: a stable code for programs, and a sentence or two for people."""

    code: str
    message: str
    grave: bool = False  # The primary interval cannot be trusted until the user acts.
    accepted: bool = False  # It was grave, and the user has looked into it.


def notice(code: str, message: str, grave: bool = False) -> Notice:
    return Notice(code=code, message=message, grave=grave)


def reviewed(warnings: Iterable[Notice], accept: list[str]) -> list[Notice]:
    """The grave ones first. One that the user accepts is marked so, and is grave no longer."""
    marked = [
        warning.model_copy(update={"grave": False, "accepted": True})
        if warning.grave and warning.code in accept
        else warning
        for warning in warnings
    ]
    return sorted(marked, key=lambda warning: (not warning.grave, not warning.accepted))


class Events(Part):
    """A log's rows before the review, and how many of them are odd."""

    name: str
    checkpoints: list[str]
    rows: int
    unknown_id: int
    repeated: int
    without_time: int
    without_value: int


class Source(Part):
    name: str
    sha256: str | None
    rows: int
    left_out: dict[str, int]
    events: Events | None = None
    in_percent: bool = False  # The outcome's cells end in a percent sign.


class Count(Part):
    units: int
    labeled: int


class Interval(Part):
    estimate: float
    se: float
    lower: float
    upper: float
    weight: float | None = None
    p_value: float | None = None
    propensity: str | None = None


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


class Means(Part):
    treated: float
    control: float


class Relative(Part):
    """The effect as a share of the control's mean."""

    estimate: float
    lower: float
    upper: float


class Margin(Part):
    loss: float
    relative: bool
    ruled_out: bool | None
    direction: Literal["fall", "rise"] = "fall"  # The way in which the outcome would be worse.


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


class Activity(Part):
    """A calendar day's events by arm, over what the units' ages and the weekday predict."""

    date: str
    over_expected: dict[str, float]
    suspect: bool


Conclusion = Literal["raises", "lowers", "unclear", "withheld"]


class Basis(Part):
    """What a forecast rests on: a `stage` of the record, and the `early` effect on its index.

    `units` have reached that stage. `covered` is the stage's track record.
    """

    experiments: int
    stage: str
    units: int
    early: Interval
    covered: float


class Sides(Part):
    treated: str
    control: str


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


class Look(Part):
    """`number` counts the planned looks from 1. `matured` rests on the matured units alone."""

    date: str
    number: int
    units: int
    labeled: int
    estimate: float
    se: float
    critical: float
    lower: float
    upper: float
    conclusion: Conclusion
    matured: Interval | None
    means: Means
    relative: Relative | None
    margin: Margin | None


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


class Scores(Part):
    """Each with its Monte Carlo error. What is undefined is null."""

    target: float
    bias: float
    bias_mcse: float | None
    rel_bias: float | None
    rel_bias_mcse: float | None
    rmse: float
    rmse_mcse: float | None
    coverage: float
    coverage_mcse: float
    width: float
    width_mcse: float | None
    power: float
    power_mcse: float | None
    wrong_sign: float
    wrong_sign_mcse: float | None
    re: float | None
    re_mcse: float | None


class Rejections(Part):
    rejection: dict[str, float]


class Masked(Sides):
    units: int
    target: float
    methods: dict[str, Scores]
    diagnostic: Rejections
    warnings: list[Notice]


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


class Track(Part):
    """Shares of the `rows`. `index_covered` is `covered` for the index taken at face value."""

    covered: float
    index_covered: float
    right: float
    wrong: float
    open: float
    weeks_saved: float | None
    rows: list[Trial] = Field(min_length=5)


class Stage(Part):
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


class Result(Part):
    """Made from its serial form: `Analysis(json.load(file))` reopens a stored one."""

    format: Literal[1]
    version: str
    data: Source

    def __init__(self, values: dict[str, Any] | None = None, **fields: Any) -> None:
        try:
            super().__init__(**values or fields)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(
                f"This is no stored {type(self).__name__}, or one from a newer release "
                f"({'.'.join(map(str, first['loc']))}: {first['msg']})."
            ) from None

    def __str__(self) -> str:
        return repr(self)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


class Analysis(Result):
    options: Options
    comparisons: list[Comparison]
    activity: list[Activity] = []


class Backtest(Result):
    options: BacktestOptions
    comparisons: list[Masked]


class Monitor(Result):
    options: MonitorOptions
    review: str
    planned: list[str]
    next_look: str | None
    comparisons: list[Monitored]
    activity: list[Activity] = []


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


class Record(Result):
    """`floor` and `cap` are the outcome's limits as numbers, since a quantile needs outcomes."""

    options: LearnOptions
    experiments: int
    left_out: list[LeftOut]
    floor: float | None
    cap: float | None
    stages: list[Stage] = Field(min_length=1)
