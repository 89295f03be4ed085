"""The summary that leads a report on several treated arms."""

from typing import get_args

from . import words
from .blocks import PAGE, TEXT, Answer, Block, Paragraph, Scorecard
from .scores import Score
from .words import Tone


def summary(scores: list[Score], metric: str) -> list[Block]:
    """An answer with the clear results first, and a row for each arm. A lone arm needs neither."""
    if len(scores) < 2:
        return []
    ordered = sorted(scores, key=lambda score: get_args(Tone).index(score.tone))
    by_state: dict[str, list[str]] = {}
    for score in ordered:
        by_state.setdefault(score.state, []).append(score.name)
    clear = sum(score.tone in ("good", "bad") for score in scores)
    count = f"{clear or 'none'} {'have' if clear > 1 else 'has'}"
    headline = f"Of {len(scores)} treated arms, {count} a clear result on {metric}."
    details = [f"{state}: {words.joined(names)}." for state, names in by_state.items()]
    return [
        Paragraph(headline, where=TEXT),
        Answer(ordered[0].tone, headline, details, where=PAGE),
        Scorecard(scores, ("Arm", ""), shares_axis=True),
    ]
