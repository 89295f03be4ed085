"""A row for each metric or arm: its effect, its interval against zero and any margin, its state."""

from dataclasses import dataclass, replace
from typing import Literal

from ..results import Basis, Interval, Level, Margin, Means, Metric, Relative, SoFar
from . import forecasts, words
from .plots import Axis
from .words import Span, Tone

Horizon = Literal["final", "so_far", "forecast"]
CONTROL_CAPTIONS = {"final": "control", "so_far": "control so far", "forecast": "past controls"}


@dataclass(frozen=True)
class Score:
    """`control` is the control's level, of which `relative` is a share."""

    name: str
    caption: str
    tone: Tone
    state: str
    absolute: Span | None = None
    relative: Relative | None = None
    margin: Margin | None = None
    control: float | None = None
    horizon: Horizon = "final"
    since: str = ""  # The date of the look that showed the state.
    instead: str = ""  # What stands for the interval while there is none.
    link: str = ""  # Where its name leads, on a page.
    note: str = ""  # A sentence under the row, on a page.

    def with_effect(self, effect: Span, relative: Relative | None, means: Means | None) -> "Score":
        control = means.control if means else None
        return replace(self, absolute=effect, relative=relative, control=control)

    def with_so_far(self, effect: SoFar) -> "Score":
        """It is printed in its margin's units, since the control's level is still growing."""
        relative = None if self.margin and not self.margin.relative else effect.relative
        return replace(self.with_effect(effect, relative, effect.means), horizon="so_far")

    def with_forecast(self, forecast: Interval, basis: Basis) -> "Score":
        return replace(
            self,
            absolute=forecast,
            relative=forecasts.share(forecast, basis),
            control=forecasts.past_level(basis),
            horizon="forecast",
        )

    @property
    def shown(self) -> Span | None:
        """What is printed."""
        return self.relative or self.absolute

    @property
    def span(self) -> Span | None:
        """What is drawn. It is in its margin's units, so that the picture agrees with the test."""
        return self.absolute if self.margin and not self.margin.relative else self.shown

    @property
    def is_in_percent(self) -> bool:
        return isinstance(self.span, Relative)

    @property
    def limit(self) -> float | None:
        """The margin on the scale of the drawing, with its sign."""
        if not self.margin or (self.margin.relative and not self.relative):
            return None
        return self.margin.loss if self.margin.direction == "rise" else -self.margin.loss

    @property
    def is_so_far(self) -> bool:
        return self.horizon == "so_far"

    @property
    def level(self) -> str:
        return "" if self.control is None else words.amount(self.control)

    @property
    def level_caption(self) -> str:
        return CONTROL_CAPTIONS[self.horizon] if self.level else ""

    @property
    def effect(self) -> str:
        if not self.shown:
            return ""
        size = words.format_for(self.shown)(self.shown.estimate)
        return f"{size} so far" if self.is_so_far else size

    @property
    def interval(self) -> str:
        return words.ends(self.shown) if self.shown else self.instead

    @property
    def reach(self) -> float:
        """How far from zero the drawing goes."""
        limits = [self.span.lower, self.span.upper] if self.span else []
        return max(map(abs, [*limits, self.limit or 0])) or 1

    def axis(self, others: "list[Score]") -> Axis:
        """With zero in the middle. Rows of one metric share it, if they share their units."""
        alike = [
            score for score in others if score.span and score.is_in_percent == self.is_in_percent
        ]
        reach = 1.08 * max(score.reach for score in [self, *alike])
        return Axis("", -reach, reach, "%" if self.is_in_percent else "")


def span_of(effect: Metric | Level) -> Interval | None:
    """Its interval, or None while too little has matured."""
    if effect.estimate is None or effect.lower is None or effect.upper is None:
        return None
    return Interval(estimate=effect.estimate, se=0, lower=effect.lower, upper=effect.upper)
