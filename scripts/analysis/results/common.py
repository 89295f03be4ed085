"""What all results share: warnings, intervals, and where the data came from."""

import json
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from ...common.errors import InputError, with_flags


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
    """A warning is stored with flags, also where it shares its words with an error."""
    return Notice(code=code, message=with_flags(message), grave=grave)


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


class Activity(Part):
    """A calendar day's events by arm, over what the units' ages and the weekday predict."""

    date: str
    over_expected: dict[str, float]
    suspect: bool


Conclusion = Literal["raises", "lowers", "unclear", "withheld"]


class PastControls(Part):
    """The levels at which the controls of a record's experiments ended."""

    median: float
    lowest: float
    highest: float


class Basis(Part):
    """What a forecast rests on: a `stage` of the record, and the `early` effect on its index.

    `units` have reached that stage. `covered` is the stage's track record.
    """

    experiments: int
    stage: str
    units: int
    early: Interval
    covered: float
    past_controls: PastControls | None = None


class Sides(Part):
    treated: str
    control: str


class Result(Part):
    """Made from its serial form: `Analysis(json.load(file))` reopens a stored one."""

    format: Literal[1]
    version: str
    data: Source

    def __init__(self, /, values: dict[str, Any] | None = None, **fields: Any) -> None:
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
