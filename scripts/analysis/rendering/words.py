"""An analysis in plain sentences and table rows, for the terminal and the page alike."""

from collections.abc import Callable
from math import floor, log10
from typing import NamedTuple

from ...common.methods import LOOKS
from ..results import Analysis, Backtest, BlindSpot, Breakdown, Comparison, Diagnostic, Sides

SMALL_GAIN = 1.25
# The warnings that put the primary interval itself in doubt.
GRAVE = {
    "sample_ratio_mismatch",
    "repeated_units",
    "labeled_share_differs",
    "labeled_units_differ",
    "surrogate_drift",
}


def formatter(scale: float) -> Callable[[float], str]:
    """Signed numbers, with as many decimals as show `scale` to three digits."""
    decimals = 2 - floor(log10(scale or 1))
    return lambda value: f"{value:+,.{max(decimals, 0)}f}" if abs(decimals) < 9 else f"{value:+.3e}"


def number_format(comparison: Comparison) -> Callable[[float], str]:
    primary = comparison.headline
    return formatter(primary.upper - primary.lower)


def level(analysis: Analysis | Backtest) -> str:
    return f"{100 * (1 - analysis.options.alpha):.10g}%"


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 0.0001 else f"p = {p_value:.2g}"


def title(analysis: Analysis | Backtest, comparison: Sides) -> str:
    outcome = analysis.options.outcome
    return f"'{comparison.treated}' against '{comparison.control}', on '{outcome}'"


def counts(analysis: Analysis, comparison: Comparison) -> str:
    sides = (
        f"{count.labeled:,} of {count.units:,} in '{getattr(comparison, side)}'"
        for side, count in comparison.counts.items()
    )
    late = analysis.data.left_out.get("after_review")
    after = f" {late:,} units enrolled after the review and are left out." if late else ""
    return f"Labeled: {', and '.join(sides)}.{after}"


class Row(NamedTuple):
    name: str
    estimate: str
    interval: str
    rests_on: str


def rows(comparison: Comparison) -> dict[str, Row]:
    show, table = number_format(comparison), {}
    for method, interval in comparison.estimates.items():
        name, rests_on = LOOKS[method].name, LOOKS[method].rests_on
        if method == comparison.primary:
            name += " (primary)"
        if interval.propensity == "estimated":
            rests_on = "the labeling model"
        ends = f"{show(interval.lower)} to {show(interval.upper)}"
        table[method] = Row(name, show(interval.estimate), ends, rests_on)
    return table


def answer(analysis: Analysis, comparison: Comparison) -> str:
    show, one = number_format(comparison), comparison.headline
    verdict = "The data do not settle its sign."
    if one.lower > 0 or one.upper < 0:
        verb = "raises" if one.lower > 0 else "lowers"
        verdict = f"'{comparison.treated}' {verb} the outcome."
    if (count := len(analysis.comparisons)) > 1:
        adjusted = comparison.p_value_holm
        if comparison.p_value < analysis.options.alpha <= adjusted:
            verdict = "Its sign is clear on its own, but not among several comparisons."
        verdict += f" Holm-adjusted for {count} comparisons, {p_text(adjusted)}."
    if GRAVE & {warning.code for warning in comparison.warnings}:
        verdict += " Read the warnings first: the assumptions behind this are in doubt."
    return (
        f"The effect is {show(one.estimate)} ({level(analysis)} interval {show(one.lower)} "
        f"to {show(one.upper)}, {p_text(comparison.p_value)}). {verdict}"
    )


def explanations(comparison: Comparison) -> dict[str, str]:
    """Paragraphs by their headings."""
    paragraphs = {"Gain": _gain(comparison)}
    if comparison.diagnostic and comparison.blind_spot and comparison.breakdown:
        paragraphs["Diagnostic"] = _diagnostic(comparison, comparison.diagnostic)
        paragraphs["Blind spot"] = _blind_spot(comparison.blind_spot)
        paragraphs["Breakdown"] = _breakdown(comparison, comparison.breakdown)
    return paragraphs


def _gain(comparison: Comparison) -> str:
    gain = comparison.gain
    ratio, share, explained = gain.variance_ratio, gain.labeled_share, gain.r_squared
    text = (
        f"With λ = {comparison.tuning:.2f}, PPI++ is as precise as labeled-only would be with "
        f"{ratio:.2f} times the labels."
    )
    if ratio >= SMALL_GAIN:
        return text
    # The variance falls by about R²·(1 − share), so the smaller factor is what holds it back.
    if 1 - share < explained or share >= 0.95:
        return f"{text} The gain is small because {share:.0%} of units are labeled already."
    if explained * (1 - share) > 1 / 3:  # That would give a ratio of 1.5.
        return (
            f"{text} The gain is small although the index fits the labeled units well: look for "
            "extreme values among the unlabeled ones."
        )
    return (
        f"{text} The gain is small because the index explains only {explained:.0%} of the "
        "outcome's variance."
    )


def _diagnostic(comparison: Comparison, test: Diagnostic) -> str:
    gap = number_format(comparison)(test.difference)
    found = f"PPI++ less the surrogate index is {gap} ({p_text(test.p_value)})."
    if any(warning.code == "surrogacy_doubted" for warning in comparison.warnings):
        return f"{found} At the 0.10 level that is a warning against the surrogate index."
    return f"{found} That raises no warning at the 0.10 level, but it does not clear the index."


def _blind_spot(edges: BlindSpot) -> str:
    damage, detection = _size(edges.damage), _size(edges.detection)
    if edges.damage >= edges.detection:
        return (
            f"None here: a test at the 5% level would usually see a bias of {detection}, before "
            f"one of {damage} takes the index's 95% interval below 90% coverage."
        )
    return (
        f"A bias in the surrogate index of {damage} to {detection}, either way, would take its 95% "
        "interval below 90% coverage, yet a test at the 5% level would usually miss it."
    )


def _breakdown(comparison: Comparison, breakdown: Breakdown) -> str:
    primary = comparison.headline
    unsettled = primary.lower <= 0 <= primary.upper
    if not breakdown.sign and not unsettled:
        return "Mixing in the surrogate index shows no sign; the primary interval does without it."
    if not breakdown.sign:
        return "Even if the surrogate index has no bias, the sign of the effect stays open."
    direction = "positive" if breakdown.sign > 0 else "negative"
    if breakdown.max_direct_effect is None:
        if unsettled:
            return f"A normal approximation shows a {direction} effect, but the primary does not."
        return f"The effect is {direction} whatever bound is put on the surrogate index's bias."
    return (
        f"Mixing in the surrogate index shows a {direction} effect only if its bias is known to be "
        f"under {_size(breakdown.max_direct_effect)}."
    )


def _size(value: float) -> str:
    return formatter(value)(value).lstrip("+")


CLOSING = (
    "The intervals hold for one review on a date fixed beforehand, not for repeated looks. PPI++ "
    "is primary whatever the diagnostic says; the other rows are sensitivity analyses."
)
