"""The report of a monitored experiment."""

from ...common.methods import LOOKS
from ..results import Interval, Look, Monitor, Monitored
from . import arms, pictures, words
from .blocks import (
    FIGURE,
    Answer,
    Block,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Report,
    Section,
    Table,
)
from .plots import DAY, Axis, Plot, Series, instant, time_unit
from .scores import Score
from .words import Span, Tone

CLOSING = (
    "These intervals hold across all the planned looks together, so you may stop at any of them. "
    f"They assume that the plan was fixed beforehand, and that {words.LIKE_EARLIER_UNITS}."
)
MARGIN_COLOUR = "#B22A00"


def report(result: Monitor) -> Report:
    metric = words.subject(result.options)
    blocks = [
        *arms.summary(_scores(result), metric),
        *(_section(result, comparison) for comparison in result.comparisons),
        Gallery(pictures.by_calendar(result.activity, result.comparisons[0].control)),
        Paragraph(CLOSING, quiet=True),
    ]
    return Report(result, f"The effect on {metric}", blocks)


def _section(result: Monitor, comparison: Monitored) -> Section:
    title = words.title(result.options, comparison)
    below = _standing(result) + words.limits_sentence(result.options)
    blocks: list[Block] = [Heading(title, below), _answer(result, comparison)]
    if comparison.looks:
        blocks += [
            Picture(_plot(result, comparison), figure_title=title),
            _table(comparison),
            Paragraph(_credit(comparison)),
        ]
    else:
        blocks.append(Paragraph(f"{title}: there has been no look yet.", where=FIGURE))
    return Section(blocks)


def _standing(result: Monitor) -> str:
    """Where the review lies in the plan."""
    planned = result.planned
    review = result.review
    plan = f"The plan has {len(planned)} looks, from {planned[0]} to {planned[-1]}."
    if review in planned:
        return f"{plan} The review on {review} is look {planned.index(review) + 1}."
    if result.next_look is None:
        return f"{plan} The review on {review} is past its end, and later data are not used."
    return f"{plan} The review on {review} is none of them, so it adds no look."


def _answer(result: Monitor, comparison: Monitored) -> Answer:
    headline = _headline(result, comparison)
    in_doubt = any(warning.code in words.DOUBTS for warning in comparison.warnings)
    if in_doubt and comparison.decision != "withheld":
        headline += f" {words.IN_DOUBT}"
    tone, _ = _state(result, comparison)
    return Answer(tone, headline, _details(result, comparison), comparison.warnings)


def _scores(result: Monitor) -> list[Score]:
    scores = []
    for comparison in result.comparisons:
        look = comparison.looks[-1] if comparison.looks else None
        scores.append(
            Score.of(
                comparison.treated,
                "",
                *_state(result, comparison),
                absolute=look,
                relative=look.relative if look else None,
                margin=look.margin if look else None,
            )
        )
    return scores


def _credit(comparison: Monitored) -> str:
    """What the covariates and the early signals each add, at the latest look."""
    look = comparison.looks[-1]
    if not look.matured or comparison.primary != "staged" or look.labeled == look.units:
        return ""
    if not look.adjusted:
        gain = _narrower(look, look.matured)
        return f"Early signals make the interval {gain} than matured units alone would."
    return (
        f"Covariates make the interval {_narrower(look.adjusted, look.matured)} than matured units "
        f"alone would. Early signals make it {_narrower(look, look.adjusted)} than that."
    )


def _table(comparison: Monitored) -> Table:
    """The baseline is the best that matured units could do, which is with any covariates."""
    show = words.format_for(comparison.looks[-1])
    baseline = "Matured, with covariates" if comparison.looks[-1].adjusted else "Matured alone"
    rows = [["Look", "Estimate", "Interval", "Shows", "Units", "Matured", baseline]]
    for look in comparison.looks:
        waiting = look.adjusted if comparison.looks[-1].adjusted else look.matured
        rows.append(
            [
                look.date,
                show(look.estimate),
                words.ends(look, show),
                _finding(look),
                f"{look.units:,}",
                f"{look.labeled:,}",
                words.ends(waiting, show) if waiting else "",
            ]
        )
    return Table(rows, "<>><>>>", on_a_phone=(0, 2, 3))


