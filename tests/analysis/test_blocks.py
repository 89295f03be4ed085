"""The writers of a report: where a block appears, in which order, and that text stays text."""

import json
from pathlib import Path

import pytest

from scripts import Analysis
from scripts.analysis.rendering import blocks, figure, page, text
from scripts.analysis.rendering.blocks import FIGURE, PAGE, TEXT
from scripts.analysis.results import Notice

STORED = Path(__file__).parents[1] / "stored/format_1/analysis.json"
TAG = "<b>bold</b>"


def report(*parts, title="A title"):
    return blocks.Report(Analysis(json.loads(STORED.read_text("utf-8"))), title, parts)


def fragment(report):
    return page.write(report, whole=False)


def drawn(report):
    return " ".join(note.get_text() for axes in figure.write(report).axes for note in axes.texts)


@pytest.mark.parametrize(
    ("medium", "write"), [(TEXT, text.write), (PAGE, fragment), (FIGURE, drawn)]
)
def test_a_block_appears_only_where_it_says(medium, write):
    paragraphs = [blocks.Paragraph(f"only-{where.name}", where=where) for where in blocks.Medium]
    written = write(report(blocks.Section([blocks.Folded("More", paragraphs)])))
    assert [where for where in blocks.Medium if f"only-{where.name}" in written] == [medium]


@pytest.mark.parametrize("write", [text.write, fragment])
def test_a_grave_warning_comes_before_the_details_and_a_mild_one_after(write):
    warnings = [
        Notice(code="a", message="Fourth."),
        Notice(code="b", message="Second.", grave=True),
    ]
    written = write(report(blocks.Answer("open", "First.", ["Third."], warnings)))
    places = [written.index(word) for word in ("First.", "Second.", "Third.", "Fourth.")]
    assert places == sorted(places)


@pytest.mark.parametrize(
    "block",
    [
        blocks.Heading(TAG, TAG),
        blocks.Subheading(TAG),
        blocks.Paragraph(TAG),
        blocks.Glossary(TAG, {TAG: TAG}),
        blocks.Caution(TAG, TAG),
        blocks.Answer("open", TAG, [TAG], [Notice(code=TAG, message=TAG)]),
        blocks.Table([[TAG], [TAG]], "<"),
        blocks.Settings({TAG: [TAG]}),
        blocks.Folded(TAG, [blocks.Notes([TAG])]),
    ],
    ids=lambda block: type(block).__name__,
)
def test_a_page_escapes_a_blocks_text_once(block):
    written = fragment(report(block))
    assert "&lt;b&gt;bold" in written
    assert "<b>" not in written and "&amp;" not in written
