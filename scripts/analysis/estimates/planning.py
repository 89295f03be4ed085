"""The precision of an experiment to come, day by day, from past units."""

from math import ceil

import numpy as np
from scipy.special import ndtr

from ...common.errors import InputError
from ...lib.estimate import Array, critical_value
from ...methods.looks.critical_values import critical_values, spent, stopping
from ...reading.values.dates import DAY
from ..options import PlanOptions
from ..results import Day, Stopping
from ..sample.arms import shares_of
from ..sample.schedule import FEWEST_LABELS, check_number, counted_back, step_of
from .past_units import MethodStages, PastUnits


def day_by_day(past: PastUnits, options: PlanOptions, effect: float, gap: float) -> list[Day]:
    """Each method's precision and power, from the first day with enough labels to the last.

    `gap` is the distance from the effect to what must be ruled out.
    """
    shares = _compared_shares(options)
    spread = past.spread(effect)
    window = options.window_seconds / DAY
    enrolled = np.cumsum([0, *options.traffic])  # By the end of each day.

    def reached(day: int, ages: Array | float) -> Array:
        """How many units are at least that old on this day."""
        days = np.floor(day - ages + 1) if past.by_date else np.subtract(day, ages)
        return np.asarray(np.interp(days, np.arange(options.days + 1), enrolled))

    def standard_error(stages: MethodStages, day: int, units: float) -> float:
        at_stage = reached(day, stages.ages)
        by_arm = [stages.increments.variance(share * at_stage, share * units) for share in shares]
        return float(float(spread @ by_arm) ** 0.5)

    days = []
    last_day = ceil(options.days - past.by_date + window)
    critical = critical_value(options.alpha)
    for day in range(int(window), last_day + 1):
        labeled = float(reached(day, window))
        if labeled * shares.min() < FEWEST_LABELS:
            continue
        units = float(reached(day, 0))
        se = {
            method: standard_error(stages, day, units if method == "staged" else labeled)
            for method, stages in past.stages.items()
        }
        power = {method: float(ndtr(gap / se[method] - critical)) for method in se}
        days.append(Day(day=day, units=round(units), labeled=round(labeled), se=se, power=power))
    if not days:
        raise InputError(
            f"At this traffic an arm never has {FEWEST_LABELS} units. Raise --daily or --days."
        )
    return days


def _compared_shares(options: PlanOptions) -> Array:
    """The traffic's shares in the control and in the smallest treated arm, or the pooled ones."""
    shares = shares_of(options.split or "50,50")
    treated = shares[1:].sum() if options.pool else shares[1:].min()
    return np.array([shares[0], treated])


def with_looks(days: list[Day], options: PlanOptions, method: str, gap: float) -> Stopping:
    """A method's critical values, power and expected last day, under the planned looks."""
    se_by_day = {day.day: day.se[method] for day in days}
    first_day = days[0].day
    last_day = days[-1].day
    planned = _days_of_looks(options, last_day)
    numbers = {day: number for number, day in enumerate(planned, 1) if day >= first_day}
    if not numbers:
        raise InputError(
            f"No look has enough matured units. The first that can is on day {first_day}."
        )
    taken = list(numbers)
    se = np.minimum.accumulate([se_by_day[min(day, last_day)] for day in taken])
    # The estimate is efficient, so two looks' covariance is the later one's variance.
    correlation = np.minimum.outer(se, se) / np.maximum.outer(se, se)
    spending = [spent(options.alpha, number, len(planned)) for number in numbers.values()]
    critical = critical_values(correlation, spending)
    chances = stopping(correlation, critical, gap / se)
    expected = chances @ taken + (1 - chances.sum()) * planned[-1]
    return Stopping(days=taken, critical=critical, power=chances.sum(), expected_day=expected)


def _days_of_looks(options: PlanOptions, last_day: int) -> list[int]:
    """The days that --looks lists, or its steps counted back from the last day."""
    if step := step_of(str(options.looks)):
        if step % DAY:
            raise InputError("A plan counts in days. Give --looks in whole days, such as 2d.")
        return list(counted_back(ceil(options.window_seconds / DAY), last_day, step // DAY))
    listed = str(options.looks).split(",")
    if not all(day.strip().isdecimal() for day in listed):
        raise InputError("Give --looks as a time such as 2d, or as days such as 14,21,28.")
    planned = sorted(set(map(int, listed)))
    check_number(len(planned))
    return planned
