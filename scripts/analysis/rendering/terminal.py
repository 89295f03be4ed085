"""Results as plain text."""

import textwrap
from collections.abc import Iterable, Sequence

from ...common.errors import printable
from ..results import Analysis, Backtest, Launch, Monitor, Notice, Plan, Record, Verdict
from . import analysis, backtest, launch, monitor, plan, record, scorecard, words
from .explanations import explanations
from .scorecard import Score
from .words import Answer

WIDTH = 92


def of_analysis(result: Analysis) -> str:
    blocks = _arms(analysis.scores(result), words.subject(result.options))
    for comparison in result.comparisons:
        header = ["Method", "Estimate", f"{words.level(result.options.alpha)} interval", "Assumes"]
        explained = [f"{name}: {text}" for name, text in explanations(comparison).items()]
        blocks += [
            heading(words.title(result.options, comparison), analysis.counts(result, comparison)),
            *_answer(analysis.answer(result, comparison), comparison.warnings),
            "Every method, for those who check the statistics:",
            table([header, *analysis.rows(comparison).values()], "<>><"),
            lines([comparison.primary_reason or "", *explained]),
        ]
    return _joined([*blocks, paragraph(analysis.CLOSING)])


def of_monitor(result: Monitor) -> str:
    blocks = _arms(monitor.scores(result), words.subject(result.options))
    for comparison in result.comparisons:
        blocks.append(heading(words.title(result.options, comparison), monitor.standing(result)))
        blocks += _answer(monitor.answer(result, comparison), comparison.warnings)
        if comparison.looks:
            blocks.append(table(monitor.rows(comparison), "<>><>>>"))
            blocks.append(paragraph(monitor.credit(comparison)))
    return _joined([*blocks, paragraph(monitor.CLOSING)])


def of_plan(result: Plan) -> str:
    return _joined(
        [
            heading(plan.title(result), plan.basis(result)),
            *_answer(plan.answer(result), result.warnings),
            table(plan.rows(result), ">" * len(plan.rows(result)[0])),
            paragraph(plan.CLOSING),
        ]
    )


def of_record(result: Record) -> str:
    return _joined(
        [
            heading(record.title(result), record.basis(result)),
            *_answer(record.answer(result), []),
            lines(f"'{one.experiment}' is left out. {one.reason}" for one in result.left_out),
            table(record.rows(result), "<<>>>>>>>"),
            paragraph(record.CLOSING),
        ]
    )


def of_launch(result: Launch) -> str:
    blocks = []
    if len(result.comparisons) > 1:
        summary = launch.summary(result)
        blocks.append(lines([summary.headline, *summary.details]))
    for verdict in result.comparisons:
        blocks += _verdict(result, verdict)
    return _joined([*blocks, paragraph(launch.closing(result))])


def of_backtest(result: Backtest) -> str:
    blocks = []
    for comparison in result.comparisons:
        blocks += [
            heading(words.title(result.options, comparison), backtest.setting(result, comparison)),
            table(backtest.rows(comparison), "<>>>>>>"),
            paragraph(backtest.diagnostic(comparison)),
            *_warnings(comparison.warnings),
        ]
    return _joined([*blocks, paragraph(backtest.closing(result))])


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_on_hyphens=False, break_long_words=False)


def lines(sentences: Iterable[str]) -> str:
    return "\n".join(paragraph(sentence) for sentence in sentences if sentence)


def heading(title: str, below: str) -> str:
    return f"{paragraph(title)}\n{'=' * min(len(title), WIDTH)}\n{paragraph(below)}"


def table(rows: Iterable[Sequence[str]], alignments: str) -> str:
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    formats = [f"{align}{width}" for align, width in zip(alignments, widths, strict=True)]
    return "\n".join("  " + "   ".join(map(format, row, formats)).rstrip() for row in cells)


def _joined(blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, blocks))


def _warnings(notices: Iterable[Notice]) -> list[str]:
    return [paragraph(f"{words.severity(one)} [{one.code}]: {one.message}") for one in notices]


def _answer(answer: Answer, warnings: list[Notice]) -> list[str]:
    """A grave warning comes before the numbers that it puts in doubt."""
    return [
        paragraph(answer.headline),
        *_warnings(warning for warning in warnings if warning.grave),
        lines(answer.details),
        *_warnings(warning for warning in warnings if not warning.grave),
    ]


def _arms(scores: list[Score], metric: str) -> list[str]:
    if len(scores) < 2:
        return []
    summary = scorecard.arms_answer(scores, metric)
    return [paragraph(summary.headline), table(scorecard.table(scores, "Arm"), "<<>><")]


def _verdict(result: Launch, verdict: Verdict) -> list[str]:
    answer = launch.answer(verdict)
    warnings = launch.warnings(verdict)
    forecasts = [
        f"For '{name}': {' '.join(launch.details(result, verdict, name))}"
        for name, metric in verdict.metrics.items()
        if metric.forecast
    ]
    blocks = [
        heading(answer.headline, " ".join(answer.details)),
        *_warnings(warning for warning in warnings if warning.grave),
        table(scorecard.table(launch.scores(verdict), "Metric", "Role"), "<<>><"),
        lines([*forecasts, launch.checks(result, verdict), launch.segments_sentence(verdict)]),
    ]
    for segment in verdict.segments:
        if segment.differs:
            levels = scorecard.table(launch.segment_scores(segment), segment.column)
            blocks.append(paragraph(launch.segment_title(segment)))
            blocks.append(table([row[:-1] for row in levels], "<>>>"))
    return blocks + _warnings(warning for warning in warnings if not warning.grave)
