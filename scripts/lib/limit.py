"""The hybrid's risk in the limit experiment (prop. 7), and the constant c that it recommends.

With U ~ N(θ, 1) and g = U·c/(c + U²), the risk is σ²_P + σ²_D·E[g²] − 2(σ²_P − σ_SP)·E[(U − θ)g].
Both expectations depend on (c, θ) alone, so they are integrated once for all covariances.
"""

from functools import cache

import numpy as np

from .estimate import Array
from .hybrid import HYBRID_CONSTANT, index_weight
from .sandwich import Joint

CONSTANTS = np.arange(6, 81) / 20
LARGEST_VIOLATION = 8


@cache
def expectations(violations: int) -> tuple[Array, Array, Array]:
    """θ on a grid of that many points, and the two expectations of eq. 42 by (c, θ)."""
    theta = np.linspace(0, LARGEST_VIOLATION, violations)
    noise = np.linspace(-10, 10, 1601)
    density = np.exp(-(noise**2) / 2)
    density /= density.sum()
    statistic = theta[:, None] + noise
    shrunk = (statistic * index_weight(statistic, constant) for constant in CONSTANTS)
    moments = np.array([(g**2 @ density, g * noise @ density) for g in shrunk])
    return theta, moments[:, 0], moments[:, 1]


def risks(joint: Joint, violations: int) -> tuple[Array, Array]:
    """The hybrid's risk by (..., c, θ) (eq. 42), and that of the better of SI and PPI++."""

    def over_grid(values: Array) -> Array:
        """The values with axes for c and θ."""
        return np.asarray(values)[..., None, None]

    theta, squares, with_noise = expectations(violations)
    si_variance = over_grid(joint.si.variance)
    ppi_variance = over_grid(joint.ppi.variance)
    gap_variance = over_grid(joint.diagnostic.variance)
    covariance = over_grid(joint.covariance)
    hybrid = ppi_variance + gap_variance * squares - 2 * (ppi_variance - covariance) * with_noise
    return hybrid, np.minimum(ppi_variance, si_variance + theta**2 * gap_variance)


def minimax_constant(joint: Joint) -> Array:
    """The c whose worst excess over the oracle is least, at this covariance (app. A.3)."""
    hybrid, oracle = risks(joint, violations=41)
    best = CONSTANTS[(hybrid - oracle).max(axis=-1).argmin(axis=-1)]
    return np.where(joint.diagnostic.variance > 0, best, HYBRID_CONSTANT)
