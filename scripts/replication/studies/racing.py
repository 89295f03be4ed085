"""Ways to decide a launch with a look every day, all by one rule and one spending of alpha."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from math import nan
from typing import NamedTuple

import numpy as np

from ...lib.estimate import Array, EstimationError
from ...methods.looks.critical_values import correlation_of, critical_values, spent
from ...methods.staged.data import CONTROL, TREATED, Column, StagedData
from ...methods.staged.fit import fit_staged
from ..designs.purchases import ENROLLMENT, FIRST_WEEK, LAST_DAY, WINDOW, Trial

ALPHA = 0.05
# As in `decide`, which keeps a twentieth of its alarm's level for reviews between the looks.
ALARM_ALPHA = 0.95 * ALPHA
CHECKPOINTS = range(4, WINDOW + 1, 4)
FEWEST_UNITS = 20  # In each arm.


class Means(NamedTuple):
    """The control's and the treated arm's means, and each unit's influence on their difference."""

    values: Array
    covariance: Array
    influence: Array

    def z(self, lift: float = 0) -> float:
        """Fieller's statistic: above zero, the treated mean is over 1 + `lift` times the other."""
        weights = np.array([-1 - lift, 1])
        variance = weights @ self.covariance @ weights
        if not variance > 0:
            raise EstimationError("The estimate has no variance.")
        return float(weights @ self.values / variance**0.5)


Estimator = Callable[[Trial, int], Means]


def matured(trial: Trial, day: int, window: int, adjusted: bool) -> Means:
    """On the totals of those whose window has closed."""
    units = trial.enrolled_by(day - window)
    return compare(trial, trial.totals[window, :units], adjusted)


def so_far(trial: Trial, day: int) -> Means:
    """On what each enrolled unit has spent inside its window."""
    units = trial.enrolled_by(day)
    age = np.minimum(day - trial.enrolled[:units], WINDOW)
    return compare(trial, trial.totals[age, np.arange(units)], adjusted=True)


def staged(trial: Trial, day: int) -> Means:
    """On each enrolled unit's totals at the checkpoints that it has passed."""
    totals = [trial.totals[age] for age in CHECKPOINTS]
    stages = StagedData.by_age(trial.treated, day - trial.enrolled, totals, CHECKPOINTS)
    columns: list[Column] = [trial.before.take, *stages.columns]
    stages = replace(stages, columns=columns, widths=range(1, len(columns) + 1))
    influence = np.zeros(len(trial.treated))
    fitted = fit_staged(stages, influence)
    return Means(fitted.means + fitted.origin, fitted.covariance, influence)


def compare(trial: Trial, outcome: Array, adjusted: bool) -> Means:
    """The first units' means, if `adjusted` with a slope in each arm on the spend before.

    This is the staged estimator with a single stage, less its allowance for small samples, in a
    fraction of its time.
    """
    units = len(outcome)
    before = trial.before[:units] - trial.before[:units].mean()
    values = np.zeros(2)
    influence = np.zeros((2, len(trial.treated)))
    for arm in (CONTROL, TREATED):
        rows = np.flatnonzero(trial.treated[:units] == bool(arm))
        if len(rows) < FEWEST_UNITS:
            raise EstimationError("An arm has too few units.")
        x, y = before[rows], outcome[rows]
        centred = x - x.mean()
        slope = centred @ y / (centred @ centred) if adjusted else 0
        values[arm] = y.mean() - slope * x.mean()
        influence[arm, :units] = slope / units * before
        influence[arm, rows] += (y - values[arm] - slope * x) / len(rows)
    covariance = np.array([[first @ second for second in influence] for first in influence])
    return Means(values, covariance, influence[TREATED] - influence[CONTROL])


