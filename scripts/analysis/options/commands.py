"""What each command requires of its options, and what must hold between them."""

from difflib import get_close_matches
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator
from pydantic.fields import FieldInfo

from ...common.errors import InputError, flag
from .fields import ABOUT, OF_A_LOG, UNVALUED, Group, Options, Primary, names_of
from .kinds import Text, is_today, today_in


class CommandOptions(Options):
    """The rules that all commands share."""

    required: ClassVar[tuple[str, ...]] = ("treatment", "outcome")

    @classmethod
    def accepted(cls) -> list[str]:
        return names_of(cls.command)

    @classmethod
    def by_group(cls) -> dict[Group, dict[str, FieldInfo]]:
        """The options that do something in this command, under the groups that it has."""
        groups: dict[Group, dict[str, FieldInfo]] = {group: {} for group in Group}
        for name in cls.accepted():
            if cls.command not in ABOUT[name].unused_in:
                groups[ABOUT[name].group][name] = cls.model_fields[name]
        return {group: fields for group, fields in groups.items() if fields}

    @model_validator(mode="before")
    @classmethod
    def _in_scope(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        if counted := UNVALUED.get(str(values.get("aggregate"))):
            values = values | {"outcome": values.get("outcome") or counted}
        if is_today(values.get("review")):
            values = values | {"review": today_in(values.get("zone"))}
        for name in cls.required:
            if name not in values:
                raise InputError(f"{flag(name)}: Field required.")
        for name in values:
            if name not in cls.accepted():
                raise no_option(str(name), cls.accepted())
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cap and self.cap.is_percent and not 50 <= self.cap.number <= 100:
            raise InputError(f"A quantile for {flag('cap')} must be from 50% to 100%.")
        if self.floor and self.floor.is_percent and not 0 <= self.floor.number <= 50:
            raise InputError(f"A quantile for {flag('floor')} must be from 0% to 50%.")
        if self.predictions and self.learner != "ols":
            raise InputError(
                f"{flag('predictions')} takes the place of {flag('learner')}. Give only one."
            )
        if self.margin and self.margin.number < 0:
            raise InputError(f"Give {flag('margin')} as the size of a loss, without a minus sign.")
        for name in ("per", "cap", "floor", "past"):
            if self.quantile and getattr(self, name) is not None:
                raise InputError(
                    f"{flag(name)} has no meaning for the quantile {self.aggregate}. Leave it out, "
                    f"or in a launch, give this metric `{name}: null`."
                )
        of_a_log = [name for name in OF_A_LOG if name != "aggregate" or not self.quantile]
        if self.has_log:
            self.require(flag("events"), "unit", "time", "enrolled", "window")
        elif stray := [flag(name) for name in of_a_log if getattr(self, name)]:
            verb = "describes" if len(stray) == 1 else "describe"
            raise InputError(f"{' and '.join(stray)} {verb} a log. Give {flag('events')}.")
        if self.per_where and not self.per:
            raise InputError(
                f"{flag('per_where')} chooses the events to divide by. To count them, give "
                f"{flag('per')} events."
            )
        if self.first_exposure:
            self.require(flag("first_exposure"), "unit", "enrolled")
        if self.after and self.after.seconds >= self.window_seconds:
            raise InputError(
                f"{flag('after')} must be shorter than {flag('window')}, which counts from "
                "enrollment."
            )
        return self

    def require(self, what: str, *names: str) -> None:
        if lacking := [flag(name) for name in names if getattr(self, name) in (None, "")]:
            raise InputError(f"{what} needs {' and '.join(lacking)}.")


class AnalyzeOptions(CommandOptions):
    command = "analyze"

    @model_validator(mode="after")
    def _dates_go_together(self) -> Self:
        if self.window or self.review:
            self.require("Telling by date what has matured", "enrolled", "window", "review")
        if self.known_after and not self.review:
            raise InputError(
                f"{flag('known_after')} needs {flag('enrolled')}, {flag('window')} and "
                f"{flag('review')}."
            )
        if self.primary == "forecast" and not self.has_record:
            raise InputError(
                f"{flag('primary')} forecast needs {flag('past')}, a record that `learn` wrote."
            )
        if self.history and not self.surrogates:
            raise InputError(
                f"{flag('history')} needs {flag('surrogates')}, whose effects it weighs."
            )
        return self


class Sequential(CommandOptions):
    """What `monitor` and `plan` share. Both fit the staged estimator's linear terms alone."""

    primary: Literal["staged", "lo", "so_far"] | None = Field(
        None,
        title="staged|lo|so_far",
        description="decide on the staged estimate, on matured units alone, or on the gain so far",
    )
    learner: Literal["ols"] = "ols"


class MonitorOptions(Sequential):
    command = "monitor"
    required = ("treatment", "outcome", "looks")

    @model_validator(mode="after")
    def _dated(self) -> Self:
        self.require("monitor", "enrolled", "window", "review", "looks")
        return self


class PlanOptions(Sequential):
    command = "plan"
    required: ClassVar[tuple[str, ...]] = ("outcome", "effect", "daily", "days")

    treatment: str = Field("", title="COL", description="the past units' arms, if they had any")
    looks: Text = Field(None, title="2d|DAYS", description="the time between looks, or their days")

    @model_validator(mode="before")
    @classmethod
    def _of_a_table(cls, values: Any) -> Any:
        for name in ("file", "metrics"):
            if isinstance(values, dict) and name in values:
                raise InputError(
                    f"{flag(name)} replaces that key of a launch, and this is a table. Remove it, "
                    "or give the launch's YAML file in place of the table."
                )
        return values

    @model_validator(mode="after")
    def _sized(self) -> Self:
        self.require("plan", "window", "effect")
        if self.review:
            self.require(flag("review"), "enrolled")
        if self.effect and not self.effect.number and not self.margin:
            raise InputError(
                f"An effect of zero cannot be found. Give its size, or a {flag('margin')}."
            )
        return self


class PlannedMetricOptions(PlanOptions):
    """One metric of a launch to plan. Its role says whether it needs an effect."""

    required = ("outcome", "daily", "days")

    primary: Primary | None = None  # type: ignore[assignment]

    @classmethod
    def accepted(cls) -> list[str]:
        return [*names_of("plan"), "end"]

    @model_validator(mode="after")
    def _sized(self) -> Self:
        self.require("plan", "window")
        return self


class LearnOptions(CommandOptions):
    command = "learn"
    required = ("treatment", "outcome", "experiment")

    control: Text = Field(
        None, title="A,B", description="the control arm, or each name that it has had"
    )
    learner: Literal["ols"] = "ols"

    @model_validator(mode="after")
    def _has_signals(self) -> Self:
        if self.quantile:
            raise InputError(f"`learn` forecasts means and ratios, and not the {self.aggregate}.")
        if not self.signals and not self.has_log:
            raise InputError(
                f"Name the early signals with {flag('surrogates')}, or give {flag('events')}."
            )
        if self.review:
            self.require(flag("review"), "enrolled", "window")
        return self


class BacktestOptions(CommandOptions):
    command = "backtest"

    @model_validator(mode="after")
    def _has_an_index(self) -> Self:
        if not self.signals:
            raise InputError(
                f"Name the early signals with {flag('surrogates')}, or give {flag('predictions')}."
            )
        return self


def no_option(name: str, known: list[str]) -> InputError:
    nearest = get_close_matches(name, known, n=1, cutoff=0)[0]
    return InputError(f"There is no option '{name}'. Did you mean '{nearest}'?")


MODELS: dict[str, type[CommandOptions]] = {
    model.command: model
    for model in (AnalyzeOptions, MonitorOptions, PlanOptions, LearnOptions, BacktestOptions)
}
