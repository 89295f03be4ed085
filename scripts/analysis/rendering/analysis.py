"""The report of an analysis."""

from dataclasses import replace

from ...common.methods import LOOKS
from ..results import Analysis, Comparison
from . import arms, forecasts, pictures, words
from .blocks import (
    FIGURE,
    PAGE,
    TEXT,
    Answer,
    Block,
    Folded,
    Forest,
    Gallery,
    Glossary,
    Heading,
    MethodRow,
    Paragraph,
    Report,
    Scorecard,
    Section,
)
from .explanations import explanations, fine_print, is_broken
from .plots import Axis, Plot
from .scores import Score
from .words import Tone

# In results that were stored before warnings said so themselves, these were grave.
ONCE_GRAVE = {"sample_ratio_mismatch", "repeated_units", "labeled_units_differ"}
NEARLY = 0.02  # Of the primary interval's width. A row whose ends are this near repeats it.
CLOSING = (
    "These intervals hold for one review, on a date that was fixed beforehand. To look more than "
    "once, use monitor."
)


def report(analysis: Analysis) -> Report:
    metric = words.subject(analysis.options)
    blocks = [
        *arms.summary([score(analysis, arm) for arm in analysis.comparisons], metric),
        *(_section(analysis, comparison) for comparison in analysis.comparisons),
        Paragraph(CLOSING, quiet=True),
    ]
    return Report(analysis, f"The effect on {metric}", blocks)


def _section(analysis: Analysis, comparison: Comparison) -> Section:
    title = words.title(analysis.options, comparison)
    counts = _counts(analysis, comparison)
    forest = _forest(analysis, comparison)
    reason = comparison.primary_reason or ""
    notes = explanations(comparison)
    is_only_arm = len(analysis.comparisons) == 1
    # Text on a lone arm starts with the answer. Among several, their summary has led already.
    blocks: list[Block] = [
        Heading(title, counts, where=PAGE if is_only_arm else TEXT | PAGE),
        answer(analysis, comparison),
        replace(forest, rows=forest.rows[:1], where=TEXT),
    ]
    if is_only_arm:
        row = replace(score(analysis, comparison), caption=forest.rows[0].name)
        blocks += [Paragraph(counts, where=TEXT), Scorecard([row], ("Arm", ""), where=PAGE)]
    in_full = [forest, Glossary(reason, notes | fine_print(comparison))]
    blocks += [
        Gallery(_plots(analysis, comparison)),
        Folded("Every method, for those who check the statistics", in_full, where=PAGE | FIGURE),
        *_other_methods(forest),
        Glossary(reason, notes, where=TEXT),
    ]
    return Section(blocks)


def _other_methods(forest: Forest) -> list[Block]:
    """For text: the rows that differ from the primary one, and the names of those that do not."""
    primary, *others = forest.rows
    alike = [row for row in others if _repeats(row, primary)]
    differing = [row for row in others if row not in alike]
    blocks: list[Block] = []
    if differing:
        lead = Paragraph("Other methods, for those who check the statistics:", where=TEXT)
        blocks += [lead, replace(forest, rows=differing, where=TEXT)]
    if alike:
        names = words.and_list([row.name for row in alike])
        verb = "gives" if len(alike) == 1 else "give"
        blocks.append(Paragraph(f"{names} {verb} nearly the primary interval.", where=TEXT))
    return blocks


def _repeats(row: MethodRow, primary: MethodRow) -> bool:
    """A row whose assumption is broken stays, since it says so."""
    gap = max(abs(row.span.lower - primary.span.lower), abs(row.span.upper - primary.span.upper))
    return not row.is_broken and gap <= NEARLY * (primary.span.upper - primary.span.lower)


def _counts(analysis: Analysis, comparison: Comparison) -> str:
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
    return text + words.limits_sentence(analysis.options)


