"""A review in calendar time: units enroll over four weeks, and an outcome takes two to mature."""

from ...lib.experiment import Experiment, random_folds
from .linear import linear
from .units import Draw, Generator, Units

ENROLLMENT_WEEKS = 4
OUTCOME_WEEKS = 2


def review(rng: Generator, n: int, t: float) -> Draw:
    """DGP 1 as it is seen in week `t`. The same stream gives the same population at every date."""
    population = linear(Units(rng, n, 1.0))
    enrolled = rng.uniform(0, ENROLLMENT_WEEKS, n)
    everyone, seen = population.experiment, enrolled <= t
    experiment = Experiment.group(
        everyone.values[seen],
        everyone.layout,
        everyone.treated[seen],
        enrolled[seen] <= t - OUTCOME_WEEKS,
        random_folds(rng, int(seen.sum())),
    )
    return Draw(experiment, population.tau)