def _plot(result: Monitor, comparison: Monitored) -> Plot:
    dates = [instant(date) for date in result.planned]
    step = (dates[-1] - dates[0]) / max(len(dates) - 1, 1) or DAY
    bands = _bands(comparison)
    series = [mark for method in bands for mark in _band_series(method, bands[method], step)]
    # The first looks' bands may run off the plot, lest they squeeze the later ones.
    shown = [0.0]
    for band in bands.values():
        spans = list(band.values())
        shown += [end for span in spans[len(spans) // 4 :] for end in (span.lower, span.upper)]
        shown += [span.estimate for span in spans]
    first = instant(comparison.looks[0].date)
    time = Axis(
        "Date of the look", first - step / 2, dates[-1] + step / 2, time_unit(result.review)
    )
    limit = _limit(comparison.looks[-1])
    if limit is not None:
        shown.append(limit)
        series.append(
            Series("Margin", MARGIN_COLOUR, "line", [(time.low, limit), (time.high, limit)])
        )
    effects = Axis.around(f"Effect on {result.options.metric}", shown)
    return Plot("The estimate, in a band that holds across all looks", time, effects, series, [0])


def _since_decided(comparison: Monitored) -> list[Look]:
    dates = [look.date for look in comparison.looks]
    return comparison.looks[dates.index(str(comparison.decided)) :]


def _deciding(comparison: Monitored) -> Look:
    """The look that showed the sign which stands, or else the one that ruled out the margin."""
    looks = _since_decided(comparison)
    if comparison.conclusion == "unclear":
        return looks[0]
    return next((look for look in looks if look.conclusion == comparison.conclusion), looks[0])


def _is_within_margin(comparison: Monitored) -> bool:
    """Whether a look has ruled out the margin, and no later one has shown a loss beside it."""
    for look in reversed(_since_decided(comparison)):
        if look.margin and look.margin.ruled_out:
            return True
        if look.conclusion == comparison.conclusion != "unclear":
            return False
    return False


def _state(result: Monitor, comparison: Monitored) -> tuple[Tone, str]:
    if comparison.decision == "withheld":
        return "withheld", "Withheld"
    if comparison.decision != "stop":
        return "open", "Too early" if comparison.decision == "wait" else "Not clear"
    sign = {"raises": 1, "lowers": -1}.get(comparison.conclusion, 0)
    moved = "Higher" if sign > 0 else "Lower"
    if sign == result.options.gain_sign:
        return "good", moved
    if _is_within_margin(comparison):
        return "good", "Within the margin"
    return "bad", moved


def _headline(result: Monitor, comparison: Monitored) -> str:
    metric = words.subject(result.options)
    question = f"whether '{comparison.treated}' raises or lowers {metric}"
    if comparison.decision == "withheld":
        return words.WITHHELD
    if comparison.decision == "wait" and comparison.first_look is None:
        return "Keep the test running. Too few units have enrolled for any of the planned looks."
    if comparison.decision == "wait":
        return (
            "Keep the test running. Too few outcomes have matured, and the first look is on "
            f"{comparison.first_look}."
        )
    if comparison.decision == "continue":
        return (
            f"Keep the test running. It is not yet clear {question}. The next look is on "
            f"{result.next_look}."
        )
    if comparison.decision == "ended":
        return f"The test has reached its planned end without showing {question}."
    deciding = _deciding(comparison)
    latest = comparison.looks[-1]
    if comparison.conclusion == "unclear" and deciding.margin:
        size = words.margin_size(deciding.margin)
        sentence = f"A {deciding.margin.direction} in {metric} of more than {size} is ruled out."
    else:
        look = latest if latest.conclusion == deciding.conclusion else deciding
        sentence = words.change(
            comparison.treated, metric, look, look.relative, words.points(result)
        )
    return f"{sentence} You can end the test."


def _details(result: Monitor, comparison: Monitored) -> list[str]:
    alpha = result.options.alpha
    if comparison.outlook and comparison.forecast_basis:
        return [
            words.forecast_sentence(comparison.outlook, alpha),
            words.basis_sentence(comparison.forecast_basis),
            "It is only an outlook, and is no reason to end the test.",
        ]
    if not comparison.looks:
        return []
    look = comparison.looks[-1]
    sentences = []
    if comparison.decision == "stop":
        deciding = _deciding(comparison)
        sentences.append(f"The look on {deciding.date} showed it first.")
        if deciding.conclusion not in ("unclear", look.conclusion):
            sentences[0] += " The latest look no longer does."
    if look.conclusion == "unclear" and look.lower * look.upper > 0:
        sentences.append(
            "The latest effect seems clear, but among several arms it could be chance."
        )
    size = words.format_for(look)(look.estimate) + words.points(result)
    within = f"{words.level(alpha)} interval {words.ends(look)}"
    sentences.append(f"On {look.date} the effect is {size} ({within}).")
    return sentences + words.context(comparison, look, look.means, look.relative, look.margin)


def _finding(look: Look) -> str:
    findings = {"raises": "a rise", "lowers": "a fall", "unclear": "", "withheld": "withheld"}
    parts = [findings[look.conclusion]]
    if look.margin and look.margin.ruled_out:
        parts.append("within the margin")
    return ", ".join(filter(None, parts)) or "nothing yet"


def _narrower(span: Span, baseline: Interval) -> str:
    ratio = (span.upper - span.lower) / ((baseline.upper - baseline.lower) or 1)
    return f"{abs(1 - ratio):.0%} {'narrower' if ratio <= 1 else 'wider'}"


def _limit(look: Look) -> float | None:
    """The margin in the outcome's units, on the side that is worse."""
    if look.margin is None:
        return None
    size = look.margin.loss * (abs(look.means.control) if look.margin.relative else 1)
    return size if look.margin.direction == "rise" else -size


def _bands(comparison: Monitored) -> dict[str, dict[float, Span]]:
    """By method and time: the baseline first, so that the primary is drawn over it."""
    baseline = "adjusted" if comparison.looks[-1].adjusted else "lo"
    bands: dict[str, dict[float, Span]] = {baseline: {}, comparison.primary: {}}
    for look in comparison.looks:
        waiting = look.adjusted if baseline == "adjusted" else look.matured
        if waiting:
            bands[baseline][instant(look.date)] = waiting
        bands.setdefault(look.method or comparison.primary, {})[instant(look.date)] = look
    return bands


def _band_series(method: str, band: dict[float, Span], step: float) -> list[Series]:
    estimates = [(time, span.estimate) for time, span in band.items()]
    if len(band) == 1:  # A lone look has no band between two dates, so it gets a narrow one.
        band = {time + side * step / 8: span for time, span in band.items() for side in (-1, 1)}
    lower = [(time, span.lower) for time, span in band.items()]
    upper = [(time, span.upper) for time, span in band.items()]
    colour = LOOKS["staged" if method == "staged" else "lo"].colour
    return [
        Series("", colour, "area", lower + upper[::-1], 0.35 if method == "staged" else 0.12),
        Series("", colour, "line", estimates),
        Series(words.BASELINES[method], colour, "dots", estimates),
    ]
