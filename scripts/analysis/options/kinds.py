"""The kinds of value that options have. Each is parsed once, when the options are checked.

A parsed value is still the text that was given, which is how results store it.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from math import isfinite
from os import PathLike
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainSerializer, ValidationInfo
from pydantic.functional_validators import PlainValidator

from ...common.conditions import Condition, parse_condition
from ...common.errors import InputError, flag

SECONDS = {"h": 3600, "d": 86_400, "w": 604_800}
MOST_DAYS = 100_000
DURATION = re.compile(r"(\d{1,6}(?:\.\d+)?) *(h|hours?|d|days?|w|weeks?)")


class Duration(str):
    """Such as 14d, with its length in `seconds`. `option` is named if the text is none."""

    seconds: int

    def __new__(cls, text: str, option: str = "The text") -> Self:
        found = DURATION.fullmatch(text.strip().lower())
        if not found:
            raise InputError(f"{option} '{text}' is no duration. Write one like 14d or 2w.")
        duration = super().__new__(cls, text)
        duration.seconds = round(float(found[1]) * SECONDS[found[2][0]])
        if duration.seconds > MOST_DAYS * SECONDS["d"]:
            raise InputError(f"{option} '{text}' is longer than the limit of {MOST_DAYS:,} days.")
        return duration

    @classmethod
    def of(cls, seconds: float) -> Self:
        unit = "h" if seconds % SECONDS["d"] else "d"
        return cls(f"{seconds / SECONDS[unit]:.6f}".rstrip("0").rstrip(".") + unit)


class Amount(str):
    """A `number` in the outcome's units, or a percentage."""

    number: float
    is_percent: bool

    def __new__(cls, text: str, option: str = "The text") -> Self:
        amount = super().__new__(cls, text)
        amount.is_percent = "%" in text
        try:
            amount.number = float(text.strip().removesuffix("%"))
        except ValueError:
            amount.number = float("nan")
        if not isfinite(amount.number):
            raise InputError(f"{option} '{text}' is no number. Write one like 2.5 or 99%.")
        return amount

    @property
    def value(self) -> float:
        """The number, or the percentage as a share."""
        return self.number / 100 if self.is_percent else self.number

    def of(self, mean: float) -> float:
        """In the outcome's units, where a percentage is one of this mean's size."""
        return self.value * abs(mean) if self.is_percent else self.number


class Filter(str):
    """Such as country=DE,FR, with the `condition` that it states."""

    condition: Condition

    def __new__(cls, text: str, option: str = "The text") -> Self:
        parsed = super().__new__(cls, text)
        parsed.condition = parse_condition(text, option)
        return parsed


def names_in(value: object) -> object:
    """A list of names, from a list or from one text with commas."""
    if isinstance(value, str):
        return [name for name in value.split(",") if name.strip()]
    if isinstance(value, int | float):
        value = [value]
    if isinstance(value, list | tuple):
        return [str(name) for name in value]
    return [] if value is None else value


def _text(value: object) -> str | None:
    """As it would be typed. An arm may be a number, a date a date, and a duration a timedelta."""
    if isinstance(value, list | tuple):
        return ",".join(str(_text(one)) for one in value)
    if isinstance(value, dict):
        return ",".join(f"{key}={_text(one)}" for key, one in value.items())
    if isinstance(value, timedelta) and value >= timedelta(0):
        return str(Duration.of(value.total_seconds()))
    return None if value is None else str(value)


def is_today(date: object) -> bool:
    return isinstance(date, str) and date.strip().lower() == "today"


def today_in(zone: object) -> str:
    """The date on the zone's clock. Results store it, so that they can be repeated."""
    from ...reading.values.zones import zone_named  # NumPy is slow to import.

    return datetime.now(zone_named(str(zone)) if zone else UTC).date().isoformat()


