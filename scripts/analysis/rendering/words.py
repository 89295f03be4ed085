"""The phrases and number formats that every result shares."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from math import floor, log10
from typing import Literal, Protocol

from ..options import UNVALUED, Options
from ..options.kinds import quantile_in
from ..results import Margin, Means, Notice, Relative, Result, Sides

Tone = Literal["good", "bad", "open", "withheld"]
Show = Callable[[float], str]

# These warnings are not grave, yet no method allows for them.
DOUBTS = {
    "labeled_share_differs",
    "surrogate_drift",
    "outside_record",
    "cap_is_a_value",
    "so_far_contradicted",
}
IN_DOUBT = "Read the warnings first, because they put an assumption in doubt."
WITHHELD = "There is no conclusion, because the data have a problem. The warning says what to do."
LIKE_THE_PAST = "A forecast assumes that the new experiment is like the past ones."
LIKE_EARLIER_UNITS = "recent units will behave as earlier, similar units did"
BASELINES = {
    "staged": "With early signals",
    "adjusted": "Matured units with covariates",
    "lo": "Matured units alone",
}


class Span(Protocol):
    """An estimate with its interval."""

    @property
    def estimate(self) -> float: ...
    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...


def formatter(scale: float) -> Show:
    """Signed numbers, with as many decimals as show `scale` to three digits."""
    decimals = 2 - floor(log10(scale or 1))

    def show(value: float) -> str:
        text = f"{value:+,.{max(decimals, 0)}f}" if abs(decimals) < 9 else f"{value:+.3e}"
        return text if text.strip("+-0.") else text[1:]  # What rounds to zero has no sign.

    return show


def format_for(span: Span) -> Show:
    """A relative effect shows as a percentage."""
    if isinstance(span, Relative):
        show = formatter(1000 * (span.upper - span.lower))
        return lambda share: f"{show(100 * share)}%"
    return formatter(span.upper - span.lower)


def ends(span: Span, show: Show | None = None) -> str:
    show = show or format_for(span)
    return f"{show(span.lower)} to {show(span.upper)}"


def signed(span: Span) -> str:
    """As in +5.1% (+3.6% to +6.7%)."""
    return f"{format_for(span)(span.estimate)} ({ends(span)})"


def unsigned(span: Span, unit: str = "") -> str:
    """The size of an effect whose sign is clear, as in 5.1% (3.6% to 6.7%)."""
    size = format_for(span)(abs(span.estimate)).removeprefix("+")
    return f"{size}{unit} ({sizes(span)})"


def sizes(span: Span) -> str:
    """The ends of an interval on one side of zero, without their sign."""
    show = format_for(span)
    ordered = sorted([abs(span.lower), abs(span.upper)])
    return " to ".join(show(value).removeprefix("+") for value in ordered)


def amount(value: float) -> str:
    """A level to three digits, without a plus sign."""
    return formatter(abs(value))(value).removeprefix("+") if value else "0"


def percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


def day(date: str, today: str | None = None) -> str:
    """As in 19 March, with any time of day, and with the year if it is not that of `today`."""
    if date.startswith("day "):
        return date
    moment = datetime.fromisoformat(date)
    year = f" {moment.year}" if today and today[:4] != date[:4] else ""
    time = f" at {moment:%H:%M}" if moment.hour or moment.minute else ""
    return f"{moment.day} {moment:%B}{year}{time}"


def whole_day(date: str, today: str | None) -> str:
    """The day on which the moment falls."""
    if date.startswith("day "):
        return f"day {floor(float(date.removeprefix('day ')))}"
    return day(date[:10], today)


def change(treated: str, metric: str, span: Span, share: Relative | None, unit: str) -> str:
    """As in: 'treatment' raises revenue by 5.1% (3.6% to 6.7%)."""
    size = unsigned(share) if share and share.lower * share.upper > 0 else unsigned(span, unit)
    return f"'{treated}' {'raises' if span.lower > 0 else 'lowers'} {metric} by {size}."


def subject(options: Options) -> str:
    """The metric, as a sentence names it."""
    if not options.has_log:
        return options.metric
    spoken = {
        UNVALUED["count"]: "the number of events",
        UNVALUED["any"]: "the share of units with an event",
    }
    return spoken.get(options.outcome, options.outcome) + options.metric[len(options.outcome) :]


def limits(cap: str | None, floor: str | None) -> list[str]:
    """As in: capped at its 99% quantile."""

    def at(limit: str) -> str:
        return f"its {limit} quantile" if "%" in limit else limit

    named = {"capped": cap, "floored": floor}
    return [f"{verb} at {at(limit)}" for verb, limit in named.items() if limit]


def limits_sentence(options: Options) -> str:
    """It follows another sentence, and is empty without a cap or a floor."""
    if not (phrases := limits(options.cap, options.floor)):
        return ""
    alike = ", and the total that divides it shrinks alike" if options.per else ""
    return f" Each unit's total is {and_list(phrases)}{alike}."


def title(options: Options, comparison: Sides) -> str:
    return f"'{comparison.treated}' against '{comparison.control}', on '{options.metric}'"


def level(alpha: float) -> str:
    return f"{100 * (1 - alpha):.10g}%"


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 0.0001 else f"p = {p_value:.2g}"


def points(result: Result) -> str:
    """The unit of an effect on an outcome that is itself in percent."""
    return " percentage points" if result.data.in_percent else ""


def severity(warning: Notice) -> str:
    if warning.accepted:
        return "Accepted warning"
    return "Grave warning" if warning.grave else "Warning"


def joined(names: Iterable[str], word: str = "and") -> str:
    """As in: 'a', 'b' and 'c'."""
    return and_list([f"'{name}'" for name in names], word)


def and_list(phrases: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def average(aggregate: str | None) -> str:
    """What an arm's level is called."""
    return str(aggregate) if quantile_in(aggregate) else "mean"


def means_sentence(comparison: Sides, means: Means, show: Show, noun: str) -> str:
    treated, control = (show(mean).lstrip("+") for mean in (means.treated, means.control))
    arms = f"{treated} in '{comparison.treated}' and {control} in '{comparison.control}'"
    return f"The {noun} is {arms}."


def margin_size(margin: Margin) -> str:
    return f"{100 * margin.loss:g}%" if margin.relative else f"{margin.loss:g}"


def margin_sentence(margin: Margin) -> str:
    state = "ruled out" if margin.ruled_out else "not ruled out"
    return f"A {margin.direction} of more than {margin_size(margin)} is {state}."


def context(
    comparison: Sides,
    span: Span,
    means: Means | None,
    share: Relative | None,
    margin: Margin | None,
    aggregate: str | None,
) -> list[str]:
    """The arms' means or quantiles, and what became of the margin."""
    noun = average(aggregate)
    sentences = []
    if means:
        sentences.append(means_sentence(comparison, means, format_for(span), noun))
    if means and not share:
        sentences.append(f"The control's {noun} may be zero, so there is no relative effect.")
    if margin and margin.ruled_out is not None:
        sentences.append(margin_sentence(margin))
    return sentences
