"""A monitored experiment's looks at the final effect, beside what matured units alone show."""

from ...common.methods import LOOKS
from ..results import Interval, Look, Monitor, Monitored
from . import history, words
from .blocks import Table
from .plots import DAY, Axis, Plot, Series, instant, time_unit
from .words import Span


def credit(comparison: Monitored) -> str:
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


def table(comparison: Monitored) -> Table:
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


def plot(result: Monitor, comparison: Monitored) -> Plot:
    dates = [instant(date) for date in result.planned]
    step = (dates[-1] - dates[0]) / max(len(dates) - 1, 1) or DAY
    bands = _bands(comparison)
    series = [mark for method in bands for mark in _band_series(method, bands[method], step)]
    shown = [0.0, *(value for band in bands.values() for value in history.in_view(band))]
    first = instant(comparison.looks[0].date)
    time = Axis(
        "Date of the look", first - step / 2, dates[-1] + step / 2, time_unit(result.review)
    )
    limit = _limit(comparison.looks[-1])
    if limit is not None:
        shown.append(limit)
        series.append(history.margin_line(limit, time))
    effects = Axis.around(f"Effect on {result.options.metric}", shown)
    return Plot("The estimate, in a band that holds across all looks", time, effects, series, [0])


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
    bands: dict[str, dict[float, Span]] = {baseline: {}}
    for look in comparison.looks:
        waiting = look.adjusted if baseline == "adjusted" else look.matured
        if waiting:
            bands[baseline][instant(look.date)] = waiting
        bands.setdefault(look.method or comparison.primary, {})[instant(look.date)] = look
    return bands


def _band_series(method: str, band: dict[float, Span], step: float) -> list[Series]:
    colour = LOOKS["staged" if method == "staged" else "lo"].colour
    opacity = 0.35 if method == "staged" else 0.12
    return history.band(words.BASELINES[method], colour, band, step, opacity)
