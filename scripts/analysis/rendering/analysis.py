"""An analysis in sentences and table rows."""

from typing import NamedTuple

from ...common.methods import LOOKS
from ..results import Analysis, Comparison
from . import days, plots, words
from .scorecard import Score
from .words import Answer, Tone

# In results that were stored before warnings said so themselves, these were grave.
ONCE_GRAVE = {"sample_ratio_mismatch", "repeated_units", "labeled_units_differ"}
LONG_TAIL = "a long tail"
CLOSING = (
    "These intervals hold for one review, on a date that was fixed beforehand. To look more than "
    "once, use monitor."
)


class Row(NamedTuple):
    name: str
    estimate: str
    interval: str
    assumes: str


def counts(analysis: Analysis, comparison: Comparison) -> str:
    treated = comparison.counts["treated"]
    control = comparison.counts["control"]
    text = (
        f"The outcome has matured for {treated.labeled:,} of {treated.units:,} units in "
        f"'{comparison.treated}', and for {control.labeled:,} of {control.units:,} in "
        f"'{comparison.control}'."
    )
    if late := analysis.data.left_out.get("after_review"):
        text += f" {late:,} units enrolled after the review and are left out."
    if analysis.data.events:
        text += f" It is built from {analysis.data.events.rows:,} events."
    return text


def answer(analysis: Analysis, comparison: Comparison) -> Answer:
    headline = _headline(analysis, comparison)
    if comparison.borderline:
        headline += " This is borderline, and another --seed could change it."
    doubts = words.DOUBTS if comparison.conclusion else words.DOUBTS | ONCE_GRAVE
    in_doubt = any(warning.code in doubts for warning in comparison.warnings)
    if in_doubt and comparison.conclusion != "withheld":
        headline += f" {words.IN_DOUBT}"
    return Answer(_state(analysis, comparison)[0], headline, _details(analysis, comparison))


def scores(analysis: Analysis) -> list[Score]:
    return [
        Score.of(
            one.treated,
            "forecast" if one.primary == "forecast" else "",
            *_state(analysis, one),
            absolute=one.headline,
            relative=one.relative,
            margin=one.margin,
        )
        for one in analysis.comparisons
    ]


def rows(comparison: Comparison) -> dict[str, Row]:
    show = words.format_for(comparison.headline)
    table = {}
    for method, interval in comparison.estimates.items():
        name = LOOKS[method].name + (" (primary)" if method == comparison.primary else "")
        assumes = LOOKS[method].assumes
        if interval.propensity == "estimated":
            assumes = "its model of who has matured is right"
        if is_broken(comparison, method):
            assumes = f"does not hold here, because of {comparison.broken[method]}"
        table[method] = Row(name, show(interval.estimate), words.ends(interval, show), assumes)
    return table


def shared_axis(analysis: Analysis) -> plots.Axis:
    """One scale for all methods and arms, which holds zero and every interval."""
    intervals = [one for arm in analysis.comparisons for one in arm.estimates.values()]
    ends = [end for one in intervals for end in (one.lower, one.upper)]
    return plots.Axis.around("", [0, *ends])


def pictures(analysis: Analysis, comparison: Comparison) -> list[plots.Plot]:
    return [
        *plots.of_comparison(comparison, analysis.options.outcome),
        *days.by_age(comparison.by_age, analysis.options),
        *days.by_calendar(analysis.activity, comparison.control),
    ]


def is_broken(comparison: Comparison, method: str) -> bool:
    """A long tail alone biases no method. It only makes some intervals less exact."""
    return comparison.broken.get(method, LONG_TAIL) != LONG_TAIL


def _sign(analysis: Analysis, comparison: Comparison) -> int:
    """That of the effect, if it is clear among all the comparisons."""
    if comparison.p_value < analysis.options.alpha <= comparison.p_value_holm:
        return 0
    return (comparison.headline.lower > 0) - (comparison.headline.upper < 0)


def _state(analysis: Analysis, comparison: Comparison) -> tuple[Tone, str]:
    if comparison.conclusion == "withheld":
        return "withheld", "Withheld"
    sign = _sign(analysis, comparison)
    moved = "Higher" if sign > 0 else "Lower"
    if sign == analysis.options.gain_sign:
        return "good", moved
    if comparison.margin and comparison.margin.ruled_out:
        return "good", "Within the margin"
    return ("bad", moved) if sign else ("open", "Not clear")


def _headline(analysis: Analysis, comparison: Comparison) -> str:
    if comparison.conclusion == "withheld":
        return words.WITHHELD
    metric = words.subject(analysis.options)
    interval = comparison.headline
    treated = comparison.treated
    is_forecast = comparison.primary == "forecast"
    if _sign(analysis, comparison):
        unit = words.points(analysis)
        sentence = words.change(treated, metric, interval, comparison.relative, unit)
        return f"The forecast is that {sentence}" if is_forecast else sentence
    if interval.lower > 0 or interval.upper < 0:
        return (
            f"'{treated}' seems to change {metric}, but among {len(analysis.comparisons)} arms "
            "that could be chance."
        )
    source = "The forecast does" if is_forecast else "The data do"
    size = words.signed(comparison.relative or interval)
    sentence = f"{source} not show whether '{treated}' raises or lowers {metric}: {size}."
    if comparison.margin and comparison.margin.ruled_out:
        return f"{words.margin_sentence(comparison.margin)} {sentence}"
    return sentence


def _details(analysis: Analysis, comparison: Comparison) -> list[str]:
    interval = comparison.headline
    alpha = analysis.options.alpha
    if comparison.primary == "forecast" and comparison.forecast_basis:
        sentences = [
            words.forecast_sentence(interval, alpha),
            words.basis_sentence(comparison.forecast_basis),
        ]
    else:
        size = words.format_for(interval)(interval.estimate) + words.points(analysis)
        within = f"{words.level(alpha)} interval {words.ends(interval)}"
        sentences = [f"The effect is {size} ({within}, {words.p_text(comparison.p_value)})."]
    if len(analysis.comparisons) > 1:
        adjusted = words.p_text(comparison.p_value_holm)
        sentences[0] += f" Allowing for all {len(analysis.comparisons)} arms, {adjusted}."
    margin = comparison.margin
    if margin and margin.ruled_out and interval.lower <= 0 <= interval.upper:
        margin = None  # The headline has it.
    return sentences + words.context(
        comparison, interval, comparison.means, comparison.relative, margin
    )
