"""The precision of an experiment to come, day by day, from past units."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.special import ndtr

from ...common.errors import InputError, flag
from ...lib.estimate import Array, critical_value
from ...methods.bounds.binary import is_binary
from ...methods.looks.critical_values import critical_values, spent, stopping
from ...methods.staged.data import Column
from ...methods.staged.increments import Increments
from ...reading import match_label
from ...reading.values.zones import DAY
from ..options import Amount
from ..results import Day, Notice, Stopping, notice
from ..sample.arms import shares_of
from ..sample.sample import Sample
from ..sample.schedule import FEWEST_LABELS, check_number, counted_back, step_of
from ..sample.strata import given_strata
from ..spec import Spec

FEWEST_UNITS = 50
UNITS_PER_COLUMN = 10


@dataclass(frozen=True)
class MethodStages:
    """What each of a method's stages adds to the variance, and its age in days."""

    increments: Increments
    ages: Array


@dataclass(frozen=True)
class PastUnits:
    stages: dict[str, MethodStages]  # By method.
    mean: float  # The control's.
    binary: bool
    by_date: bool  # Units enroll at the start of a day, as they do in data without hours.
    residuals: Array  # Each unit's outcome, less what its covariates foretell.

    @classmethod
    def of(cls, sample: Sample) -> "PastUnits":
        """From the units that have an outcome."""
        rows = np.flatnonzero(sample.labeled)
        signals_by_age = _signals_by_age(sample)
        columns: list[Column] = [
            *sample.predictors.covariates,
            *(column for signals in signals_by_age.values() for column in signals),
            sample.outcome.take,
        ]
        values = np.array([column(rows) for column in columns], dtype=float)  # [column, unit]
        _require_enough(values, sample.spec.outcome)
        control = sample.arms.codes[rows] == sample.arms.control
        values[-1] = sample.spec.kind.plain_tangent(sample)
        outcome = values[-1]
        enrolled = sample.columns.enrolled
        return cls(
            stages=_stages_by_method(sample, rows, values, signals_by_age),
            mean=float(outcome[control].mean()),
            binary=is_binary(outcome),
            by_date=enrolled is None or not (enrolled[rows].view(np.int64) % DAY).any(),
            residuals=_residuals(outcome, values[: len(sample.predictors.covariates)]),
        )

    def size_of(self, amount: Amount | None, option: str) -> float:
        """An amount in the outcome's units. A percentage is one of the past mean."""
        if amount is None:
            return 0.0
        if amount.is_percent and amount.number and not self.mean:
            raise InputError(f"The past mean is zero, so give {option} as a number, not a share.")
        return amount.of(self.mean)

    def last_day(self, spec: Spec) -> int:
        """The day on which the last new unit matures."""
        return ceil(spec.days - self.by_date + spec.window_seconds / DAY)

    def spread(self, effect: float) -> Array:
        """Each arm's variance over the past one's. Only a rate's is known to move with its mean."""
        if not self.binary or not 0 < self.mean < 1:
            return np.ones(2)
        rate = self.mean + effect
        if not 0 <= rate <= 1:
            raise InputError(
                f"{flag('effect')} would take the past rate of {self.mean:.3g} to {rate:.3g}."
            )
        return np.array([1, rate * (1 - rate) / self.mean / (1 - self.mean)])


def assumptions(sample: Sample) -> Iterator[Notice]:
    if (
        sample.review is None
        and not sample.spec.empty
        and (empty := int((sample.due & ~sample.labeled).sum()))
    ):
        message = f"{empty:,} past units have no outcome, and are left out."
        yield notice("missing_outcomes", f"{message} If empty means zero, give --empty zero.")
    if undated := [name for name in sample.signals if name not in sample.columns.known_after]:
        message = f"'{undated[0]}' counts as known at enrollment, which flatters the plan."
        yield notice("known_at_once", f"{message} Say how long it takes, with --known-after.")
    if sample.spec.primary not in (None, "staged", "lo"):
        yield notice(
            "unused_option",
            f"The plan does not allow for --primary {sample.spec.primary}. It is for the staged "
            "estimate on whole windows, so the decision may come on another day.",
        )


