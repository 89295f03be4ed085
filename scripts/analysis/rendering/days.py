"""A log's two pictures: events by calendar day, and the effect by age."""

from itertools import cycle, groupby

from ..options import Options
from ..results import Activity, AgeEffect
from .plots import ARM_COLOURS, DAY, MATURED, Axis, Plot, Series, instant, time_unit

SUSPECT = "#F0D58C"
TREATED_COLOURS = (ARM_COLOURS["treated"], "#009E73", "#CC79A7", "#56B4E9", "#000000")
MOST_DOTS = 60


def by_calendar(days: list[Activity], control: str) -> list[Plot]:
    """Each arm's events over the expected, with the suspect days shaded."""
    ratios = [ratio for day in days for ratio in day.over_expected.values()]
    if len(days) < 2 or not ratios:
        return []
    starts = [instant(day.date) for day in days]
    step = starts[1] - starts[0]
    x = Axis("Calendar day", starts[0] - step / 2, starts[-1] + step / 2, time_unit(days[0].date))
    y = Axis("Share of expected", 0, 1.08 * max(*ratios, 1.4), "%")
    series = []
    for suspect, run in groupby(days, lambda day: day.suspect):
        times = [instant(day.date) for day in run]
        if suspect:
            outline = _box(times[0] - step / 2, times[-1] + step / 2, y.low, y.high)
            series.append(Series("Suspect days", SUSPECT, "area", outline, opacity=0.6))
    colours = cycle(TREATED_COLOURS)
    for arm in dict.fromkeys(arm for day in days for arm in day.over_expected):
        colour = ARM_COLOURS["control"] if arm == control else next(colours)
        points = [
            (start, day.over_expected[arm])
            for start, day in zip(starts, days, strict=True)
            if arm in day.over_expected
        ]
        series.append(Series(arm, colour, "line", points))
        if len(days) <= MOST_DOTS:
            series.append(Series("", colour, "dots", points))
    return [Plot("Events by day, over what ages and weekdays predict", x, y, series, levels=[1])]


def by_age(effects: list[AgeEffect], options: Options) -> list[Plot]:
    """A step for each span between checkpoints, in a band for its interval."""
    if len(effects) < 2:
        return []
    series = []
    for effect in effects:
        start = effect.start * DAY
        end = effect.end * DAY
        band = _box(start, end, effect.lower, effect.upper)
        step = [(start, effect.estimate), (end, effect.estimate)]
        series.append(Series("Interval", "#C3CAD4", "area", band, opacity=0.7))
        series.append(Series("Estimate", MATURED, "line", step))
    x = Axis("Days since enrollment", effects[0].start * DAY, effects[-1].end * DAY, "day")
    ends = [end for effect in effects for end in (effect.lower, effect.upper)]
    if options.aggregate == "any":  # Fewer units are left to convert, so any effect fades.
        title = "The effect by age, on a unit's first event"
        gained = "first events"
    else:
        title = "The effect by age. A novelty fades towards zero"
        gained = options.outcome
    y = Axis.around(f"Effect on {gained} per day", [0, *ends])
    return [Plot(title, x, y, series, levels=[0])]


def _box(left: float, right: float, bottom: float, top: float) -> list[tuple[float, float]]:
    return [(left, bottom), (left, top), (right, top), (right, bottom)]