def _parsed_as(kind: type[Duration] | type[Amount]) -> PlainValidator:
    def parse(value: object, info: ValidationInfo) -> Duration | Amount | None:
        text = _text(value)
        return None if text is None else kind(text, flag(str(info.field_name)))

    return PlainValidator(parse)


def quantile_in(aggregate: object) -> float | None:
    """The level that `median` or a text such as `p99.9` names."""
    if aggregate == "median":
        return 0.5
    found = re.fullmatch(r"p(\d\d?(?:\.\d{1,4})?)", str(aggregate))
    return float(found[1]) / 100 if found else None


def _aggregate(value: object) -> str | None:
    if value is None or value in ("sum", "count", "any") or quantile_in(value):
        return None if value is None else str(value)
    raise InputError(
        f"{flag('aggregate')} '{value}' is none of sum, count, any, median, or a quantile between "
        f"p0 and p100, such as p95 or p99.9. For a mean per event, give {flag('per', 'events')}."
    )


def _filters(value: object, info: ValidationInfo) -> list[Filter]:
    """One text stands for a list of one. It is not split, since it may hold commas."""
    texts = [value] if isinstance(value, str) else value or []
    if not isinstance(texts, list | tuple):
        raise ValueError("Input should be a text like 'country=DE,FR', or a list of such texts")
    return [Filter(str(text), flag(str(info.field_name))) for text in texts]


def _traffic(value: Any) -> object:
    """One number, or a list with one for each day."""
    if isinstance(value, str) and re.fullmatch(r"\d\d?(,\d{3})+|.*,0\d.*", value):
        raise ValueError("Write thousands without commas, and a list of days with decimal points")
    if isinstance(value, str):
        value = value.split(",")
    try:
        days = [float(day) for day in (value if isinstance(value, Iterable) else [value])]
    except (TypeError, ValueError):
        raise ValueError("Input should be a number, or a list of numbers") from None
    if not any(days) or not all(0 <= day <= 1e10 for day in days):
        raise ValueError("Input should be greater than 0 on some day, and from 0 to 1e10 on all")
    return days if len(days) > 1 else days[0]


def _learner(value: Any) -> Any:
    """In Python it may be a regressor, and in a stored result that regressor's description."""
    is_stored = isinstance(value, dict) and "regressor" in value
    if is_stored or (isinstance(value, str) and value in ("ols", "gbt")):
        return value
    if hasattr(value, "get_params") and not isinstance(value, type):
        from sklearn.base import is_regressor

        if is_regressor(value):
            return value
    raise ValueError("Input should be 'ols', 'gbt' or, in Python, a regressor of scikit-learn")


def _learner_name(value: Any) -> Any:
    return value if isinstance(value, str | dict) else {"regressor": " ".join(repr(value).split())}


def _stored_as(otherwise: str) -> PlainSerializer:
    """A result names a file by its path, and anything else by what it is."""
    return PlainSerializer(
        lambda source: str(source) if isinstance(source, str | PathLike) else otherwise,
        when_used="unless-none",
    )


AS_TEXT = PlainSerializer(lambda text: str(text), when_used="unless-none")
Span = Annotated[Duration | None, _parsed_as(Duration), AS_TEXT]
Size = Annotated[Amount | None, _parsed_as(Amount), AS_TEXT]
Filters = Annotated[
    list[Filter], PlainValidator(_filters), PlainSerializer(lambda all: list(map(str, all)))
]
Names = Annotated[list[str], BeforeValidator(names_in)]
Text = Annotated[str | None, BeforeValidator(_text)]
Traffic = Annotated[float | list[float], BeforeValidator(_traffic)]
Learner = Annotated[Any, BeforeValidator(_learner), PlainSerializer(_learner_name)]
Source = Annotated[Any, _stored_as("a data frame")]
Past = Annotated[Any, _stored_as("a record")]


def duration(age: int) -> str:
    unit = "h" if age % SECONDS["d"] else "d"
    return f"{age / SECONDS[unit]:g}{unit}"


Aggregate = Annotated[str | None, PlainValidator(_aggregate)]
