"""Designs that differ in who gets a label: DGPs 5 and 11."""

from functools import cache
from typing import Literal

import numpy as np

from ...lib.estimate import first_true
from ...lib.index import MINIMUM_LABELS
from ...lib.logistic import sigmoid
from ...montecarlo.masking import labeled_count
from .linear import linear
from .units import Draw, Generator, Units

SELECTION_SLOPE = 0.3


@cache
def selection_intercept(rate: float) -> float:
    """The intercept at which the labeling probability averages `rate` for S ~ N(5.15, 5)."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    offsets = SELECTION_SLOPE * (5.15 + 5**0.5 * nodes)
    return first_true(lambda at: np.average(sigmoid(at + offsets), weights=weights) > rate, -40, 40)


def missing_outcomes(rng: Generator, n: int, q: float, labeling: Literal["mcar", "mar"]) -> Draw:
    """DGP 5: units are labeled independently, at the rate `q`; under MAR, more if S is high."""
    if labeling == "mcar":
        return linear(Units(rng, n, max(rng.binomial(n, q), MINIMUM_LABELS) / n))
    complete = linear(Units(rng, n, 1.0))
    surrogate = complete.experiment.values[:, 1]
    labeled = rng.random(n) < sigmoid(selection_intercept(q) + SELECTION_SLOPE * surrogate)
    if (lacking := MINIMUM_LABELS - labeled.sum()) > 0:
        labeled[rng.choice(np.flatnonzero(~labeled), lacking, replace=False)] = True
    return Draw(complete.experiment.relabel(labeled), complete.tau, estimate_propensity=True)


def enrollment_drift(
    rng: Generator,
    n: int,
    pi_l: float,
    d: float,
    g_e: float,
    labeling: Literal["mcar", "enrollment"],
) -> Draw:
    """DGP 11: the mix of units drifts by `d` over enrollment, and the effect by `g_e`."""
    units = Units(rng, n, 1.0)
    enrolled = rng.random(n)
    covariate = d * (enrolled - 0.5) + units.normal()
    surrogate = 5 + covariate + (0.5 + 0.3 * covariate) * units.treated + 2 * units.normal()
    mean = 0.3 * surrogate + 0.2 * covariate + g_e * enrolled * units.treated
    queue = enrolled if labeling == "enrollment" else rng.random(n)
    last = labeled_count(n, pi_l) - 1
    labeled = queue <= np.partition(queue, last)[last]
    experiment = units.observe([surrogate], [covariate], mean).relabel(labeled)
    return Draw(experiment, 0.3 * 0.5 + g_e / 2, estimate_propensity=True)
