"""Libraries of finished experiments, from which the composite proxy learns its weights."""

import numpy as np

from ...lib.estimate import Array
from .linear import COVARIATE_SLOPES, EFFECTS, NOISE_SDS, OUTCOME_SLOPES
from .units import Generator


def past_effects(rng: Generator, surrogates: int, experiments: int) -> Array:
    """Each past experiment's estimated effects on the surrogates and, last, on the outcome.

    One surrogate follows DGP 1 with τ ~ N(0, 0.01); three follow DGP 7 with τ ~ N(0.19, 0.01).
    Both are linear and normal, so given the arms' sizes a difference in means is exactly normal,
    and is drawn as such.
    """
    slopes = OUTCOME_SLOPES if surrogates == len(EFFECTS) else np.array([0.5])
    effects = EFFECTS[: len(slopes)]
    usual = float(slopes @ effects)
    rows = []
    for _ in range(experiments):
        n = rng.integers(2_000, 10_000, endpoint=True)
        treated = rng.binomial(n, 0.5)
        tau = rng.normal(usual if len(slopes) > 1 else 0.0, 0.1)
        noise = rng.standard_normal(2 + len(slopes)) * np.sqrt(1 / treated + 1 / (n - treated))
        shifts = effects * tau / usual + COVARIATE_SLOPES[: len(slopes)] * noise[0]
        shifts += NOISE_SDS[: len(slopes)] * noise[2:]
        rows.append([*shifts, slopes @ shifts + 0.2 * noise[0] + noise[1]])
    return np.array(rows)
