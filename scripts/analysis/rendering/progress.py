"""What `decide` and `monitor` both say of alarms, maturity and the effect so far."""

from collections.abc import Sequence
from math import floor

from ..results import Margin, Maturity, SoFar, Status
from . import words
from .blocks import Alarm
from .plots import instant


def movement(metric: str, so_far: SoFar, unit: str = "") -> str:
    """As in: revenue is down 48% so far (41% to 55%)."""
    span = so_far.relative or so_far
    show = words.format_for(span)
    size = show(abs(span.estimate)).removeprefix("+") + ("" if so_far.relative else unit)
    ends = words.sizes(span) if span.lower * span.upper > 0 else words.ends(span)
    return f"{metric} is {'up' if so_far.estimate > 0 else 'down'} {size} so far ({ends})"


def harm(metric: str, so_far: SoFar, margin: Margin | None, arm: str | None, unit: str = "") -> str:
    """One cause of an alarm. The `arm` is named where there are several."""
    place = "" if arm is None else f"in '{arm}', "
    beyond = f", beyond its margin of {words.margin_size(margin)}" if margin else ""
    if margin and not margin.relative:
        so_far = so_far.model_copy(update={"relative": None})
    return f"{place}{movement(metric, so_far, unit)}{beyond}"


def alarm(
    harms: Sequence[str], maturity: Maturity | None, review: str | None, statuses: set[Status]
) -> list[Alarm]:
    """What leads a report if there are `harms`, in metrics that have these `statuses`."""
    if not harms:
        return []
    details = [f"Also, {other}." for other in harms[1:]]
    if "withheld" in statuses:
        details.append("The problem in the data, below, may be its cause.")
    closing = []
    if maturity and not maturity.labeled and (first := _first_to_mature(maturity, review)):
        closing.append(f"The first units mature on {first}.")
    if maturity and maturity.labeled < maturity.units and "worse" not in statuses:
        closing.append("An alarm decides nothing by itself, since a winner may dip at first.")
    details.append(" ".join(closing))
    return [Alarm(f"Alarm: {harms[0]}. Look into it now.", list(filter(None, details)))]


def maturity_sentence(maturity: Maturity, review: str | None, last_look: str | None) -> str:
    """How much has matured, and how much sooner than waiting the answer comes."""
    units, labeled = maturity.units, maturity.labeled
    if not units:
        return ""
    if labeled == units:
        return f"All {units:,} units have matured."
    if labeled:
        percent = floor(100 * labeled / units) or "under 1"
        share = f"{labeled:,} of the {units:,} units so far ({percent}%)"
        sentences = [f"{share} have matured."]
        if last_look and last_look != review:
            sentences = [f"At the look on {words.day(last_look, review)}, {share} had matured."]
    else:
        first = _first_to_mature(maturity, review)
        due = f"; the first will on {first}" if first else ""
        sentences = [f"None of the {units:,} units so far has matured{due}."]
    if maturity.days_left:
        days = round(maturity.days_left)
        lead = "less than a day" if maturity.days_left < 1 else f"{days:,} day{'s' * (days > 1)}"
        sentences.append(f"This answer comes {lead} before full maturity.")
    return " ".join(sentences)


def _first_to_mature(maturity: Maturity, review: str | None) -> str:
    if not maturity.first or (review and instant(maturity.first) <= instant(review)):
        return ""
    return words.whole_day(maturity.first, review)


def so_far_sentence(so_far: SoFar, alpha: float, unit: str = "") -> str:
    """The effect so far with what it covers, for a reader who may take it for the final one."""
    size = words.format_for(so_far)(so_far.estimate) + unit
    share = f", or {words.signed(so_far.relative)}" if so_far.relative else ""
    return (
        f"The effect so far is {size} ({words.level(alpha)} interval {words.ends(so_far)}){share}. "
        f"It covers {so_far.elapsed:.0%} of the windows of {so_far.units:,} units, and is not the "
        f"final effect.{f' It comes from {source(so_far)}.' if so_far.columns else ''}"
    )


def source(so_far: SoFar) -> str:
    return f"the column{'s' * (len(so_far.columns) > 1)} {words.joined(so_far.columns)}"


def assumption(metric: str, so_far: SoFar) -> str:
    """What a user who decides on the effect so far takes on trust."""
    if so_far.elapsed >= 1:
        return ""
    sentence = (
        f"As you chose, {metric} is judged on its effect so far. That assumes that later behaviour "
        "will not undo a gain."
    )
    if so_far.to_undo is None:
        return sentence
    loss = words.percent(so_far.to_undo)
    return f"{sentence} To undo the estimate, the rest of the window would have to lose {loss}."
