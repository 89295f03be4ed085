"""A report as plain text."""

import textwrap
from collections.abc import Iterable

from ...common.errors import printable
from ..results import Notice
from . import words
from .blocks import (
    TEXT,
    Alarm,
    Answer,
    Block,
    Folded,
    Forest,
    Glossary,
    Heading,
    Notes,
    Paragraph,
    Report,
    Scorecard,
    Section,
    Subheading,
    Table,
    Warnings,
    shown,
)

WIDTH = 92


def write(report: Report) -> str:
    return _blocks(report.blocks)


def _blocks(blocks: Iterable[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, shown(blocks, TEXT))))


def _block(block: Block) -> str:
    match block:
        case Section(blocks):
            return _blocks(blocks)
        case Folded(summary, blocks):
            return _blocks([Paragraph(f"{summary}:"), *blocks])
        case Heading(title, below):
            return f"{_wrapped(title)}\n{'=' * min(len(title), WIDTH)}\n{_wrapped(below)}"
        case Paragraph(text) | Subheading(text):
            return _wrapped(text)
        case Notes(sentences):
            return _lines(sentences)
        case Glossary(opening, entries):
            return _lines([opening, *(f"{name}: {text}" for name, text in entries.items())])
        case Warnings(notices):
            return "\n\n".join(map(_warning, notices))
        case Alarm(headline, details):
            return _lines([headline, *details])
        case Answer(_, headline, details):
            return _blocks([Paragraph(headline), block.grave, Notes(details), block.mild])
        case Table():
            return _table(block)
        case Scorecard() | Forest():
            return _table(block.table)
    raise TypeError(f"Text cannot show a {type(block).__name__}.")


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_on_hyphens=False, break_long_words=False)


def _lines(sentences: Iterable[str]) -> str:
    return "\n".join(_wrapped(sentence) for sentence in sentences if sentence)


def _warning(notice: Notice) -> str:
    return _wrapped(f"{words.severity(notice)} [{notice.code}]: {notice.message}")


def _table(table: Table) -> str:
    cells = [list(map(printable, row)) for row in table.rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    formats = [f"{align}{width}" for align, width in zip(table.alignments, widths, strict=True)]
    return "\n".join("  " + "   ".join(map(format, row, formats)).rstrip() for row in cells)
