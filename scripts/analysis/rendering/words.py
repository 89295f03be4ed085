"""An analysis in plain sentences and table rows, for the terminal and the page alike."""

from collections.abc import Callable
from math import floor, log10
from typing import NamedTuple

from ...common.methods import LOOKS
from ..results import (
    Analysis,
    Backtest,
    Basis,
    Comparison,
    Interval,
    Look,
    Monitor,
    Notice,
    Relative,
    Result,
    Sides,
)

# These are not grave, yet no row allows for them.
DOUBTS = {"labeled_share_differs", "surrogate_drift"}
# Results that were stored before warnings said so themselves.
ONCE_GRAVE = {"sample_ratio_mismatch", "repeated_units", "labeled_units_differ"}


ASSUMPTION = "A forecast assumes that the new experiment is like the past ones."


def formatter(scale: float) -> Callable[[float], str]:
    """Signed numbers, with as many decimals as show `scale` to three digits."""
    decimals = 2 - floor(log10(scale or 1))
    return lambda value: f"{value:+,.{max(decimals, 0)}f}" if abs(decimals) < 9 else f"{value:+.3e}"


def number_format(comparison: Comparison) -> Callable[[float], str]:
    primary = comparison.headline
    return formatter(primary.upper - primary.lower)


def level(analysis: Analysis | Backtest | Monitor) -> str:
    return f"{100 * (1 - analysis.options.alpha):.10g}%"


def severity(warning: Notice) -> str:
    if warning.accepted:
        return "Accepted warning"
    return "Grave warning" if warning.grave else "Warning"


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 0.0001 else f"p = {p_value:.2g}"


def title(analysis: Analysis | Backtest | Monitor, comparison: Sides) -> str:
    outcome = analysis.options.metric
    return f"'{comparison.treated}' against '{comparison.control}', on '{outcome}'"


def counts(analysis: Analysis, comparison: Comparison) -> str:
    sides = (
        f"{count.labeled:,} of {count.units:,} in '{getattr(comparison, side)}'"
        for side, count in comparison.counts.items()
    )
    late = analysis.data.left_out.get("after_review")
    after = f" {late:,} units enrolled after the review and are left out." if late else ""
    if events := analysis.data.events:
        after += f" The outcome is built from {events.rows:,} events."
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
        if method in comparison.broken:
            rests_on = f"broken here by {comparison.broken[method]}"
        ends = f"{show(interval.lower)} to {show(interval.upper)}"
        table[method] = Row(name, show(interval.estimate), ends, rests_on)
    return table


def verdict(analysis: Analysis, comparison: Comparison) -> str:
    interval, treated = comparison.headline, comparison.treated
    if comparison.conclusion == "withheld":
        return "The conclusion is withheld. Read the warnings first: each names what settles it."
    sentence = "The data do not settle the sign of the effect."
    if comparison.p_value < analysis.options.alpha <= comparison.p_value_holm:
        sentence = "The sign of the effect is clear on its own, but not among several comparisons."
    elif interval.lower > 0 or interval.upper < 0:
        sentence = f"'{treated}' {'raises' if interval.lower > 0 else 'lowers'} the outcome."
    if comparison.primary == "forecast":
        sentence = f"Forecast: {sentence[0].lower()}{sentence[1:]}"
    if comparison.borderline:
        sentence += " This is borderline: other random folds could change it."
    doubts = DOUBTS if comparison.conclusion else DOUBTS | ONCE_GRAVE
    if any(warning.code in doubts for warning in comparison.warnings):
        sentence += " Read the warnings first: the assumptions behind this are in doubt."
    return sentence


def effect(analysis: Analysis, comparison: Comparison) -> list[str]:
    """The size of the effect, a sentence at a time."""
    show, interval = number_format(comparison), comparison.headline
    if comparison.primary == "forecast" and comparison.forecast_basis:
        sentences = forecast_sentences(interval, comparison.forecast_basis, level(analysis))
        return sentences + levels(comparison, comparison, show)
    ends = f"{level(analysis)} interval {show(interval.lower)} to {show(interval.upper)}"
    size = show(interval.estimate) + points(analysis)
    sentences = [f"The effect is {size} ({ends}, {p_text(comparison.p_value)})."]
    if (count := len(analysis.comparisons)) > 1:
        sentences[0] += (
            f" Holm-adjusted for {count} comparisons, {p_text(comparison.p_value_holm)}."
        )
    return sentences + levels(comparison, comparison, show)


def forecast_sentences(forecast: Interval, found: Basis, level: str) -> list[str]:
    """What a forecast says, and what it rests on."""
    show = formatter(forecast.upper - forecast.lower)
    return [
        f"The forecast of the final effect is {show(forecast.estimate)} ({level} interval "
        f"{show(forecast.lower)} to {show(forecast.upper)}).",
        f"It rests on '{found.stage}' for {found.units:,} units, and on {found.experiments} past "
        f"experiments, of which {found.covered:.0%} ended within their forecast's range. "
        f"{ASSUMPTION}",
    ]


def points(result: Result) -> str:
    return " percentage points" if result.data.in_percent else ""


def levels(comparison: Sides, found: Comparison | Look, show: Callable[[float], str]) -> list[str]:
    """The arms' means, the relative effect, and what became of the margin."""
    sentences = []
    if means := found.means:
        treated, control = (show(mean).lstrip("+") for mean in (means.treated, means.control))
        both = f"The mean is {treated} in '{comparison.treated}' "
        both += f"and {control} in '{comparison.control}'"
        if share := found.relative:
            change, lower, upper = percentages(share)
            sentences.append(f"{both}: {change} ({lower} to {upper}).")
        else:
            sentences.append(f"{both}. The latter may be zero, so there is no relative effect.")
    if (margin := found.margin) and margin.ruled_out is not None:
        loss = f"{100 * margin.loss:g}%" if margin.relative else f"{margin.loss:g}"
        state = "ruled out" if margin.ruled_out else "not ruled out"
        sentences.append(f"A {margin.direction} of more than {loss} is {state}.")
    return sentences


def percentages(share: Relative) -> list[str]:
    show = formatter(1000 * (share.upper - share.lower))
    return [f"{show(100 * value)}%" for value in (share.estimate, share.lower, share.upper)]


CLOSING = (
    "The intervals hold for one review on a date fixed beforehand, not for repeated looks, which "
    "monitor allows. Decide on the primary row; the others are sensitivity analyses."
)
