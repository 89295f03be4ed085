"""The part of a launch's report that is about its segments."""

from ..results import Segment, Verdict
from . import words
from .blocks import PAGE, TEXT, Block, Folded, Scorecard, Subheading, Table
from .scores import Score, span_of


def differing(verdict: Verdict) -> list[Block]:
    """For text: the levels of each segment whose effect differs, without their states."""
    blocks: list[Block] = []
    for segment in verdict.segments:
        if segment.differs:
            rows = [row[:-1] for row in _scorecard(verdict, segment).table.rows]
            blocks += [Subheading(_title(segment), where=TEXT), Table(rows, "<>>>>", where=TEXT)]
    return blocks


def folded(verdict: Verdict) -> list[Block]:
    """For a page: the levels of every segment, behind the summary."""
    blocks: list[Block] = []
    for segment in verdict.segments:
        blocks += [Subheading(_title(segment)), _scorecard(verdict, segment)]
    return [Folded(summary(verdict), blocks, where=PAGE)] if blocks else []


def summary(verdict: Verdict) -> str:
    places = [
        f"on '{segment.metric}' by '{segment.column}'"
        for segment in verdict.segments
        if segment.differs
    ]
    if places:
        return f"The effect differs {words.and_list(places)}. Segments never decide a launch."
    tested = dict.fromkeys(
        segment.column for segment in verdict.segments if segment.p_value is not None
    )
    if tested:
        return f"No effect is shown to differ by {words.joined(tested, 'or')}."
    return "No segment could be tested." if verdict.segments else ""


def _title(segment: Segment) -> str:
    if segment.p_value_holm is None:
        return f"'{segment.metric}' by '{segment.column}'. {segment.note}"
    finding = "differs" if segment.differs else "is not shown to differ"
    chance = words.p_text(segment.p_value_holm)
    return f"The absolute effect on '{segment.metric}' {finding} by '{segment.column}' ({chance})."


def _scorecard(verdict: Verdict, segment: Segment) -> Scorecard:
    """In the unit of the metric's own row.

    A level gets no verdict of its own: among many, some would look clear by chance.
    """
    in_percent = verdict.metrics[segment.metric].relative is not None
    scores = []
    for level in segment.levels:
        caption = f"{level.units:,} units"
        span = span_of(level)
        if span is None:
            scores.append(Score(level.level, caption, "open", "Too few units"))
            continue
        relative = level.relative if in_percent else None
        if relative:
            caption += f", {words.format_for(span)(span.estimate)} absolute"
        row = Score(level.level, caption, "open", "")
        scores.append(row.with_effect(span, relative, level.means))
    return Scorecard(scores, (segment.column, ""), shares_axis=True)