def day_by_day(
    past: PastUnits, spec: Spec, effect: float, gap: float, alpha: float, until: int = 0
) -> list[Day]:
    """Each method's precision and power, from the first day with enough labels to the last.

    `gap` is the distance from the effect to what must be ruled out. The days go on `until`
    a later one, if another metric takes longer.
    """
    shares = _compared_shares(spec)
    spread = past.spread(effect)
    if spec.role == "guardrail" and spec.margin and spec.margin.is_percent:
        # The margin is then a share of the control's mean, and has that mean's noise.
        spread[0] *= (1 - spec.gain_sign * np.sign(past.mean) * spec.margin.value) ** 2
    window = spec.window_seconds / DAY
    enrolled = np.cumsum([0, *spec.traffic])  # By the end of each day.

    def reached(day: int, ages: Array | float) -> Array:
        """How many units are at least that old on this day."""
        days = np.floor(day - ages + 1) if past.by_date else np.subtract(day, ages)
        return np.asarray(np.interp(days, np.arange(spec.days + 1), enrolled))

    def standard_error(stages: MethodStages, day: int, units: float) -> float:
        at_stage = reached(day, stages.ages)
        by_arm = [stages.increments.variance(share * at_stage, share * units) for share in shares]
        return float(float(spread @ by_arm) ** 0.5)

    days = []
    last_day = max(past.last_day(spec), until)
    critical = critical_value(alpha)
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
            f"At this traffic an arm never has {FEWEST_LABELS} units. Raise {flag('daily')} or "
            f"{flag('days')}."
        )
    return days


def treated_arms(spec: Spec) -> int:
    """How many comparisons with the control share the level."""
    return 1 if spec.pool else len(shares_of(spec.split or "50,50")) - 1


def _compared_shares(spec: Spec) -> Array:
    """The traffic's shares in the control and in the smallest treated arm, or the pooled ones."""
    shares = shares_of(spec.split or "50,50")
    if (spec.role or len(shares) > 2) and "=" in str(spec.split):
        names = [part.rpartition("=")[0] for part in str(spec.split).split(",")]
        shares = np.roll(shares, -(match_label(spec.control or "control", names) or 0))
    treated = shares[1:].sum() if spec.pool else shares[1:].min()
    return np.array([shares[0], treated])


@dataclass(frozen=True)
class PlannedLooks:
    """The `days` of the looks with enough matured units: the last of so many `planned`."""

    days: list[int]
    se: Array
    planned: int

    @classmethod
    def of(cls, days: list[Day], spec: Spec, method: str) -> "PlannedLooks":
        se_by_day = {day.day: day.se[method] for day in days}
        first_day = days[0].day
        last_day = days[-1].day
        planned = _days_of_looks(spec, last_day)
        taken = [day for day in planned if day >= first_day]
        if not taken:
            raise InputError(
                f"No look has enough matured units. The first that can is on day {first_day}."
            )
        se = np.minimum.accumulate([se_by_day[min(day, last_day)] for day in taken])
        return cls(taken, se, len(planned))

    @property
    def correlation(self) -> Array:
        """The estimate is efficient, so two looks' covariance is the later one's variance."""
        return np.asarray(np.minimum.outer(self.se, self.se) / np.maximum.outer(self.se, self.se))

    def critical(self, alpha: float) -> list[float]:
        numbers = range(self.planned - len(self.days) + 1, self.planned + 1)
        spending = [spent(alpha, number, self.planned) for number in numbers]
        return critical_values(self.correlation, spending)


