"""A backtest in sentences and rows."""

from ...common.methods import LOOKS
from ..results import Backtest, Masked
from . import words


def setting(result: Backtest, comparison: Masked) -> str:
    show = words.formatter(comparison.methods["lo"].rmse)
    text = (
        f"With all {comparison.units:,} outcomes the effect is {show(comparison.target)}. Each of "
        f"{result.options.replications:,} splits keeps {result.options.labeled:.1%} of them."
    )
    for method, scores in comparison.methods.items():
        if show(scores.target) != show(comparison.target):
            text += f" {LOOKS[method].name} aims at its own adjusted effect, {show(scores.target)}."
    return text


def rows(comparison: Masked) -> list[list[str]]:
    show = words.formatter(comparison.methods["lo"].rmse)
    table = [["Method", "Bias", "Relative", "RMSE", "Coverage", "Width", "Right sign"]]
    for method, scores in comparison.methods.items():
        table.append(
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
    return table


def diagnostic(comparison: Masked) -> str:
    rate = comparison.diagnostic.rejection
    return (
        f"The diagnostic rejects in {rate['0.05']:.0%} of splits at the 0.05 level, and warns in "
        f"{rate['0.1']:.0%} at 0.10."
    )


def closing(result: Backtest) -> str:
    return (
        f"Coverage is that of the {words.level(result.options.alpha)} interval, ± its Monte Carlo "
        "error. The target is this experiment's own result, so a valid interval tends to cover it "
        "more often."
    )
