"""Calendar days, or weeks, on the clock of the user's zone."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ....lib.estimate import Array
from ....reading import is_day_number, when
from ....reading.logs.units import wall_clock
from ....reading.values.zones import DAY


@dataclass(frozen=True)
class Grid:
    """Periods of `step` seconds from `origin`, a midnight. All are seconds on the wall clock."""

    origin: int
    step: int

    @classmethod
    def spanning(cls, start: int, end: int, most: int) -> "Grid":
        """A grid in days if there are at `most` that many, and otherwise in whole weeks."""
        days = (end - start) / DAY
        step = DAY if days <= most else 7 * DAY * ceil(days / most / 7)
        return cls(origin=start - start % DAY, step=step)

    @property
    def week(self) -> int:
        """The periods after which the weekly rhythm repeats."""
        return 7 if self.step == DAY else 1

    def from_period(self, period: int) -> "Grid":
        return Grid(self.origin + period * self.step, self.step)

    def place(self, clocks: Array | int) -> Array:
        """The periods since the origin, with their fractions."""
        return np.asarray((clocks - self.origin) / self.step)

    def date(self, period: int, days_earlier: int = 0) -> str:
        """The day on which a period begins."""
        return when(np.datetime64(self.origin + period * self.step - days_earlier * DAY, "s"))


def on_clock(times: Array | np.datetime64 | int, zone: str | None) -> Array:
    """Times in UTC, or their seconds, as seconds on a zone's wall clock."""
    seconds = np.asarray(times).astype("datetime64[s]")
    if zone is None or not seconds.size or is_day_number(seconds.max()):
        return seconds.view(np.int64)
    return wall_clock(seconds.ravel(), zone).view(np.int64).reshape(seconds.shape)
