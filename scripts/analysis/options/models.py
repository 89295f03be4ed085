"""Each command's options, with their descriptions and what must hold between them."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ...common.conditions import Condition
from ..codes import GRAVE_CODES
from .kinds import Filters, Learner, Names, Past, Size, Source, Span, Text, Traffic, flag

Primary = Literal[
    "staged",
    "ppi",
    "ppi_binary",
    "lo",
    "aipw",
    "ppi_cuped",
    "si",
    "hybrid",
    "cp",
    "bounded",
    "forecast",
]
LISTS = {
    "surrogates",
    "covariates",
    "categorical",
    "strata",
    "missing",
    "arms",
    "known_after",
    "checkpoints",
    "looks",
    "accept",
}
REPEATED = {"where", "events_where"}  # Each use is one entry, whatever commas it holds.
OF_A_LOG = (
    "time",
    "aggregate",
    "checkpoints",
    "events_where",
    "events_unit",
    "event_id",
    "events_zone",
    "after",
)
# The outcome's name where a log's rows are counted, and no column of values is named.
UNVALUED = {"count": "events", "any": "any event"}


def option(default: Any, metavar: str, description: str, **limits: Any) -> Any:
    return Field(default, description=description, title=metavar, **limits)


class Common(BaseModel):
    """What all commands share."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    treatment: str = option(..., "COL", "the column that holds each unit's arm")
    outcome: str = option(
        ..., "COL", "the long-term outcome, empty until it matures; or a log's values"
    )
    surrogates: Names = option([], "A,B", "the early signals, if there are any")
    covariates: Names = option([], "A,B", "columns fixed before treatment; text is categorical")
    categorical: Names = option([], "A,B", "covariates whose numbers are codes of categories")
    strata: Names = option([], "A,B", "columns within which units were randomised, at any share")
    cluster: str | None = option(None, "COL", "units with the same value are not independent")
    cap: Size = option(None, "X|99.9%", "cap the outcome at a value, or at a quantile of all arms")
    floor: Size = option(None, "X|0.1%", "the same from below")
    where: Filters = option([], "COL=A,B", "keep these rows; also != < <= > >=; may be repeated")
    empty: Literal["zero", "unknown"] | None = option(
        None, "zero|unknown", "what an empty outcome means"
    )
    missing: Names = option([], "-9999,99999", "codes for an unknown number or date, or 'none'")
    arms: Names = option([], "A,B", "the arms to keep")
    control: Text = option(None, "VALUE", "the control arm, unless its label is plain")
    pool: bool = option(False, "", "compare all other arms together against the control")
    predictions: str | None = option(None, "COL", "your own model's predictions, as the index")
    learner: Learner = option("ols", "ols|gbt", "least squares or boosted trees")
    alpha: float = option(0.05, "LEVEL", "one less the intervals' coverage", ge=1e-9, le=0.5)
    seed: int = option(42, "N", "decides the folds", ge=0)
    sep: str | None = option(None, "CHAR", "the field separator, if it is guessed wrong")
    decimal: Literal[".", ","] | None = option(None, "CHAR", "the decimal mark")
    encoding: str | None = option(None, "NAME", "the text encoding, such as cp1252")
    header_row: int | None = option(None, "N", "the row that holds the column names", ge=1)
    sheet: str | None = option(None, "NAME", "the sheet, the file in a zip, or R's data frame")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cap and self.cap.is_percent and not 50 <= self.cap.number <= 100:
            raise ValueError("A quantile for --cap must be from 50% to 100%.")
        if self.floor and self.floor.is_percent and not 0 <= self.floor.number <= 50:
            raise ValueError("A quantile for --floor must be from 0% to 50%.")
        if self.predictions and self.learner != "ols":
            raise ValueError("--predictions takes the place of --learner. Give only one.")
        return self

    @property
    def conditions(self) -> list[Condition]:
        return [one.condition for one in self.where]

    @property
    def named_columns(self) -> list[str]:
        """The table's columns that say how units were randomised, or what they were like."""
        singles = self.model_dump(include={"treatment", "cluster", "unit", "fold", "experiment"})
        return [*filter(None, singles.values()), *self.strata, *self.covariates, *self.categorical]

    @property
    def metric(self) -> str:
        """What is measured, in words."""
        return self.outcome

    @property
    def has_log(self) -> bool:
        return getattr(self, "events", None) is not None

    @property
    def forecasts(self) -> bool:
        """Whether a record of past experiments is given."""
        return getattr(self, "past", None) is not None

    @property
    def signals(self) -> list[str]:
        return [*self.surrogates, self.predictions] if self.predictions else self.surrogates


