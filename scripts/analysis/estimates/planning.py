"""The precision of an experiment to come, day by day, from past units."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.special import ndtr

from ...common.errors import InputError
from ...lib.binary import is_binary
from ...lib.critical_values import critical_values, spent, stopping
from ...lib.estimate import Array, critical_value
from ...lib.increments import Increments
from ...lib.ratio import linearised
from ...lib.stages import Column
from ...reading.values.dates import DAY
from ..options import Amount, PlanOptions
from ..results import Day, Stopping
from ..sample.arms import shares_of
from ..sample.design import strata_of
from ..sample.schedule import FEWEST_LABELS, check_number, counted_back, step_of
from ..sample.units import Sample

FEWEST_UNITS, UNITS_PER_COLUMN = 50, 10


@dataclass(frozen=True)
class PastUnits:
    """By method: the stages' increments, and the ages at which they are known, in days.

    `by_date` says that units enroll at the start of a day, as they do in data without hours.
    """

    stages: dict[str, tuple[Increments, Array]]
    mean: float
    binary: bool
    by_date: bool

    @classmethod
    def of(cls, sample: Sample, options: PlanOptions) -> "PastUnits":
        rows, columns, predictors = (
            np.flatnonzero(sample.labeled),
            sample.columns,
            sample.predictors,
        )
        ages = {name: columns.known_after.get(name, 0) for name in sample.signals}
        distinct = sorted(set(ages.values()))
        stages: list[list[Column]] = [
            predictors.covariates,
            *([predictors.filled[name] for name in ages if ages[name] == age] for age in distinct),
            [sample.outcome.take],
        ]
        values = np.array([column(rows) for stage in stages for column in stage], dtype=float)
        if len(rows) < (least := max(FEWEST_UNITS, UNITS_PER_COLUMN * len(values))):
            raise InputError(f"A plan needs {least} past units with an outcome, not {len(rows)}.")
        if not np.ptp(values[-1]):
            raise InputError(
                f"'{options.outcome}' does not vary among the past units. Check --outcome."
            )
        arm = sample.arms.codes[rows].astype(int)
        group = strata_of(columns)[rows] * len(sample.arms.names) + arm
        if sample.denominator is not None:
            values[-1] = _linearised(
                values[-1], sample.denominator[rows], arm == sample.arms.control
            )
        cluster = None if columns.cluster is None else columns.cluster[rows]
        widths, window = (
            np.cumsum(list(map(len, stages))).tolist(),
            options.window_seconds,
        )
        by_method = {
            "lo": (Increments.of(values[-1:], [0, 1], group, cluster), np.array([window]) / DAY),
            "staged": (
                Increments.of(values, widths, group, cluster),
                np.array([*distinct, window]) / DAY,
            ),
        }
        if predictors.covariates:
            kept = [*range(widths[0]), -1]
            adjusted = Increments.of(values[kept], [widths[0], len(kept)], group, cluster)
            by_method["adjusted"] = adjusted, np.array([window]) / DAY
        by_date = (
            columns.enrolled is None or not (columns.enrolled[rows].view(np.int64) % DAY).any()
        )
        mean = values[-1, arm == sample.arms.control].mean()
        return cls(by_method, float(mean), is_binary(values[-1]), by_date)

    def size_of(self, amount: Amount | None, option: str) -> float:
        """In the outcome's units. A percentage is one of the past mean."""
        if amount is None:
            return 0.0
        if amount.is_percent and amount.number and not self.mean:
            raise InputError(f"The past mean is zero, so give {option} as a number, not a share.")
        return amount.value * abs(self.mean) if amount.is_percent else amount.number

    def spread(self, effect: float) -> Array:
        """Each arm's variance over the past one's. Only a rate's is known to move with its mean."""
        if not self.binary or not 0 < self.mean < 1:
            return np.ones(2)
        if not 0 <= (rate := self.mean + effect) <= 1:
            raise InputError(f"--effect would take the past rate of {self.mean:.3g} to {rate:.3g}.")
        return np.array([1, rate * (1 - rate) / self.mean / (1 - self.mean)])


def _linearised(numerator: Array, denominator: Array, control: Array) -> Array:
    """A ratio as an outcome of its own, about the past control's ratio."""
    level = denominator[control].mean()
    if not level > 0:
        raise InputError("The total that --per divides by is not above zero. Check --per.")
    return linearised(numerator, denominator, numerator[control].mean() / level, level)


def day_by_day(past: PastUnits, options: PlanOptions, effect: float, gap: float) -> list[Day]:
    """From the first day with enough labels until the last unit has matured.

    `gap` is the distance from the effect to what must be ruled out.
    """
    shares, spread = shares_of(options.split or "50,50"), past.spread(effect)
    # With several treated arms, the smallest counts, unless they are pooled.
    shares = np.array([shares[0], shares[1:].sum() if options.pool else shares[1:].min()])
    window = past.stages["lo"][1][0]

    enrolled = np.cumsum([0, *options.traffic])  # By the end of each day.

    def reached(day: int, ages: Array | float) -> Array:
        days = np.floor(day - ages + 1) if past.by_date else np.subtract(day, ages)
        return np.asarray(np.interp(days, np.arange(options.days + 1), enrolled))

    days, last = [], ceil(options.days - past.by_date + window)
    for day in range(int(window), last + 1):
        if (labeled := reached(day, window)) * shares.min() < FEWEST_LABELS:
            continue
        units, se = float(reached(day, 0)), {}
        for method, (increments, ages) in past.stages.items():
            used = units if method == "staged" else float(labeled)
            arms = [
                increments.variance(share * reached(day, ages), share * used) for share in shares
            ]
            se[method] = float(spread @ arms) ** 0.5
        power = {
            method: float(ndtr(gap / se[method] - critical_value(options.alpha))) for method in se
        }
        days.append(
            Day(day=day, units=round(units), labeled=round(float(labeled)), se=se, power=power)
        )
    if not days:
        raise InputError(
            f"At this traffic an arm never has {FEWEST_LABELS} units. Raise --daily or --days."
        )
    return days


def with_looks(days: list[Day], options: PlanOptions, method: str, gap: float) -> Stopping:
    """The estimate is efficient, so two looks' covariance is the later one's variance."""
    by_day, end = {day.day: day.se[method] for day in days}, days[-1].day
    if step := step_of(str(options.looks)):
        if step % DAY:
            raise InputError("A plan counts in days. Give --looks in whole days, such as 2d.")
        planned = list(counted_back(ceil(options.window_seconds / DAY), end, step // DAY))
    else:
        listed = str(options.looks).split(",")
        if not all(day.strip().isdecimal() for day in listed):
            raise InputError("Give --looks as a time such as 2d, or as days such as 14,21,28.")
        planned = sorted(set(map(int, listed)))
        check_number(len(planned))
    taken = {day: number for number, day in enumerate(planned, 1) if day >= days[0].day}
    if not taken:
        raise InputError(
            f"No look has enough matured units. The first that can is on day {days[0].day}."
        )
    se = np.minimum.accumulate([by_day[min(day, end)] for day in taken])
    correlation = np.minimum.outer(se, se) / np.maximum.outer(se, se)
    spending = [spent(options.alpha, number, len(planned)) for number in taken.values()]
    critical = critical_values(correlation, spending)
    chances = stopping(correlation, critical, gap / se)
    expected = chances @ list(taken) + (1 - chances.sum()) * planned[-1]
    return Stopping(days=list(taken), critical=critical, power=chances.sum(), expected_day=expected)