@dataclass(frozen=True)
class Looks:
    """An estimator, and the days on which it is tested at `alpha` in all."""

    estimator: Estimator
    days: range
    alpha: float = ALPHA

    def critical_by_day(self, pilots: list[Trial]) -> dict[int, float]:
        """Each look's critical value, from the looks' correlation in these trials."""
        planned = len(self.days)
        covariance = np.zeros((planned, planned))
        for trial in pilots:
            influences = np.array([self.estimator(trial, day).influence for day in self.days])
            covariance += influences @ influences.T
        spending = [spent(self.alpha, number + 1, planned) for number in range(planned)]
        critical = critical_values(correlation_of(covariance), spending)
        return dict(zip(self.days, critical, strict=True))


def _of_matured(window: int, adjusted: bool) -> Looks:
    estimator = partial(matured, window=window, adjusted=adjusted)
    return Looks(estimator, range(window, window + ENROLLMENT))


WAITING = _of_matured(WINDOW, adjusted=False)
CUPED = _of_matured(WINDOW, adjusted=True)
SHORT = _of_matured(FIRST_WEEK, adjusted=True)
STAGED = Looks(staged, WAITING.days)
SO_FAR = Looks(so_far, range(1, LAST_DAY + 1))
ALARM = Looks(so_far, SO_FAR.days, ALARM_ALPHA)
Boundaries = dict[Looks, dict[int, float]]


class Contestant(NamedTuple):
    """The looks on which it ships, stops, and raises an alarm.

    It stops for harm and, if it `ends_early`, once the gain worth finding is ruled out.
    """

    ships: Looks
    stops: Looks
    alarms: Looks
    ends_early: bool = True


CONTESTANTS = {
    "waiting_to_end": Contestant(WAITING, WAITING, WAITING, ends_early=False),
    "waiting": Contestant(WAITING, WAITING, WAITING),
    "cuped": Contestant(CUPED, CUPED, CUPED),
    "short_window": Contestant(SHORT, SHORT, SHORT),
    "so_far": Contestant(SO_FAR, SO_FAR, SO_FAR),
    "decide": Contestant(STAGED, STAGED, ALARM),
    "decide_so_far": Contestant(SO_FAR, STAGED, ALARM),
}


class Finish(NamedTuple):
    """How a test ended. `alarm_day` is that of the first alarm, had all looks been taken."""

    shipped: bool
    day: int
    alarm_day: float = nan
    failed: bool = False


def boundaries(pilots: list[Trial]) -> Boundaries:
    in_use = {looks for one in CONTESTANTS.values() for looks in (one.ships, one.stops, one.alarms)}
    return {looks: looks.critical_by_day(pilots) for looks in in_use}


def race(trial: Trial, critical: Boundaries, worth_finding: float) -> dict[str, Finish]:
    """Each contestant's finish. One whose estimate fails ships nothing, and waits to the end."""

    @cache
    def means(estimator: Estimator, day: int) -> Means:
        return estimator(trial, day)

    def side(looks: Looks, day: int, lift: float = 0) -> int:
        """+1 or −1 if a look on this day shows that the lift is above or below `lift`."""
        if day not in looks.days:
            return 0
        z = means(looks.estimator, day).z(lift)
        return int(np.sign(z)) if abs(z) > critical[looks][day] else 0

    def finish(contestant: Contestant) -> Finish:
        ships, stops, alarms, ends_early = contestant
        last_day = stops.days[-1]
        try:
            alarm_day = next((day for day in alarms.days if side(alarms, day) < 0), nan)
            for day in range(1, last_day + 1):
                if side(stops, day) < 0:
                    return Finish(False, day, alarm_day)
                if side(ships, day) > 0:
                    return Finish(True, day, alarm_day)
                if ends_early and side(stops, day, worth_finding) < 0:
                    return Finish(False, day, alarm_day)
        except EstimationError:
            return Finish(False, last_day, failed=True)
        return Finish(False, last_day, alarm_day)

    return {name: finish(contestant) for name, contestant in CONTESTANTS.items()}