def answer(analysis: Analysis, comparison: Comparison) -> Answer:
    headline = _headline(analysis, comparison)
    if comparison.borderline:
        headline += " This is borderline, and another --seed could change it."
    doubts = words.DOUBTS if comparison.conclusion else words.DOUBTS | ONCE_GRAVE
    in_doubt = any(warning.code in doubts for warning in comparison.warnings)
    if in_doubt and comparison.conclusion != "withheld":
        headline += f" {words.IN_DOUBT}"
    tone, _ = _state(analysis, comparison)
    return Answer(tone, headline, _details(analysis, comparison), comparison.warnings)


def score(analysis: Analysis, comparison: Comparison) -> Score:
    row = Score(comparison.treated, "", *_state(analysis, comparison), margin=comparison.margin)
    if comparison.primary == "forecast" and comparison.forecast_basis:
        row = replace(row, caption="forecast")
        return row.with_forecast(comparison.headline, comparison.forecast_basis)
    return row.with_effect(comparison.headline, comparison.relative, comparison.means)


def _plots(analysis: Analysis, comparison: Comparison) -> list[Plot]:
    return [
        *pictures.by_enrollment(comparison),
        *pictures.by_index(comparison, analysis.options.outcome),
        *pictures.by_age(comparison.by_age, analysis.options),
        *pictures.by_calendar(analysis.activity, comparison.control),
    ]


def _forest(analysis: Analysis, comparison: Comparison) -> Forest:
    title = words.title(analysis.options, comparison)
    if comparison.conclusion == "withheld":
        title += " (withheld)"
    rows = [_row(comparison, method) for method in comparison.estimates]
    rows.sort(key=lambda row: not row.is_primary)
    return Forest(rows, _shared_axis(analysis), words.level(analysis.options.alpha), title)


def _row(comparison: Comparison, method: str) -> MethodRow:
    show = words.format_for(comparison.headline)
    interval = comparison.estimates[method]
    is_primary = method == comparison.primary
    assumes = LOOKS[method].assumes
    if interval.propensity == "estimated":
        assumes = "its model of who has matured is right"
    if is_broken(comparison, method):
        assumes = f"does not hold here, because of {comparison.broken[method]}"
    return MethodRow(
        name=LOOKS[method].name + (" (primary)" if is_primary else ""),
        estimate=show(interval.estimate),
        interval=words.ends(interval, show),
        assumes=assumes,
        span=interval,
        colour=LOOKS[method].colour,
        is_primary=is_primary,
        is_broken=is_broken(comparison, method),
    )


def _shared_axis(analysis: Analysis) -> Axis:
    """One scale for all methods and arms, which holds zero and every interval."""
    intervals = [interval for arm in analysis.comparisons for interval in arm.estimates.values()]
    ends = [end for interval in intervals for end in (interval.lower, interval.upper)]
    return Axis.around("", [0, *ends])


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
    relative = score(analysis, comparison).relative
    if _sign(analysis, comparison):
        unit = words.points(analysis)
        sentence = words.change(treated, metric, interval, relative, unit)
        return f"The forecast is that {sentence}" if is_forecast else sentence
    if interval.lower > 0 or interval.upper < 0:
        return (
            f"'{treated}' seems to change {metric}, but among {len(analysis.comparisons)} arms "
            "that could be chance."
        )
    source = "The forecast does" if is_forecast else "The data do"
    size = words.signed(relative or interval)
    sentence = f"{source} not show whether '{treated}' raises or lowers {metric}: {size}."
    if comparison.margin and comparison.margin.ruled_out:
        return f"{words.margin_sentence(comparison.margin)} {sentence}"
    return sentence


def _details(analysis: Analysis, comparison: Comparison) -> list[str]:
    interval = comparison.headline
    alpha = analysis.options.alpha
    if comparison.primary == "forecast" and comparison.forecast_basis:
        sentences = forecasts.sentences(interval, comparison.forecast_basis, alpha)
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
        comparison,
        interval,
        comparison.means,
        comparison.relative,
        margin,
        analysis.options.aggregate,
    )
