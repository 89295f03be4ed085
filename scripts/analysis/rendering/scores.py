"""A row for each metric or arm: its effect, its interval against zero and any margin, its state."""

from dataclasses import dataclass, replace

from ..results import Interval, Level, Margin, Metric, Relative, SoFar
from . import words
from .plots import Axis
from .words import Span, Tone


@dataclass(frozen=True)
class Score:
    """`span` is what is drawn, and `limit` the margin on the same scale, with its sign."""

    name: str
    caption: str
    tone: Tone
    state: str
    shown: Span | None = None  # What is printed: the relative effect, if there is one.
    span: Span | None = None
    limit: float | None = None
    since: str = ""  # The date of the look that showed the state.
    is_so_far: bool = False
    instead: str = ""  # What stands for the interval while there is none.

    @classmethod
    def of(
        cls,
        name: str,
        caption: str,
        tone: Tone,
        state: str,
        absolute: Span | None,
        relative: Relative | None = None,
        margin: Margin | None = None,
    ) -> "Score":
        """An interval is drawn in its margin's units, so that the picture agrees with the test."""
        shown = relative or absolute
        span = absolute if margin and not margin.relative else shown
        limit = None
        if margin and (relative or not margin.relative):
            limit = margin.loss if margin.direction == "rise" else -margin.loss
        return cls(name, caption, tone, state, shown, span, limit)

    @classmethod
    def so_far(
        cls, name: str, caption: str, tone: Tone, state: str, effect: SoFar, margin: Margin | None
    ) -> "Score":
        """It is printed in its margin's units too, since the control's mean is still growing."""
        relative = None if margin and not margin.relative else effect.relative
        return replace(cls.of(name, caption, tone, state, effect, relative, margin), is_so_far=True)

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
        alike = [score for score in others if type(score.span) is type(self.span)]
        reach = 1.08 * max(score.reach for score in [self, *alike])
        return Axis("", -reach, reach)


def span_of(effect: Metric | Level) -> Interval | None:
    """Its interval, or None while too little has matured."""
    if effect.estimate is None or effect.lower is None or effect.upper is None:
        return None
    return Interval(estimate=effect.estimate, se=0, lower=effect.lower, upper=effect.upper)