class Timed(Common):
    """What the commands share that know of time."""

    enrolled: str | None = option(None, "COL", "each unit's enrollment date")
    window: Span = option(None, "14d", "how long the outcome takes: in h, d or w")
    review: Text = option(None, "DATE", "the date of the review, which decides what has matured")
    known_after: Text = option(
        None, "A=2d,B=6d", "how long after enrollment a surrogate is complete"
    )
    events: Source = option(None, "LOG", "a row per event, from which the outcome is built")
    unit: str | None = option(None, "COL", "the unit's id, to check for repeats and match events")
    time: str | None = option(None, "COL", "each event's time")
    aggregate: Literal["sum", "count", "any"] | None = option(
        None, "sum|count|any", "how events become the outcome (default: sum)"
    )
    events_where: Filters = option([], "COL=A,B", "keep these events, as --where keeps units")
    events_unit: str | None = option(None, "COL", "the log's name for the id, if it is another")
    event_id: str | None = option(None, "COL", "events with the same id count once")
    first_exposure: bool = option(False, "", "keep each unit's earliest row, of one per exposure")
    zone: str | None = option(None, "ZONE", "the zone of times that carry none, as Europe/Paris")
    events_zone: str | None = option(None, "ZONE", "the same for the log (default: --zone)")
    after: Span = option(None, "7d", "only events from this age on make the outcome")
    per: str | None = option(None, "COL|events", "divide the outcome's total by this one's")
    better: Literal["higher", "lower"] | None = option(
        None, "higher|lower", "the direction that is a gain (default: higher)"
    )
    accept: Names = option([], "CODE", "a grave warning that you have looked into")
    checkpoints: Text = option(None, "1d,7d", "the ages at which running totals are taken")
    primary: Primary | None = option(
        None, "METHOD", "fix the row to decide on, such as staged or ppi"
    )
    margin: Size = option(
        None, "M|M%", "say whether a change for the worse of this size is ruled out"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(None, "dmy|mdy", "for 01/02/2026")
    split: Text = option(None, "50,50", "the planned split, control first; or ARM=SHARE,...")

    @model_validator(mode="before")
    @classmethod
    def _counted(cls, values: Any) -> Any:
        if isinstance(values, dict) and (name := UNVALUED.get(str(values.get("aggregate")))):
            return values | {"outcome": values.get("outcome") or name}
        return values

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.margin and self.margin.number < 0:
            raise ValueError("Give --margin as the size of a loss, without a minus sign.")
        if self.has_log:
            self.require("--events", "unit", "time", "enrolled", "window")
        elif stray := [flag(name) for name in OF_A_LOG if getattr(self, name)]:
            verb = "describes" if len(stray) == 1 else "describe"
            raise ValueError(f"{' and '.join(stray)} {verb} a log. Give --events.")
        if self.first_exposure:
            self.require("--first-exposure", "unit", "enrolled")
        if self.after and self.after.seconds >= self.window_seconds:
            raise ValueError("--after must be shorter than --window, which counts from enrollment.")
        for code in self.accept:
            if code not in GRAVE_CODES:
                nearest = get_close_matches(code, GRAVE_CODES, 1, 0)[0]
                raise ValueError(f"--accept '{code}' is no grave warning. Did you mean {nearest}?")
        return self

    @property
    def metric(self) -> str:
        name = self.outcome
        if self.per:
            name += " per event" if self.per == "events" else f" per {self.per}"
        return f"{name} after {self.after}" if self.after else name

    @property
    def window_seconds(self) -> int:
        """Zero if no window is given."""
        return self.window.seconds if self.window else 0

    @property
    def gain_sign(self) -> int:
        """+1 if a rise is a gain, and −1 if a fall is."""
        return -1 if self.better == "lower" else 1

    @property
    def event_conditions(self) -> list[Condition]:
        return [one.condition for one in self.events_where]

    def require(self, what: str, *names: str) -> None:
        if lacking := [flag(name) for name in names if getattr(self, name) is None]:
            raise ValueError(f"{what} needs {' and '.join(lacking)}.")


PAST = "a record from `learn`, to forecast before anything has matured"


class Options(Timed):
    past: Past = option(None, "RECORD", PAST)
    fold: str | None = option(None, "COL", "given folds for cross-fitting")
    history: Path | None = option(
        None, "FILE", "past experiments' effects, for the composite proxy"
    )
    propensity: bool = option(False, "", "estimate AIPW's propensity even if maturing looks random")
    max_direct_effect: float | None = option(
        None, "B", "a bound on the surrogate index's bias, stated beforehand", ge=0, le=1e60
    )

    @model_validator(mode="after")
    def _dates_go_together(self) -> Self:
        if (self.window or self.review) and not (self.window and self.review and self.enrolled):
            raise ValueError(
                "To tell by date what has matured, give all of --enrolled, --window and --review."
            )
        if self.known_after and not self.review:
            raise ValueError("--known-after needs --enrolled, --window and --review.")
        if self.primary == "forecast" and not self.forecasts:
            raise ValueError("--primary forecast needs --past, a record that `learn` wrote.")
        if self.history and not self.surrogates:
            raise ValueError("--history needs --surrogates, whose effects it weighs.")
        return self


class Sequential(Timed):
    """What `monitor` and `plan` share. Both fit the staged estimator's linear terms alone."""

    primary: Literal["staged", "lo"] | None = option(
        None, "staged|lo", "decide on the staged estimate, or on matured units alone"
    )
    learner: Literal["ols"] = option("ols", "ols", "least squares")


class MonitorOptions(Sequential):
    looks: Text = option(..., "2d|DATES", "the time between looks, or their dates")
    end: Text = option(None, "DATE", "the date of the last look")
    past: Past = option(None, "RECORD", PAST)

    @model_validator(mode="after")
    def _dated(self) -> Self:
        self.require("monitor", "enrolled", "window", "review", "looks")
        return self


class PlanOptions(Sequential):
    treatment: str = option("", "COL", "the past units' arms, if they had any")
    effect: Size = option(..., "X|10%", "the effect to find, or its share of the past mean")
    daily: Traffic = option(
        ..., "N|N,N,N", "the units that enroll each day, in all arms; a list repeats"
    )
    days: int = option(..., "N", "the days of enrollment", ge=1, le=3650)
    power: float = option(0.8, "SHARE", "the chance of finding it", ge=0.5, lt=1)
    looks: Text = option(None, "2d|DAYS", "the time between looks, or their days")

    @model_validator(mode="after")
    def _sized(self) -> Self:
        self.require("plan", "window", "effect")
        if self.review:
            self.require("--review", "enrolled")
        if self.effect and not self.effect.number and not self.margin:
            raise ValueError("An effect of zero cannot be found. Give its size, or a --margin.")
        return self

    @property
    def traffic(self) -> list[float]:
        """The units that enroll on each day of enrollment."""
        pattern = self.daily if isinstance(self.daily, list) else [self.daily]
        return [pattern[day % len(pattern)] for day in range(self.days)]


class LearnOptions(Timed):
    experiment: str = option(..., "COL", "the column that says which experiment a row is in")
    learner: Literal["ols"] = option("ols", "ols", "least squares")

    @model_validator(mode="after")
    def _has_signals(self) -> Self:
        if not self.signals and not self.has_log:
            raise ValueError("Name the early signals with --surrogates, or give --events.")
        if self.review:
            self.require("--review", "enrolled", "window")
        return self


class BacktestOptions(Common):
    labeled: float = option(0.2, "SHARE", "the share of outcomes that each split keeps", gt=0, lt=1)
    replications: int = option(500, "R", "the number of splits", ge=2, le=100_000)

    @model_validator(mode="after")
    def _has_an_index(self) -> Self:
        if not self.signals:
            raise ValueError("Name the early signals with --surrogates, or give --predictions.")
        return self
