"""A row for each metric or arm: its effect, its interval against zero and any margin, its state."""

from dataclasses import dataclass
from typing import get_args

from ..results import Margin, Relative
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

    @property
    def effect(self) -> str:
        return words.format_for(self.shown)(self.shown.estimate) if self.shown else ""

    @property
    def interval(self) -> str:
        return words.ends(self.shown) if self.shown else ""

    @property
    def reach(self) -> float:
        """How far from zero the drawing goes."""
        limits = [self.span.lower, self.span.upper] if self.span else []
        return max(map(abs, [*limits, self.limit or 0])) or 1

    def axis(self, others: "list[Score] | None" = None) -> Axis:
        """With zero in the middle. Rows of one metric share it, if they share their units."""
        alike = [one for one in others or [] if type(one.span) is type(self.span)]
        reach = 1.08 * max(one.reach for one in [self, *alike])
        return Axis("", -reach, reach)


def table(scores: list[Score], first: str, second: str = "") -> list[list[str]]:
    """The same as text, under these two headings and the fixed ones."""
    rows = [[first, second, "Effect", "Interval", "State"]]
    rows += [[one.name, one.caption, one.effect, one.interval, one.state] for one in scores]
    return rows


def arms_answer(scores: list[Score], metric: str) -> words.Answer:
    """A summary of several arms, with the clear results first."""
    ordered = sorted(scores, key=lambda score: get_args(Tone).index(score.tone))
    by_state: dict[str, list[str]] = {}
    for score in ordered:
        by_state.setdefault(score.state, []).append(score.name)
    clear = sum(score.tone in ("good", "bad") for score in scores)
    count = f"{clear or 'none'} {'have' if clear > 1 else 'has'}"
    return words.Answer(
        tone=ordered[0].tone,
        headline=f"Of {len(scores)} treated arms, {count} a clear result on {metric}.",
        details=[f"{state}: {words.joined(names)}." for state, names in by_state.items()],
    )
