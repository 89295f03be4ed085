"""The picture of a metric's intervals over the days, from the effect so far to the final one."""

from collections.abc import Mapping
from typing import NamedTuple

from ...common.methods import LOOKS
from ..options import Amount
from ..results import Estimate, Margin, Metric, Monitored
from .plots import DAY, Axis, Plot, Series, instant, time_unit
from .words import Span

ALARM_COLOUR = MARGIN_COLOUR = "#B22A00"
SO_FAR_COLOUR = "#777777"
GAIN_COLOUR = "#0072B2"
KEY = "Each band is an interval that holds across all looks. A final effect is on whole windows."


class Gain(NamedTuple):
    """The gain worth finding, with the sign that a gain has."""

    size: float
    relative: bool


def worth_finding(effect: str | None, better: str | None) -> Gain | None:
    if not effect:
        return None
    amount = Amount(str(effect))
    return Gain(-abs(amount.value) if better == "lower" else abs(amount.value), amount.is_percent)


def plot(
    title: str, metric: Metric | Monitored, margin: Margin | None, gain: Gain | None
) -> Plot | None:
    """None until there are two dates to join. A review between looks adds its effect so far."""
    so_far = {look.date: look.so_far for look in metric.history if look.so_far}
    final = {look.date: look.final for look in metric.history if look.final}
    alarms = [look.date for look in metric.history if look.alarm]
    if metric.so_far:
        so_far[metric.so_far.date] = metric.so_far
        alarms += [metric.so_far.date] if metric.alarm else []
    if len({*so_far, *final}) < 2:
        return None
    dates = sorted({*so_far, *(look.date for look in metric.history)}, key=instant)

    # It is drawn in the units of its margin or gain, so that the picture agrees with the test.
    latest = [*so_far.values(), *final.values()][-1]
    bound = margin or gain
    is_relative = latest.relative is not None and (bound is None or bound.relative)
    early, late = _spans(so_far, is_relative), _spans(final, is_relative)
    first, last = instant(dates[0]), instant(dates[-1])
    step = (last - first) / (len(dates) - 1)
    end = max(last, first + 3 * DAY) if step >= DAY else last  # Room for ticks of whole days.
    unit = time_unit(dates[0])
    time = Axis(unit.capitalize(), first - step / 2, end + step / 2, unit)

    series = [
        *band("So far", SO_FAR_COLOUR, early, step, 0.16),
        *band("Final", LOOKS["staged"].colour, late, step, 0.35),
    ]
    shown = [0.0, *in_view(early), *in_view(late)]
    if margin and margin.relative == is_relative:
        limit = margin.loss if margin.direction == "rise" else -margin.loss
        shown.append(limit)
        series.append(margin_line(limit, time))
    if gain and gain.relative == is_relative:
        shown.append(gain.size)
        ends = [(time.low, gain.size), (time.high, gain.size)]
        series.append(Series("Worth finding", GAIN_COLOUR, "line", ends))
    alarmed = [(at, early[at].estimate) for at in sorted({*map(instant, alarms)}) if at in early]
    if alarmed:
        series.append(Series("Alarm", ALARM_COLOUR, "rings", alarmed))
    return Plot(title, time, Axis.around("Effect", shown, "%" if is_relative else ""), series, [0])


def _spans(by_date: Mapping[str, Estimate], is_relative: bool) -> dict[float, Span]:
    spans = {date: one.relative if is_relative else one for date, one in by_date.items()}
    return {instant(date): span for date, span in spans.items() if span}


def in_view(spans: Mapping[float, Span]) -> list[float]:
    """The first looks' intervals may run off the plot, lest they squeeze the later ones."""
    later = list(spans.values())[len(spans) // 4 :]
    ends = [end for span in later for end in (span.lower, span.upper)]
    return ends + [span.estimate for span in spans.values()]


def margin_line(limit: float, time: Axis) -> Series:
    return Series("Margin", MARGIN_COLOUR, "line", [(time.low, limit), (time.high, limit)])


def band(
    name: str, colour: str, spans: Mapping[float, Span], step: float, opacity: float
) -> list[Series]:
    """Estimates over time, in the band of their intervals."""
    if not spans:
        return []
    estimates = [(time, span.estimate) for time, span in spans.items()]
    if len(spans) == 1:  # A lone look has no band between two dates, so it gets a narrow one.
        spans = {time + side * step / 8: span for time, span in spans.items() for side in (-1, 1)}
    lower = [(time, span.lower) for time, span in spans.items()]
    upper = [(time, span.upper) for time, span in spans.items()]
    return [
        Series("", colour, "area", lower + upper[::-1], opacity),
        Series("", colour, "line", estimates),
        Series(name, colour, "dots", estimates),
    ]
