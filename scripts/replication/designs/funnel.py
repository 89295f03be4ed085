"""The calibrated funnel: real covariates, a logistic visit, and a logistic conversion after it."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

from ...lib.estimate import Array
from ...lib.experiment import Experiment, Layout
from ...lib.logistic import sigmoid
from .units import Draw, Generator, Units

ENGAGEMENT_EFFECT = 0.5
NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
NODE_WEIGHTS /= NODE_WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Pool:
    """Covariate rows, and each stage's coefficients: the intercept, a covariate each, then T."""

    covariates: Array
    visit: Array
    conversion: Array

    @cached_property
    def centred(self) -> Array:
        """By covariate and row."""
        return np.ascontiguousarray((self.covariates - self.covariates.mean(axis=0, dtype=float)).T)

    @cached_property
    def visit_chances(self) -> Array:
        """By arm and row."""
        log_odds = self.visit[0] + self.covariates @ self.visit[1:-1]
        return sigmoid(log_odds + self.visit[-1] * np.arange(2)[:, None])

    @cached_property
    def conversion_log_odds(self) -> Array:
        return np.asarray(self.conversion[0] + self.covariates @ self.conversion[1:-1])

    def shift(self, treated: Array | int, engagement: Array, dial: float, m: float) -> Array:
        """Treatment's part in a conversion's log-odds; the share `m` runs through engagement."""
        mediated = m * engagement / ENGAGEMENT_EFFECT
        return np.asarray(dial * self.conversion[-1] * (mediated + (1 - m) * treated))


@cache
def true_effect(pool: Pool, dial: float, m: float) -> float:
    rates = np.zeros(2)
    for arm, chances in enumerate(pool.visit_chances):
        shifts = pool.shift(arm, ENGAGEMENT_EFFECT * arm + NODES, dial, m)
        by_node = [chances @ sigmoid(pool.conversion_log_odds + shift) for shift in shifts]
        rates[arm] = NODE_WEIGHTS @ by_node / len(chances)
    return float(rates[1] - rates[0])


def funnel(
    rng: Generator,
    pool: Pool,
    n: int,
    pi_l: float,
    dial: float = 1.0,
    m: float = 0.0,
    index: Literal["visit", "rich"] = "visit",
) -> Draw:
    """`dial` multiplies the fitted violation. The rich index sees engagement beside the visit."""
    units = Units(rng, n, pi_l)
    treated = units.treated.astype(int)
    rows = rng.integers(len(pool.covariates), size=n)
    visited = rng.random(n) < pool.visit_chances[treated, rows]
    engagement = ENGAGEMENT_EFFECT * treated + units.normal()
    known = np.flatnonzero(visited[: units.labeled_size])
    shift = pool.shift(treated[known], engagement[known], dial, m)
    converted = np.zeros(n)
    converted[known] = rng.random(len(known)) < sigmoid(
        pool.conversion_log_odds[rows[known]] + shift
    )
    surrogates = [visited, engagement] if index == "rich" else [visited]
    layout = Layout(len(surrogates), pool.covariates.shape[1])
    values = layout.rows([*surrogates, *pool.centred.take(rows, axis=1), converted])
    return Draw(Experiment(values, units.counts, layout), true_effect(pool, dial, m))
