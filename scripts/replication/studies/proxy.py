"""The composite proxy's library of past experiments: one for each seed, and others like it."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from ...lib.arms import Arms
from ...lib.baselines import proxy_weights, surrogate_effects
from ...lib.estimate import Array, Estimate
from ...lib.streams import generator, stream_key
from ...montecarlo.scoring import Columns, columns_of
from ..designs.library import past_effects

PAST_EXPERIMENTS = 30
OTHER_LIBRARIES = 60


@cache
def library_weights(seed: int, surrogates: int, experiments: int, library: int = 0) -> Array | None:
    """A smaller library is the start of a larger one."""
    rng = generator(stream_key(seed, "library"), library)
    return proxy_weights(past_effects(rng, surrogates, experiments))


def effect_columns(arms: Arms) -> Columns:
    """What it takes to recompute the composite proxy with other weights."""
    effects, covariance = surrogate_effects(arms)
    indices = range(effects.shape[-1])
    columns = {f"effect_{j}": effects[:, j] for j in indices}
    return columns | {f"cov_{j}_{k}": covariance[:, j, k] for j, k in product(indices, indices)}


def with_other_libraries(columns: Columns, seed: int, experiments: int) -> Iterator[Columns]:
    """The same replications, had other past experiments been at hand."""
    indices = range(sum(name.startswith("effect_") for name in columns))
    effects = np.stack([columns[f"effect_{j}"] for j in indices], axis=-1)
    covariance = np.array([[columns[f"cov_{j}_{k}"] for j in indices] for k in indices]).T
    for library in range(1, 1 + OTHER_LIBRARIES):
        weights = library_weights(seed, len(indices), experiments, library)
        if weights is not None:
            estimate = Estimate(effects @ weights, covariance @ weights @ weights)
            yield columns_of(estimate, columns["tau"])
