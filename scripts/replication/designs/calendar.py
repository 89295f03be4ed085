"""A review in calendar time: units enroll over four weeks, and an outcome takes two to mature."""

from typing import Literal

import numpy as np

from ...lib.experiment import Experiment, random_folds
from ...methods.staged.data import StagedData
from .linear import linear
from .ordinary import as_experiment
from .units import Draw, Generator, Units

ENROLLMENT_WEEKS = 4
OUTCOME_WEEKS = 2
PERIODS, FIRST_EFFECT, CARRIED, PERSISTENCE = 7, 0.15, 0.5, 0.7
# By the last period, so many times the effect that the first carries forward have been taken off.
LOSSES = {"steady": 0, "fades": 1, "reverses": 3.5, "drifts": 0}


def review(rng: Generator, n: int, t: float) -> Draw:
    """DGP 1 as it is seen in week `t`. The same stream gives the same population at every date."""
    population = linear(Units(rng, n, 1.0))
    enrolled = rng.uniform(0, ENROLLMENT_WEEKS, n)
    everyone = population.experiment
    seen = enrolled <= t
    experiment = Experiment.group(
        everyone.values[seen],
        everyone.layout,
        everyone.treated[seen],
        enrolled[seen] <= t - OUTCOME_WEEKS,
        random_folds(rng, int(seen.sum())),
    )
    return Draw(experiment, population.tau)


def accruing(
    rng: Generator, n: int, t: float, course: Literal["steady", "fades", "reverses", "drifts"]
) -> Draw:
    """The same calendar, with an outcome that adds up over seven periods of two days.

    The first period is the paper's surrogate, and carries all of a steady effect. The later ones
    also share a habit that changes slowly.
    """
    enrolled = rng.uniform(0, ENROLLMENT_WEEKS, n)
    treated = rng.random(n) < 0.5
    habit = rng.standard_normal(n)
    periods = [rng.standard_normal(n) + FIRST_EFFECT * treated]
    carried = CARRIED * FIRST_EFFECT
    tau = FIRST_EFFECT
    drift = 2 * carried * (course == "drifts")
    for period in range(1, PERIODS):
        direct = -LOSSES[course] * carried * period / (PERIODS - 1)
        habit = PERSISTENCE * habit + (1 - PERSISTENCE**2) ** 0.5 * rng.standard_normal(n)
        effect = direct + drift * enrolled / ENROLLMENT_WEEKS
        periods.append(CARRIED * periods[0] + habit + effect * treated)
        tau += carried + direct + drift / 2
    totals = list(np.cumsum(periods, axis=0))
    ages = np.linspace(0, OUTCOME_WEEKS, PERIODS + 1)[1:]
    stages = StagedData.by_age(treated, t - enrolled, totals, ages.tolist())
    seen = stages.depth > 0
    outcome = np.where(stages.depth == PERIODS, totals[-1], np.nan)
    experiment = as_experiment(rng, treated[seen], totals[0][seen], [], outcome[seen])
    return Draw(experiment, tau, stages=stages)
