"""Each unit's total in its window, as it stood on each of some dates."""

from dataclasses import dataclass, replace

import numpy as np

from ...lib.estimate import Array
from .measures import Measure


@dataclass(frozen=True)
class DatedSums:
    """A unit's total changes only while its window is open, so only those dates are held.

    `first` is the first date that can lie in each unit's window, as a place in `measure.dates`.
    `sums` is by (dates since that one, unit).
    """

    measure: Measure
    first: Array
    sums: Array

    @classmethod
    def empty(cls, measure: Measure, starts: Array, slack: int) -> "DatedSums":
        """An event's true time may be off by `slack` from what its unit's start and age say."""
        dates = np.array(measure.dates)
        first = np.searchsorted(dates, starts + measure.after - slack, side="right")
        last = np.searchsorted(dates, starts + measure.ages[-1] + slack, side="left")
        return cls(measure, first, np.zeros((int((last - first).max()) + 1, len(starts))))

    def add(self, unit: Array, time: Array, amount: Array) -> None:
        """Add events that lie in their units' windows."""
        later = np.searchsorted(self.measure.dates, time, side="right") - self.first[unit]
        cell = later.clip(0, len(self.sums) - 1) * len(self.first) + unit
        np.add.at(self.sums.reshape(-1), cell, amount)

    def accumulate(self) -> None:
        np.cumsum(self.sums, axis=0, out=self.sums)

    def before(self, date: int) -> Array:
        """Each unit's total of the events before one of the dates."""
        later = self.measure.dates.index(date) - self.first
        cell = later.clip(0, len(self.sums) - 1) * len(later) + np.arange(len(later))
        totals = self.sums.take(cell) * (later >= 0)
        return np.asarray(totals > 0, float) if self.measure.aggregate == "any" else totals

    def of_rows(self, rows: slice) -> "DatedSums":
        return replace(self, first=self.first[rows], sums=self.sums[:, rows])
