"""Plots that could overturn an answer: by enrollment, by index, by age and by calendar day."""

from itertools import cycle, groupby

from ..options import Options
from ..results import Activity, AgeEffect, Comparison
from .plots import DAY, Axis, Plot, Series, instant, time_unit

ARM_COLOURS = {"treated": "#D55E00", "control": "#0072B2"}
MATURED, WAITING = "#44546A", "#C3CAD4"
SUSPECT = "#F0D58C"
TREATED_COLOURS = (ARM_COLOURS["treated"], "#009E73", "#CC79A7", "#56B4E9", "#000000")
MOST_DOTS = 60


def by_enrollment(comparison: Comparison) -> list[Plot]:
    """How many units enrolled and have matured, and the share of them that was treated."""
    periods = comparison.enrollment
    if len(periods) < 2:
        return []
    starts = [instant(period.start) for period in periods]
    step = starts[1] - starts[0]
    time = Axis("Enrollment date", starts[0], starts[-1] + step, time_unit(periods[0].start))

    def outline(heights: list[int]) -> list[tuple[float, float]]:
        top = [
            (start + at, height)
            for start, height in zip(starts, heights, strict=True)
            for at in (0, step)
        ]
        return [(time.low, 0), *top, (time.high, 0)]

    counts = [
        Series("No outcome yet", WAITING, "area", outline([period.units for period in periods])),
        Series("Matured", MATURED, "area", outline([period.labeled for period in periods])),
    ]
    shares = [
        Series(
            name,
            colour,
            "dots",
            [
                (start + step / 2, period.treated / period.units)
                for start, period in zip(starts, periods, strict=True)
                if period.units and (2 * period.labeled >= period.units) == matured
            ],
        )
        for name, colour, matured in (
            ("Mostly waiting", "#9AA5B4", False),
            ("Mostly matured", MATURED, True),
        )
    ]
    ends = [max(instant(phase.start), time.low) for phase in comparison.phases] + [time.high]
    for phase, start, stop in zip(comparison.phases, ends, ends[1:], strict=False):
        share = phase.treated / max(phase.units, 1)
        shares.append(
            Series("Phase", ARM_COLOURS["treated"], "line", [(start, share), (stop, share)])
        )
    units = Axis("Units", 0, 1.08 * max(period.units for period in periods))
    return [
        Plot("Enrollment", time, units, counts),
        Plot(
            "Treated share",
            time,
            Axis("Share", 0, 1, "%"),
            [series for series in shares if series.points],
        ),
    ]


def by_index(comparison: Comparison, outcome: str) -> list[Plot]:
    """Each arm's mean outcome against the outcome that its index predicts."""
    series = []
    for side, bins in comparison.by_index.items():
        if len(bins) > 1:
            arm = getattr(comparison, side)
            points = [(group.index, group.outcome) for group in bins]
            series.append(Series(arm, ARM_COLOURS[side], "line", points))
            series.append(Series(arm, ARM_COLOURS[side], "dots", points))
    if not series:
        return []
    indices, outcomes = zip(*(point for line in series for point in line.points), strict=True)
    x = Axis.around("The outcome that the early signals predict", indices)
    y = Axis.around(f"Mean {outcome}", outcomes)
    title = "If the two lines part, the treatment does something that the signals miss"
    return [Plot(title, x, y, series)]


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
