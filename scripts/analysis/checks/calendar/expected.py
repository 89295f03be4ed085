"""A log's events by arm, cohort and day, and what the units' number and ages predict of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....lib.estimate import Array, divide

SWEEPS = 6
PRIOR_EVENTS = 5.0  # A cohort's or an age's own rate needs about this many events to count,
ARM_PRIOR_EVENTS = 200.0  # and this many to set one arm apart from the others.
BURST = 2  # Days on either side of enrollment, whose rates may be anything.
FADING = (3, 10)  # Days over which activity may die down after enrollment.


class UnitDays(NamedTuple):
    """The number of `events` of a `unit` on a `day`, wherever it has any.

    In a long log, a unit stands for a pool of units, and has the events of them all.
    """

    unit: Array
    day: Array
    events: Array


class Spread(NamedTuple):
    """How events vary: within the `cluster` of each unit, and within one unit's day."""

    by_unit: UnitDays
    cluster: Array
    dispersion: float  # A count's variance over its mean, if a unit's day comes in one piece.


@dataclass(frozen=True)
class Counts:
    """A log's events, and the units behind them. A cohort enrolled on one day."""

    events: Array  # [arm, cohort, day]
    units: Array  # [arm, cohort]
    ages: Array  # [cohort, day], negative before enrollment.
    cell: Array  # [unit]: its arm and cohort, numbered together.
    spread: Spread
    last_age: int | None  # The age at which an export of the windows alone ends.

    @classmethod
    def of(
        cls,
        by_unit: UnitDays,
        arm: Array,
        enrolled: Array,
        spread: Spread,
        days: int,
        last_age: int | None,
    ) -> "Counts":
        """The counts, from each unit's arm and day of enrollment."""
        cohorts, cohort = np.unique(enrolled, return_inverse=True)
        shape = (int(arm.max()) + 1, len(cohorts))
        size = shape[0] * shape[1]
        cell = arm * len(cohorts) + cohort
        events = np.bincount(cell[by_unit.unit] * days + by_unit.day, by_unit.events, size * days)
        return cls(
            events=events.reshape(*shape, days),
            units=np.bincount(cell, minlength=size).reshape(shape),
            ages=np.arange(days) - cohorts[:, None],
            cell=cell,
            spread=spread,
            last_age=last_age,
        )

    def variance(self, weights: Array, fitted: Array) -> float:
        """The variance of a weighted sum of `events`, from how clusters differ from `fitted`.

        The weights may tell cohorts apart only by whether they have enrolled.
        """
        rows = self.spread.by_unit
        weights = np.broadcast_to(weights, fitted.shape)
        by_cell_and_day = weights.reshape(-1, weights.shape[-1])
        weighted = by_cell_and_day[self.cell[rows.unit], rows.day] * rows.events
        usual_by_cell = divide((weights * fitted).sum(axis=-1), self.units).ravel()
        residuals = np.bincount(rows.unit, weighted, len(self.cell)) - usual_by_cell[self.cell]
        return float((np.bincount(self.spread.cluster, residuals) ** 2).sum())


def ordinary_events(counts: Counts) -> Array:
    """By (arm, cohort, day), the events there would be if all calendar days were alike.

    An arm's rates by age and cohort depart from those of all arms as far as its data demand.
    """
    everyone = counts.units.sum(axis=0)[:, None]
    alike = np.broadcast_to(everyone, counts.ages.shape)
    pooled = _without_days(counts.events.sum(axis=0), alike, counts, PRIOR_EVENTS)
    return np.array(
        [
            _without_days(events, pooled * units[:, None] / everyone, counts, ARM_PRIOR_EVENTS)
            for events, units in zip(counts.events, counts.units, strict=True)
        ]
    )


def _without_days(events: Array, exposure: Array, counts: Counts, prior: float) -> Array:
    """By (cohort, day), what cohort and age alone predict of `events`.

    Factors of day, age and cohort are found by iterative proportional fitting, and the day's is
    left out. What age and calendar could both explain, as when all enroll at once, goes to the
    calendar, because it is fitted first.
    """
    # A first guess: a rate for each day around enrollment, one before those and one after.
    ages = counts.ages
    age_group = ages.clip(-BURST, BURST) + BURST
    if counts.last_age is not None:  # One more for the day that is cut short, and one after it.
        age_group += (ages >= counts.last_age) * (1 + 2 * BURST) + (ages > counts.last_age) * 1
    rough = (
        exposure * divide(_total_by(age_group, events), _total_by(age_group, exposure))[age_group]
    )

    age = ages - ages.min()
    events_by_age = _total_by(age, events) + prior
    events_by_cohort = events.sum(axis=1, keepdims=True) + prior
    events_by_day = events.sum(axis=0)
    ordinary = rough
    by_cohort = np.ones((len(events), 1))
    for _ in range(SWEEPS):
        exposed = rough * divide(events_by_day, ordinary.sum(axis=0))
        by_age = (events_by_age / (_total_by(age, exposed * by_cohort) + prior))[age]
        by_cohort = events_by_cohort / ((exposed * by_age).sum(axis=1, keepdims=True) + prior)
        ordinary = rough * by_age * by_cohort
    return np.asarray(ordinary)


def _total_by(groups: Array, values: Array) -> Array:
    return np.bincount(groups.ravel(), values.ravel())


def age_terms(counts: Counts) -> Array:
    """By (day, term), the means of smooth curves in the units' ages.

    They let a regression on days allow for ageing, which looks like a change in the calendar as
    far as the units enrolled together.
    """
    enrolled = counts.ages >= 0
    age = counts.ages.clip(0)
    curves = [np.ones(age.shape), np.log1p(age)]
    curves += [np.exp(-age / days) for days in FADING]
    curves += [age == day for day in range(BURST)]
    shares = counts.units.sum(axis=0) / counts.units.sum()
    means = np.column_stack([shares @ (curve * enrolled) for curve in curves])
    return np.asarray(shares.max() ** 0.5 * means)
