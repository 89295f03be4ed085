"""The model of a report: a title and a list of blocks, each of which says where it appears.

Blocks hold plain text, which the writers escape. One that only a page shows may hold `Markup`,
whose `format` escapes the names that are put in it.

A new kind of block needs a case in `text.py`, a macro in `templates/blocks.html` or a case in
`figure.py`, for each medium in which it appears.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, NamedTuple

from ..results import Notice, Result
from .plots import Axis, Plot
from .scores import Score
from .words import Span, Tone


class Medium(Flag):
    TEXT = auto()
    PAGE = auto()
    FIGURE = auto()


TEXT = Medium.TEXT
PAGE = Medium.PAGE
FIGURE = Medium.FIGURE
EVERYWHERE = TEXT | PAGE | FIGURE


@dataclass(frozen=True)
class Block:
    where: Medium = field(default=TEXT | PAGE, kw_only=True)


@dataclass(frozen=True)
class Report:
    """A page has the `title` at its head, and says what any `result` was made from."""

    result: Result | None
    title: str
    blocks: Sequence[Block]
    lists_options: bool = True


def shown(blocks: Iterable[Block], medium: Medium) -> list[Block]:
    """The blocks that appear in this medium."""
    return [block for block in blocks if medium in block.where]


@dataclass(frozen=True)
class Section(Block):
    blocks: Sequence[Block]
    where: Medium = field(default=EVERYWHERE, kw_only=True)


@dataclass(frozen=True)
class Folded(Block):
    """Blocks that a page hides behind a summary."""

    summary: str
    blocks: Sequence[Block]
    is_open: bool = False
    where: Medium = field(default=EVERYWHERE, kw_only=True)


@dataclass(frozen=True)
class Heading(Block):
    title: str
    below: str = ""


@dataclass(frozen=True)
class Subheading(Block):
    text: str


@dataclass(frozen=True)
class Paragraph(Block):
    text: str
    quiet: bool = False


@dataclass(frozen=True)
class Notes(Block):
    """Sentences that each start a line."""

    sentences: Sequence[str]


@dataclass(frozen=True)
class Glossary(Block):
    """An opening sentence, and paragraphs by their headings."""

    opening: str
    entries: Mapping[str, str]


@dataclass(frozen=True)
class Warnings(Block):
    notices: Sequence[Notice]

    @classmethod
    def grave(cls, notices: Iterable[Notice]) -> "Warnings":
        return cls([notice for notice in notices if notice.grave])

    @classmethod
    def mild(cls, notices: Iterable[Notice]) -> "Warnings":
        return cls([notice for notice in notices if not notice.grave])


@dataclass(frozen=True)
class Caution(Block):
    """What looks like a warning, but has no code."""

    lead: str
    text: str
    where: Medium = field(default=PAGE, kw_only=True)


@dataclass(frozen=True)
class Answer(Block):
    """What a result says first. A grave warning comes before the details that it puts in doubt."""

    tone: Tone
    headline: str
    details: Sequence[str] = ()
    warnings: Sequence[Notice] = ()

    @property
    def grave(self) -> Warnings:
        return Warnings.grave(self.warnings)

    @property
    def mild(self) -> Warnings:
        return Warnings.mild(self.warnings)


@dataclass(frozen=True)
class Alarm(Block):
    """Harm that is being done already. It comes before any answer."""

    headline: str
    details: Sequence[str]
    where: Medium = field(default=EVERYWHERE, kw_only=True)


@dataclass(frozen=True)
class Settings(Block):
    options: Mapping[str, Any]
    where: Medium = field(default=PAGE, kw_only=True)


@dataclass(frozen=True)
class Table(Block):
    """The first row is the header. Text aligns each column left (<) or right (>)."""

    rows: Sequence[Sequence[str]]
    alignments: str
    on_a_phone: Sequence[int] = ()  # If any are given, a narrow page keeps only these columns.


@dataclass(frozen=True)
class Scorecard(Block):
    """A row for each metric, arm or level. The headings are those of the names and captions."""

    scores: list[Score]
    headings: tuple[str, str]
    shares_axis: bool = False
    figure_title: str = ""

    @property
    def table(self) -> Table:
        rows = [[*self.headings, "Control", "Effect", "Interval", "State"]]
        for score in self.scores:
            state = f"{score.state}, since {score.since}" if score.since else score.state
            level = score.level
            if level and score.horizon == "forecast":
                level += " in the past"
            rows.append([score.name, score.caption, level, score.effect, score.interval, state])
        return Table(rows, "<<>>><")

    def axis(self, score: Score) -> Axis:
        return score.axis(self.scores if self.shares_axis else [])


class MethodRow(NamedTuple):
    name: str
    estimate: str
    interval: str
    assumes: str
    span: Span
    colour: str
    is_primary: bool
    is_broken: bool


@dataclass(frozen=True)
class Forest(Block):
    """Each method's interval at this `level`, on one axis."""

    rows: Sequence[MethodRow]
    axis: Axis
    level: str
    figure_title: str
    where: Medium = field(default=EVERYWHERE, kw_only=True)

    @property
    def table(self) -> Table:
        header = ["Method", "Estimate", f"{self.level} interval", "Assumes"]
        rows = [[row.name, row.estimate, row.interval, row.assumes] for row in self.rows]
        return Table([header, *rows], "<>><")


@dataclass(frozen=True)
class Picture(Block):
    plot: Plot
    figure_title: str
    where: Medium = field(default=PAGE | FIGURE, kw_only=True)


@dataclass(frozen=True)
class Gallery(Block):
    """Plots that a page puts side by side."""

    plots: Sequence[Plot]
    where: Medium = field(default=PAGE, kw_only=True)


class ErrorBar(NamedTuple):
    name: str
    colour: str
    value: float
    error: float


@dataclass(frozen=True)
class ErrorBars(Block):
    """Values with their errors, against a line at the `target`."""

    bars: Sequence[ErrorBar]
    target: float
    label: str
    figure_title: str
    where: Medium = field(default=FIGURE, kw_only=True)