def with_looks(looks: PlannedLooks, gap: float, alpha: float) -> Stopping:
    """A method's critical values, power and expected last day, under the planned looks."""
    critical = looks.critical(alpha)
    chances = stopping(looks.correlation, critical, gap / looks.se)
    expected = chances @ looks.days + (1 - chances.sum()) * looks.days[-1]
    return Stopping(days=looks.days, critical=critical, power=chances.sum(), expected_day=expected)


def _days_of_looks(spec: Spec, last_day: int) -> list[int]:
    """The days that --looks lists, or its steps counted back from the last day."""
    if step := step_of(str(spec.looks)):
        if step % DAY:
            raise InputError(
                f"A plan counts in days. Give {flag('looks')} in whole days, such as 2d."
            )
        return list(counted_back(ceil(spec.window_seconds / DAY), last_day, step // DAY))
    listed = str(spec.looks).split(",")
    if spec.end:
        listed.append(spec.end)
    if all(day.strip().isdecimal() for day in listed):
        planned = sorted(set(map(int, listed)))
    elif spec.role:  # The start is unknown, so a launch's dates give only the gaps between looks.
        dates = np.array([spec.timing.parse(text) for text in listed])
        before_last = (dates.max() - dates) / np.timedelta64(1, "D")
        planned = sorted({last_day - round(days) for days in before_last})
    else:
        raise InputError(f"Give {flag('looks')} as a time such as 2d, or as days such as 14,21,28.")
    check_number(len(planned))
    return planned


def _residuals(outcome: Array, covariates: Array) -> Array:
    terms = (covariates - covariates.mean(axis=1, keepdims=True)).T
    centred = outcome - outcome.mean()
    return np.asarray(centred - terms @ np.linalg.lstsq(terms, centred, rcond=None)[0])


def _signals_by_age(sample: Sample) -> dict[int, list[Column]]:
    """The signals' columns by the seconds until they are known, earliest first."""
    by_age: dict[int, list[Column]] = {}
    for name in sample.signals:
        age = sample.columns.known_after.get(name, 0)
        by_age.setdefault(age, []).append(sample.predictors.filled[name])
    return {age: by_age[age] for age in sorted(by_age)}


def _require_enough(values: Array, outcome_name: str) -> None:
    columns, units = values.shape
    least = max(FEWEST_UNITS, UNITS_PER_COLUMN * columns)
    if units < least:
        raise InputError(f"A plan needs {least} past units with an outcome, not {units}.")
    if not np.ptp(values[-1]):
        raise InputError(
            f"'{outcome_name}' does not vary among the past units. Check {flag('outcome')}."
        )


def _stages_by_method(
    sample: Sample, rows: Array, values: Array, signals_by_age: dict[int, list[Column]]
) -> dict[str, MethodStages]:
    """Each method's stages. `values[column, unit]` holds covariates, signals, and the outcome."""
    columns = sample.columns
    arm = sample.arms.codes[rows].astype(int)
    group = given_strata(columns)[rows] * len(sample.arms.names) + arm
    cluster = None if columns.cluster is None else columns.cluster[rows]
    covariates = len(sample.predictors.covariates)

    def stages(used: Array, sizes: list[int], signal_ages: list[int]) -> MethodStages:
        """`sizes` counts the columns of the covariates, of each age's signals and the outcome."""
        increments = Increments.of(used, np.cumsum(sizes).tolist(), group, cluster)
        ages = np.array([*signal_ages, columns.timing.window_seconds]) / DAY
        return MethodStages(increments, ages)

    signal_counts = [len(signals) for signals in signals_by_age.values()]
    by_method = {
        "lo": stages(values[-1:], [0, 1], signal_ages=[]),
        "staged": stages(values, [covariates, *signal_counts, 1], list(signals_by_age)),
    }
    if covariates:
        without_signals = values[[*range(covariates), -1]]
        by_method["adjusted"] = stages(without_signals, [covariates, 1], signal_ages=[])
    return by_method
