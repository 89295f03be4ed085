"""Results as plain text."""

import textwrap
from collections.abc import Iterable, Sequence

from ...common.methods import LOOKS
from ..results import Analysis, Backtest, Monitor, Notice, Plan, Record
from . import looks, record, schedule, words
from .explanations import explanations

WIDTH = 92


def printable(text: str) -> str:
    """A label from a file must not move the cursor or recolour the terminal."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text)


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_on_hyphens=False, break_long_words=False)


def table(rows: Iterable[Sequence[str]], alignments: str) -> str:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{align}{width}" for align, width in zip(alignments, widths, strict=True)]
    return "\n".join("  " + "   ".join(map(format, row, formats)).rstrip() for row in rows)


def warnings(notices: list[Notice], grave: bool | None = None) -> list[str]:
    return [
        paragraph(f"{words.severity(one)} [{one.code}]: {one.message}")
        for one in notices
        if grave in (None, one.grave)
    ]


def analysis(values: Analysis) -> str:
    blocks = []
    for comparison in values.comparisons:
        header = ["Method", "Estimate", f"{words.level(values)} interval", "Rests on"]
        explained = [f"{name}: {text}" for name, text in explanations(comparison).items()]
        blocks += [
            heading(words.title(values, comparison), words.counts(values, comparison)),
            paragraph(words.verdict(values, comparison)),
            *warnings(comparison.warnings, grave=True),
            "\n".join(map(paragraph, words.effect(values, comparison))),
            *warnings(comparison.warnings, grave=False),
            table([header, *words.rows(comparison).values()], "<>><"),
            "\n".join(map(paragraph, filter(None, [comparison.primary_reason, *explained]))),
        ]
    return "\n\n".join([*filter(None, blocks), paragraph(words.CLOSING)])


def monitor(result: Monitor) -> str:
    blocks = []
    for comparison in result.comparisons:
        blocks += [
            heading(words.title(result, comparison), looks.standing(result)),
            paragraph(looks.verdict(result, comparison)),
            *warnings(comparison.warnings, grave=True),
            "\n".join(map(paragraph, looks.effect(result, comparison))),
            *warnings(comparison.warnings, grave=False),
            table(looks.rows(comparison), "<>>>>><") if comparison.looks else "",
        ]
    return "\n\n".join([*filter(None, blocks), paragraph(looks.CLOSING)])


def plan(result: Plan) -> str:
    blocks = [
        heading(schedule.title(result), schedule.basis(result)),
        "\n".join(map(paragraph, [schedule.verdict(result), *schedule.stopping(result)])),
        *warnings(result.warnings),
        table(schedule.rows(result), ">>>>>>>"),
        paragraph(schedule.CLOSING),
    ]
    return "\n\n".join(blocks)


def learned(result: Record) -> str:
    blocks = [
        heading(record.title(result), record.basis(result)),
        paragraph(record.verdict(result)),
        "\n".join(map(paragraph, record.details(result))),
        *(paragraph(f"'{one.experiment}' is left out. {one.reason}") for one in result.left_out),
        table(record.rows(result), "<>>>>>>><"),
        paragraph(record.CLOSING),
    ]
    return "\n\n".join(blocks)


def heading(title: str, below: str) -> str:
    return f"{paragraph(title)}\n{'=' * min(len(title), WIDTH)}\n{paragraph(below)}"


def backtest(values: Backtest) -> str:
    options, blocks = values.options, []
    for comparison in values.comparisons:
        methods = comparison.methods
        show = words.formatter(methods["lo"].rmse)
        rows = [["Method", "Bias", "Relative", "RMSE", "Coverage", "Width", "Right sign"]]
        for method, one in methods.items():
            relative = "" if one.rel_bias is None else f"{one.rel_bias:+.0%}"
            rmse, width = (show(size).lstrip("+") for size in (one.rmse, one.width))
            coverage = f"{one.coverage:.3f} ± {one.coverage_mcse:.3f}"
            name, right = LOOKS[method].name, f"{1 - one.wrong_sign:.0%}"
            rows.append([name, show(one.bias), relative, rmse, coverage, width, right])
        setting = (
            f"With all {comparison.units:,} outcomes the effect is "
            f"{show(comparison.target)}. Each of {options.replications:,} splits keeps "
            f"{options.labeled:.1%} of them."
        )
        for method, scores in methods.items():
            if show(scores.target) != show(comparison.target):
                setting += (
                    f" {LOOKS[method].name} aims at its own adjusted effect, {show(scores.target)}."
                )
        rate = comparison.diagnostic.rejection
        blocks += [
            heading(words.title(values, comparison), setting),
            table(rows, "<>>>>>>"),
            paragraph(
                f"The diagnostic rejects in {rate['0.05']:.0%} of splits at the 0.05 level, and "
                f"warns in {rate['0.1']:.0%} at 0.10."
            ),
            *warnings(comparison.warnings),
        ]
    closing = (
        f"Coverage is that of the {words.level(values)} interval, ± its Monte Carlo error. The "
        "target is this experiment's own result, so a valid interval tends to cover it more often."
    )
    return "\n\n".join([*blocks, paragraph(closing)])
