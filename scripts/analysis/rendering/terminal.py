"""Results as plain text."""

import textwrap
from collections.abc import Iterable, Sequence

from ...common.methods import LOOKS
from ..results import Analysis, Backtest, Launch, Masked, Monitor, Notice, Plan, Record, Verdict
from . import analysis, launch, monitor, plan, record, scorecard, words
from .explanations import explanations
from .scorecard import Score
from .words import Answer

WIDTH = 92


def analysed(result: Analysis) -> str:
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


def monitored(result: Monitor) -> str:
    blocks = _arms(monitor.scores(result), words.subject(result.options))
    for comparison in result.comparisons:
        blocks.append(heading(words.title(result.options, comparison), monitor.standing(result)))
        blocks += _answer(monitor.answer(result, comparison), comparison.warnings)
        if comparison.looks:
            blocks.append(table(monitor.rows(comparison), "<>><>>>"))
            blocks.append(paragraph(monitor.credit(comparison)))
    return _joined([*blocks, paragraph(monitor.CLOSING)])


def planned(result: Plan) -> str:
    return _joined(
        [
            heading(plan.title(result), plan.basis(result)),
            *_answer(plan.answer(result), result.warnings),
            table(plan.rows(result), ">" * len(plan.rows(result)[0])),
            paragraph(plan.CLOSING),
        ]
    )


def learned(result: Record) -> str:
    return _joined(
        [
            heading(record.title(result), record.basis(result)),
            *_answer(record.answer(result), []),
            lines(f"'{one.experiment}' is left out. {one.reason}" for one in result.left_out),
            table(record.rows(result), "<<>>>>>>>"),
            paragraph(record.CLOSING),
        ]
    )


def decided(result: Launch) -> str:
    blocks = []
    if len(result.comparisons) > 1:
        summary = launch.summary(result)
        blocks.append(lines([summary.headline, *summary.details]))
    for verdict in result.comparisons:
        blocks += _verdict(result, verdict)
    return _joined([*blocks, paragraph(launch.closing(result))])


def backtested(result: Backtest) -> str:
    blocks = [block for one in result.comparisons for block in _masked(result, one)]
    closing = (
        f"Coverage is that of the {words.level(result.options.alpha)} interval, ± its Monte Carlo "
        "error. The target is this experiment's own result, so a valid interval tends to cover it "
        "more often."
    )
    return _joined([*blocks, paragraph(closing)])


def printable(text: str) -> str:
    """A label from a file must not move the cursor or recolour the terminal."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text)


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


def _masked(result: Backtest, comparison: Masked) -> list[str]:
    options = result.options
    show = words.formatter(comparison.methods["lo"].rmse)
    setting = (
        f"With all {comparison.units:,} outcomes the effect is {show(comparison.target)}. Each of "
        f"{options.replications:,} splits keeps {options.labeled:.1%} of them."
    )
    rows = [["Method", "Bias", "Relative", "RMSE", "Coverage", "Width", "Right sign"]]
    for method, scores in comparison.methods.items():
        name = LOOKS[method].name
        rows.append(
            [
                name,
                show(scores.bias),
                "" if scores.rel_bias is None else f"{scores.rel_bias:+.0%}",
                show(scores.rmse).lstrip("+"),
                f"{scores.coverage:.3f} ± {scores.coverage_mcse:.3f}",
                show(scores.width).lstrip("+"),
                f"{1 - scores.wrong_sign:.0%}",
            ]
        )
        if show(scores.target) != show(comparison.target):
            setting += f" {name} aims at its own adjusted effect, {show(scores.target)}."
    rate = comparison.diagnostic.rejection
    return [
        heading(words.title(options, comparison), setting),
        table(rows, "<>>>>>>"),
        paragraph(
            f"The diagnostic rejects in {rate['0.05']:.0%} of splits at the 0.05 level, and warns "
            f"in {rate['0.1']:.0%} at 0.10."
        ),
        *_warnings(comparison.warnings),
    ]
