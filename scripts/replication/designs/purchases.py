"""Experiments on real purchase histories, with an effect of known shape put in."""

from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array
from .units import Generator

WINDOW = 28  # Days, as are the others.
ENROLLMENT = 28
FIRST_WEEK = 7
BEFORE = 91
LAST_DAY = ENROLLMENT - 1 + WINDOW


@dataclass(frozen=True)
class Trial:
    """Units in the order in which they enroll, at the start of a day that counts from 0."""

    treated: Array
    enrolled: Array
    before: Array  # The spend before enrollment.
    totals: Array  # [age in days, unit]: the spend so far, from age 0 to the whole window.

    def enrolled_by(self, day: int) -> int:
        return int(np.searchsorted(self.enrolled, day, side="right"))


@dataclass(frozen=True)
class Histories:
    """A window of a recent customer's purchases, and the spend before it."""

    before: Array
    spend: Array  # [day of the window, history]

    @classmethod
    def of(cls, customer: Array, day: Array, amount: Array) -> "Histories":
        """Cut a log into windows, each with those who bought in the days before it.

        The first span is passed over, since all of CDNOW's customers make a first purchase in it.
        """
        spend = np.zeros((day.max() + 1, customer.max() + 1))
        np.add.at(spend, (day, customer), amount)
        starts = range(2 * BEFORE, len(spend) - WINDOW + 1, WINDOW)
        before = np.concatenate([spend[start - BEFORE : start].sum(axis=0) for start in starts])
        windows = np.hstack([spend[start : start + WINDOW] for start in starts])
        return cls(before[before > 0], windows[:, before > 0])

    def lifts(self, first_week: float, later: float | None = None) -> Array:
        """The lift on each day. Without `later`, those days give back all of the first week's."""
        if later is None:
            later = -first_week * self.spend[:FIRST_WEEK].sum() / self.spend[FIRST_WEEK:].sum()
        return np.where(np.arange(WINDOW) < FIRST_WEEK, first_week, later)

    def draw(self, rng: Generator, daily: int, lifts: Array) -> Trial:
        """Histories drawn with replacement. A fair coin picks those whose amounts are lifted."""
        enrolled = np.arange(ENROLLMENT).repeat(daily)
        drawn = rng.integers(len(self.before), size=len(enrolled))
        treated = rng.random(len(enrolled)) < 0.5
        totals = np.zeros((WINDOW + 1, len(enrolled)))
        for day, (spend, lift) in enumerate(zip(self.spend, lifts, strict=True)):
            totals[day + 1] = totals[day] + spend[drawn] * (1 + lift * treated)
        return Trial(treated, enrolled, self.before[drawn], totals)
