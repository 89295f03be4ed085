"""The report of a monitored experiment."""

from ..results import Look, Margin, Monitor, Monitored, Status
from . import arms, forecasts, history, monitor_looks, pictures, progress, words
from .blocks import (
    FIGURE,
    PAGE,
    Alarm,
    Answer,
    Block,
    Folded,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Report,
    Section,
)
from .plots import instant
from .scores import Score
from .words import Tone

CLOSING = (
    "These intervals hold across all the planned looks together, so you may stop at any of them. "
    f"They assume that the plan was fixed beforehand, and that {words.LIKE_EARLIER_UNITS}. "
    "They speak for this one metric. If guardrails must hold too, ask decide."
)


def report(result: Monitor) -> Report:
    metric = words.subject(result.options)
    blocks = [
        *_alarm(result),
        *arms.summary([score(result, arm) for arm in result.comparisons], metric),
        *(_section(result, comparison) for comparison in result.comparisons),
        Gallery(pictures.by_calendar(result.activity, result.comparisons[0].control)),
        Paragraph(CLOSING, quiet=True),
    ]
    return Report(result, f"The effect on {metric}", blocks)


def _alarm(result: Monitor) -> list[Alarm]:
    metric, unit, margin = words.subject(result.options), words.points(result), _margin(result)
    alarmed = [comparison for comparison in result.comparisons if comparison.alarm]
    harms = []
    for comparison in alarmed:
        arm = comparison.treated if len(result.comparisons) > 1 else None
        if comparison.so_far:
            harms.append(progress.harm(metric, comparison.so_far, margin, arm, unit))
    statuses: set[Status] = {look.status for one in alarmed for look in one.history[-1:]}
    if any(comparison.decision == "withheld" for comparison in alarmed):
        statuses.add("withheld")
    maturity = alarmed[0].maturity if alarmed else None
    return progress.alarm(harms, maturity, result.review, statuses)


def _margin(result: Monitor) -> Margin | None:
    """As it was given, since no look may have tested it yet."""
    amount = result.options.margin
    if not amount:
        return None
    return Margin(
        loss=amount.value,
        relative=amount.is_percent,
        ruled_out=None,
        direction="fall" if result.options.gain_sign > 0 else "rise",
    )


def _section(result: Monitor, comparison: Monitored) -> Section:
    title = words.title(result.options, comparison)
    below = _standing(result) + words.limits_sentence(result.options)
    blocks: list[Block] = [Heading(title, below), answer(result, comparison)]
    worth = history.worth_finding(result.options.effect, result.options.better)
    caption = "From the effect so far to the final one"
    days = history.plot(caption, comparison, _margin(result), worth)
    if days and comparison.so_far:
        blocks.append(Picture(days, figure_title=title))
    elif not comparison.looks:
        blocks.append(Paragraph(f"{title}: there has been no look yet.", where=FIGURE))
    if comparison.looks:
        gain: Block = Picture(monitor_looks.plot(result, comparison), figure_title=title)
        if days and comparison.so_far:
            gain = Folded("Against matured units alone", [gain], where=PAGE | FIGURE)
        blocks += [
            gain,
            monitor_looks.table(comparison),
            Paragraph(monitor_looks.credit(comparison)),
        ]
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
    if instant(review) < instant(planned[0]):
        return f"{plan} The review on {review} comes before them."
    return f"{plan} The review on {review} is none of them, so it adds no look."


def answer(result: Monitor, comparison: Monitored) -> Answer:
    headline = _headline(result, comparison)
    in_doubt = any(warning.code in words.DOUBTS for warning in comparison.warnings)
    if in_doubt and comparison.decision != "withheld":
        headline += f" {words.IN_DOUBT}"
    tone, _ = _state(result, comparison)
    details = [*_grounds(result, comparison), *_details(result, comparison)]
    return Answer(tone, headline, list(filter(None, details)), comparison.warnings)


def _grounds(result: Monitor, comparison: Monitored) -> list[str]:
    """Any assumption on the effect so far, that effect until there is a final one, and maturity."""
    sentences = []
    so_far = comparison.so_far
    rests_on_it = _rests_on_so_far(result, comparison)
    if so_far and rests_on_it:
        sentences.append(progress.assumption(words.subject(result.options), so_far))
    if so_far and so_far.elapsed < 1 and (rests_on_it or not comparison.looks):
        alpha, unit = result.options.alpha, words.points(result)
        sentences.append(progress.so_far_sentence(so_far, alpha, unit))
    if comparison.maturity:
        last_look = comparison.history[-1].date if comparison.history else None
        sentences.append(progress.maturity_sentence(comparison.maturity, result.review, last_look))
    return sentences


def _sign(comparison: Monitored) -> int:
    return {"raises": 1, "lowers": -1}.get(comparison.conclusion, 0)


