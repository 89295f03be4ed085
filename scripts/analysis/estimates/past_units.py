"""What past units say of an outcome's level and variance, and of how much early signals explain."""

from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...methods.bounds.binary import is_binary
from ...methods.staged.data import Column
from ...methods.staged.increments import Increments
from ...methods.staged.ratio import linearised
from ...reading.values.dates import DAY
from ..options import Amount
from ..sample.strata import given_strata
from ..sample.units import Sample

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
        _require_enough(values, sample.columns.roles.outcome)
        control = sample.arms.codes[rows] == sample.arms.control
        if sample.denominator is not None:
            values[-1] = _linearised(values[-1], sample.denominator[rows], control)
        outcome = values[-1]
        enrolled = sample.columns.enrolled
        return cls(
            stages=_stages_by_method(sample, rows, values, signals_by_age),
            mean=float(outcome[control].mean()),
            binary=is_binary(outcome),
            by_date=enrolled is None or not (enrolled[rows].view(np.int64) % DAY).any(),
        )

    def size_of(self, amount: Amount | None, option: str) -> float:
        """An amount in the outcome's units. A percentage is one of the past mean."""
        if amount is None:
            return 0.0
        if amount.is_percent and amount.number and not self.mean:
            raise InputError(f"The past mean is zero, so give {option} as a number, not a share.")
        return amount.value * abs(self.mean) if amount.is_percent else amount.number

    def spread(self, effect: float) -> Array:
        """Each arm's variance over the past one's. Only a rate's is known to move with its mean."""
        if not self.binary or not 0 < self.mean < 1:
            return np.ones(2)
        rate = self.mean + effect
        if not 0 <= rate <= 1:
            raise InputError(f"--effect would take the past rate of {self.mean:.3g} to {rate:.3g}.")
        return np.array([1, rate * (1 - rate) / self.mean / (1 - self.mean)])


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
        raise InputError(f"'{outcome_name}' does not vary among the past units. Check --outcome.")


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


def _linearised(numerator: Array, denominator: Array, control: Array) -> Array:
    """A ratio as an outcome of its own, about the past control's ratio."""
    level = denominator[control].mean()
    if not level > 0:
        raise InputError("The total that --per divides by is not above zero. Check --per.")
    return linearised(numerator, denominator, numerator[control].mean() / level, level)
