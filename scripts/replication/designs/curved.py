"""Designs whose outcome is quadratic in the surrogate: DGPs 8 and 10."""

from .linear import direct_effect
from .units import Draw, Generator, Units, baseline

MEDIATED_EFFECT = 0.5 * 0.3 - 0.03 * 0.3**2


def curved_partial_mediation(rng: Generator, n: int, pi_l: float, rho: float) -> Draw:
    """DGP 10: diminishing returns, and the share `rho` of the effect bypasses the surrogate."""
    units = Units(rng, n, pi_l)
    surrogate, covariate = baseline(units)
    direct = direct_effect(rho, MEDIATED_EFFECT)
    mean = 0.5 * surrogate - 0.03 * (surrogate - 5) ** 2 + 0.2 * covariate + direct * units.treated
    return Draw(units.observe([surrogate], [covariate], mean), MEDIATED_EFFECT + direct)


def curved(rng: Generator, n: int, pi_l: float) -> Draw:
    """DGP 8: diminishing returns with a valid surrogate."""
    return curved_partial_mediation(rng, n, pi_l, rho=0.0)
