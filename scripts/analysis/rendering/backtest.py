"""The report of a backtest."""

from ...common.methods import LOOKS
from ..results import Backtest, Masked
from . import words
from .blocks import (
    PAGE,
    TEXT,
    Block,
    ErrorBar,
    ErrorBars,
    Heading,
    Paragraph,
    Report,
    Table,
    Warnings,
)


def report(result: Backtest) -> Report:
    blocks: list[Block] = []
    for comparison in result.comparisons:
        grave_first = sorted(comparison.warnings, key=lambda warning: not warning.grave)
        blocks += [
            Heading(words.title(result.options, comparison), _setting(result, comparison)),
            Warnings(grave_first, where=PAGE),
            _table(comparison),
            _coverage(result, comparison),
            Paragraph(_diagnostic(comparison)),
            Warnings(comparison.warnings, where=TEXT),
        ]
    blocks.append(Paragraph(_closing(result), quiet=True))
    return Report(result, f"A backtest on {result.options.metric}", blocks)


def _setting(result: Backtest, comparison: Masked) -> str:
    show = words.formatter(comparison.methods["lo"].rmse)
    text = (
        f"With all {comparison.units:,} outcomes the effect is {show(comparison.target)}. Each of "
        f"{result.options.replications:,} splits keeps {result.options.labeled:.1%} of them."
    )
    for method, scores in comparison.methods.items():
        if show(scores.target) != show(comparison.target):
            text += f" {LOOKS[method].name} aims at its own adjusted effect, {show(scores.target)}."
    return text


def _table(comparison: Masked) -> Table:
    show = words.formatter(comparison.methods["lo"].rmse)
    rows = [["Method", "Bias", "Relative", "RMSE", "Coverage", "Width", "Right sign"]]
    for method, scores in comparison.methods.items():
        rows.append(
            [
                LOOKS[method].name,
                show(scores.bias),
                "" if scores.rel_bias is None else f"{scores.rel_bias:+.0%}",
                show(scores.rmse).lstrip("+"),
                f"{scores.coverage:.3f} ± {scores.coverage_mcse:.3f}",
                show(scores.width).lstrip("+"),
                f"{1 - scores.wrong_sign:.0%}",
            ]
        )
    return Table(rows, "<>>>>>>", on_a_phone=(0, 1, 4))


def _coverage(result: Backtest, comparison: Masked) -> ErrorBars:
    bars = []
    for method, scores in comparison.methods.items():
        look = LOOKS[method]
        bars.append(ErrorBar(look.name, look.colour, scores.coverage, 2 * scores.coverage_mcse))
    return ErrorBars(
        bars,
        target=1 - result.options.alpha,
        label="Coverage, ± two Monte Carlo standard errors",
        figure_title=words.title(result.options, comparison),
    )


def _diagnostic(comparison: Masked) -> str:
    rate = comparison.diagnostic.rejection
    return (
        f"The diagnostic rejects in {rate['0.05']:.0%} of splits at the 0.05 level, and warns in "
        f"{rate['0.1']:.0%} at 0.10."
    )


def _closing(result: Backtest) -> str:
    return (
        f"Coverage is that of the {words.level(result.options.alpha)} interval, ± its Monte Carlo "
        "error. The target is this experiment's own result, so a valid interval tends to cover it "
        "more often."
    )
