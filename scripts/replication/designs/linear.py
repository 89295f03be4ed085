"""Designs whose outcome is linear in the surrogates: DGPs 1, 2, 3, 4, 7 and 9."""

import numpy as np

from ...lib.index import Regression
from .units import Draw, Generator, Units, baseline

MEDIATED_EFFECT = 0.15
HISTORICAL_UNITS = 50_000

# DGP 7, one entry per surrogate.
LEVELS = np.array([5.0, 3.0, 1.0])
COVARIATE_SLOPES = np.array([1.0, 0.5, 0.3])
EFFECTS = np.array([0.3, 0.2, 0.1])
NOISE_SDS = np.sqrt([4.0, 2.0, 1.0])
OUTCOME_SLOPES = np.array([0.3, 0.4, 0.2])


def linear(
    units: Units, effect: float = 0.3, slope: float = 0.5, direct: float = 0.0, sd: float = 1.0
) -> Draw:
    """Y = slope·S + 0.2X + direct·T + noise, where treatment moves S by `effect`."""
    surrogate, covariate = baseline(units, effect)
    seen = units.labeled
    mean = slope * surrogate[seen] + 0.2 * covariate[seen] + direct * units.treated[seen]
    return Draw(units.observe([surrogate], [covariate], mean, sd), slope * effect + direct)


def direct_effect(rho: float, mediated: float = MEDIATED_EFFECT) -> float:
    """The direct effect δ that makes up the share ρ of the total."""
    return mediated * rho / (1 - rho)


def valid_surrogate(rng: Generator, n: int, pi_l: float) -> Draw:
    """DGP 1: the surrogate carries the whole effect."""
    return linear(Units(rng, n, pi_l))


def partial_mediation(rng: Generator, n: int, pi_l: float, rho: float, sd: float = 1.0) -> Draw:
    """DGP 2: the share `rho` of the effect bypasses the surrogate."""
    return linear(Units(rng, n, pi_l), direct=direct_effect(rho), sd=sd)


def disagreement_se(n: int, pi_l: float) -> float:
    """The standard error of D in DGP 1."""
    return float((4 / pi_l / n) ** 0.5)


def local_violation(rng: Generator, n: int, pi_l: float, theta: float) -> Draw:
    """DGP 2 with a direct effect of `theta` standard errors of D."""
    return linear(Units(rng, n, pi_l), direct=theta * disagreement_se(n, pi_l))


def pre_period(rng: Generator, n: int, pi_l: float) -> Draw:
    """DGP 1 with a covariate like last month's outcome: it explains 2/3 of Y's variance."""
    units = Units(rng, n, pi_l)
    surrogate, covariate = baseline(units)
    mean = 0.5 * surrogate + 1.5 * covariate
    return Draw(units.observe([surrogate], [covariate], mean), MEDIATED_EFFECT)


def hidden_groups(rng: Generator, n: int, pi_l: float, beta_low: float) -> Draw:
    """DGP 3: an unobserved 30% of units respond more, and through a steeper slope."""
    units = Units(rng, n, pi_l)
    responsive = rng.random(n) < 0.3
    surrogate, covariate = baseline(units, 0.2 + 0.3 * responsive)
    mean = (beta_low + (0.8 - beta_low) * responsive) * surrogate + 0.2 * covariate
    tau = 0.3 * 0.5 * 0.8 + 0.7 * 0.2 * beta_low
    return Draw(units.observe([surrogate], [covariate], mean), tau)


def stale_index(rng: Generator, n: int, pi_l: float, delta_beta: float) -> Draw:
    """DGP 4: the index comes from untreated past units, and the slope has moved since."""
    current = linear(Units(rng, n, pi_l), slope=0.5 + delta_beta)
    past = linear(Units(rng, HISTORICAL_UNITS, 1.0), effect=0.0).experiment
    index = Regression.of(past.gram().sum(axis=(0, 1, 2)), past.layout).coefficients
    return Draw(current.experiment, current.tau, historical_index=index)


def three_surrogates(rng: Generator, n: int, pi_l: float) -> Draw:
    """DGP 7: three surrogates carry the effect between them."""
    units = Units(rng, n, pi_l)
    covariate = units.normal()
    surrogates = [
        level + slope * covariate + effect * units.treated + sd * units.normal()
        for level, slope, effect, sd in zip(
            LEVELS, COVARIATE_SLOPES, EFFECTS, NOISE_SDS, strict=True
        )
    ]
    mean = OUTCOME_SLOPES @ np.stack(surrogates) + 0.2 * covariate
    return Draw(units.observe(surrogates, [covariate], mean), float(OUTCOME_SLOPES @ EFFECTS))


def antagonistic(rng: Generator, n: int, pi_l: float) -> Draw:
    """DGP 9: the surrogate points one way and the outcome goes the other."""
    units = Units(rng, n, pi_l)
    surrogate, covariate = baseline(units)
    mean = 10 - 0.3 * surrogate + 0.8 * covariate + 0.5 * units.treated
    return Draw(units.observe([surrogate], [covariate], mean), 0.5 - 0.3 * 0.3)