def _rests_on_so_far(result: Monitor, comparison: Monitored) -> bool:
    """Only a gain can. Harm, a margin and a gain too small are shown on whole windows."""
    if comparison.primary != "so_far" or comparison.decision == "withheld":
        return False
    return comparison.decision != "stop" or _sign(comparison) == result.options.gain_sign


def score(result: Monitor, comparison: Monitored) -> Score:
    look = comparison.looks[-1] if comparison.looks else None
    row = Score(comparison.treated, "", *_state(result, comparison), margin=_margin(result))
    if comparison.so_far and (not look or _rests_on_so_far(result, comparison)):
        return row.with_so_far(comparison.so_far)
    return row.with_effect(look, look.relative, look.means) if look else row


def _since_decided(comparison: Monitored) -> list[Look]:
    decided = instant(str(comparison.decided))
    return [look for look in comparison.looks if instant(look.date) >= decided]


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
    if comparison.decision != "stop" and comparison.alarm:
        return "open", "Alarm"
    if comparison.decision == "wait":
        return "open", "Not final" if comparison.so_far else "Too early"
    if comparison.decision != "stop":
        return "open", "Not clear"
    if comparison.too_small:
        return "bad", "Too small"
    sign = _sign(comparison)
    moved = "Higher" if sign > 0 else "Lower"
    if sign == result.options.gain_sign:
        return "good", f"{moved} so far" if comparison.primary == "so_far" else moved
    if _is_within_margin(comparison):
        return "good", "Within the margin"
    return "bad", moved


def _headline(result: Monitor, comparison: Monitored) -> str:
    metric = words.subject(result.options)
    question = f"whether '{comparison.treated}' raises or lowers {metric}"
    if comparison.decision == "withheld":
        return words.WITHHELD
    # Beside an alarm, nobody should be told to carry on.
    advice = "There is no final answer yet." if comparison.alarm else "Keep the test running."
    if comparison.decision == "wait" and comparison.primary != "so_far":
        if comparison.first_look is None:
            return f"{advice} Too few units have enrolled for any of the planned looks."
        first = words.day(comparison.first_look, result.review)
        return (
            f"{advice} Too few outcomes have matured. The first look that can decide is on {first}."
        )
    if comparison.decision in ("wait", "continue"):
        upcoming = words.day(str(result.next_look), result.review)
        return f"{advice} It is not yet clear {question}. The next look is on {upcoming}."
    if comparison.decision == "ended":
        return f"The test has reached its planned end without showing {question}."
    return f"{_finding_sentence(result, comparison)} You can end the test."


def _finding_sentence(result: Monitor, comparison: Monitored) -> str:
    """What has settled the test."""
    metric = words.subject(result.options)
    if comparison.too_small:
        return f"The gain worth finding in {metric}, {result.options.effect}, is ruled out."
    if _rests_on_so_far(result, comparison):
        if not comparison.so_far:
            return f"'{comparison.treated}' {comparison.conclusion} {metric} so far."
        moved = progress.movement(metric, comparison.so_far, words.points(result))
        return f"In '{comparison.treated}', {moved}."
    deciding = _deciding(comparison)
    latest = comparison.looks[-1]
    if comparison.conclusion == "unclear" and deciding.margin:
        size = words.margin_size(deciding.margin)
        return f"A {deciding.margin.direction} in {metric} of more than {size} is ruled out."
    look = latest if latest.conclusion == deciding.conclusion else deciding
    return words.change(comparison.treated, metric, look, look.relative, words.points(result))


def _details(result: Monitor, comparison: Monitored) -> list[str]:
    alpha = result.options.alpha
    is_settled = comparison.decision == "stop"
    if comparison.outlook and comparison.forecast_basis and not is_settled:
        return [
            *forecasts.sentences(comparison.outlook, comparison.forecast_basis, alpha),
            "It is only an outlook, and is no reason to end the test.",
        ]
    sentences = []
    if is_settled and (comparison.too_small or _rests_on_so_far(result, comparison)):
        sentences.append(
            f"The look on {words.day(str(comparison.decided), result.review)} settled it."
        )
    elif is_settled:
        deciding = _deciding(comparison)
        sentences.append(f"The look on {words.day(deciding.date, result.review)} showed it first.")
        if deciding.conclusion not in ("unclear", comparison.looks[-1].conclusion):
            sentences[0] += " The latest look no longer does."
    if not comparison.looks:
        return sentences
    look = comparison.looks[-1]
    if look.conclusion == "unclear" and look.lower * look.upper > 0:
        sentences.append(
            "The latest effect seems clear, but among several arms it could be chance."
        )
    size = words.format_for(look)(look.estimate) + words.points(result)
    within = f"{words.level(alpha)} interval {words.ends(look)}"
    effect = "final effect" if comparison.primary == "so_far" else "effect"
    sentences.append(f"On {words.day(look.date, result.review)} the {effect} is {size} ({within}).")
    return sentences + words.context(comparison, look, look.means, look.relative, look.margin)
