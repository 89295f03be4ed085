"""Small plots as marks on two axes. Positions are percentages, so a plot fits any width."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from math import ceil, floor, log10
from typing import Literal

Unit = Literal["", "%", "date", "day"]
DAY = 86_400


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

    @property
    def outer_ticks(self) -> dict[float, str]:
        """Zero and the two ends, for an axis that has no room for more."""
        ticks = self.ticks
        return {value: ticks[value] if value else "0" for value in (min(ticks), 0, max(ticks))}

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
    kind: Literal["area", "line", "dots", "rings"]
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
