"""Results as plain text."""

import textwrap
from collections.abc import Iterable, Sequence

from ...common.methods import LOOKS
from ..results import Analysis, Backtest, Comparison, Masked
from . import words

WIDTH = 92


def printable(text: str) -> str:
    """A label from a file must not move the cursor or recolour the terminal."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text)


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_on_hyphens=False, break_long_words=False)


def table(rows: Iterable[Sequence[str]], alignments: str) -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{align}{width}" for align, width in zip(alignments, widths, strict=True)]
    return "\n".join("  " + "   ".join(map(format, row, formats)).rstrip() for row in rows)


def warnings(comparison: Comparison | Masked) -> list[str]:
    return [paragraph(f"Warning [{one.code}]: {one.message}") for one in comparison.warnings]


def analysis(values: Analysis) -> str:
    blocks = []
    for comparison in values.comparisons:
        header = ["Method", "Estimate", f"{words.level(values)} interval", "Rests on"]
        explained = words.explanations(comparison).items()
        blocks += [
            heading(words.title(values, comparison), words.counts(values, comparison)),
            paragraph(words.answer(values, comparison)),
            table([header, *words.rows(comparison).values()], "<>><"),
            "\n".join(paragraph(f"{name}: {text}") for name, text in explained),
            *warnings(comparison),
        ]
    return "\n\n".join([*blocks, paragraph(words.CLOSING)])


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
        if "ppi_cuped" in methods:
            adjusted = show(methods["ppi_cuped"].target)
            setting += f" PPI++ with CUPED aims at the covariate-adjusted effect, {adjusted}."
        rate = comparison.diagnostic.rejection
        blocks += [
            heading(words.title(values, comparison), setting),
            table(rows, "<>>>>>>"),
            paragraph(
                f"The diagnostic rejects in {rate['0.05']:.0%} of splits at the 0.05 level, and "
                f"warns in {rate['0.1']:.0%} at 0.10."
            ),
            *warnings(comparison),
        ]
    closing = (
        f"Coverage is that of the {words.level(values)} interval, ± its Monte Carlo error. The "
        "target is this experiment's own result, so a valid interval tends to cover it more often."
    )
    return "\n\n".join([*blocks, paragraph(closing)])
