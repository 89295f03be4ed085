"""Small plots as marks on two axes. Positions are percentages, so a plot fits any width."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from math import ceil, floor, log10
from typing import Literal

from ..results import Comparison

Unit = Literal["", "%", "date", "day"]
DAY = 86_400
ARM_COLOURS = {"treated": "#D55E00", "control": "#0072B2"}
MATURED, WAITING = "#44546A", "#C3CAD4"


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    unit: Unit = ""

    @classmethod
    def around(cls, label: str, values: Iterable[float], unit: Unit = "") -> "Axis":
        low, high = min(values := list(values)), max(values)
        margin = (high - low) / 14 or abs(high) / 2 or 1
        return cls(label, low - margin, high + margin, unit)

    def __call__(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    @property
    def ticks(self) -> dict[float, str]:
        rough = (self.high - self.low) / 5
        steps = [multiple * 10.0 ** floor(log10(rough)) for multiple in (1, 2, 5, 10)]
        if self.unit in ("date", "day"):
            steps = [
                3600,
                4 * 3600,
                12 * 3600,
                DAY,
                2 * DAY,
                4 * DAY,
                7 * DAY * ceil(rough / 7 / DAY),
            ]
        step = next(step for step in steps if step >= rough)
        values = (at * step for at in range(ceil(self.low / step), floor(self.high / step) + 1))
        return {value: self._text(value, step) for value in values}

    def _text(self, value: float, step: float) -> str:
        if self.unit == "day":
            return f"{value / DAY:g}"
        if self.unit != "date":
            return f"{100 * value:g}%" if self.unit else f"{value:,g}"
        form = "%d %H:%M" if step < DAY else "%d %b" if step < 70 * DAY else "%b %Y"
        return datetime.fromtimestamp(value, UTC).strftime(form)


@dataclass(frozen=True)
class Series:
    """An area's points go round it."""

    name: str
    colour: str
    kind: Literal["area", "line", "dots"]
    points: Sequence[tuple[float, float]]
    opacity: float = 1


@dataclass(frozen=True)
class Plot:
    title: str
    x: Axis
    y: Axis
    series: list[Series]
    levels: list[float] = field(default_factory=list)

    def path(self, series: Series) -> str:
        return " ".join(f"{self.x(x)},{100 - self.y(y):.2f}" for x, y in series.points)

    @property
    def legend(self) -> dict[str, Series]:
        return {series.name: series for series in self.series if series.name}


def time_unit(text: str) -> Unit:
    return "day" if text.startswith("day ") else "date"


def instant(text: str) -> float:
    if time_unit(text) == "day":
        return DAY * float(text.removeprefix("day "))
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def of_comparison(comparison: Comparison, outcome: str) -> list[Plot]:
    plots = _over_time(comparison) if len(comparison.enrollment) > 1 else []
    series = [
        Series(
            getattr(comparison, side), ARM_COLOURS[side], kind, [(b.index, b.outcome) for b in bins]
        )
        for side, bins in comparison.by_index.items()
        for kind in ("line", "dots")
        if len(bins) > 1
    ]
    if series:
        indices, outcomes = zip(*(point for one in series for point in one.points), strict=True)
        x, y = (
            Axis.around("The outcome that the early signals predict", indices),
            Axis.around(f"Mean {outcome}", outcomes),
        )
        plots.append(
            Plot(
                "If the two lines part, the treatment does something that the signals miss",
                x,
                y,
                series,
            )
        )
    return plots


def _over_time(comparison: Comparison) -> list[Plot]:
    periods = comparison.enrollment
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
            "Treated share", time, Axis("Share", 0, 1, "%"), [one for one in shares if one.points]
        ),
    ]
