"""Does the effect hold still over enrollment?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ...lib.estimate import divide
from ..results import Notice, notice
from ..sample.pair import Pair
from . import FEW_LABELS, LEVEL

WAVES = 5


def drift(pair: Pair, surrogates: list[str]) -> Iterator[Notice]:
    """Is each surrogate's effect the same in all waves of enrollment? Cochran's Q."""
    if pair.sample.enrolled is None:
        return
    enrolled = pair.sample.enrolled[pair.rows]
    dated = ~np.isnat(enrolled)
    if not dated.any():
        return
    times, rows = enrolled[dated].astype(np.int64), pair.rows[dated]
    # A wave never splits the units of one date.
    edges = np.quantile(times, np.arange(1, WAVES) / WAVES, method="lower")
    cells = 2 * (np.searchsorted(edges, times) + (times == times.max())) + pair.treated[dated]
    predictors = pair.sample.predictors
    for name, column in zip(
        surrogates, predictors.surrogates + predictors.predictions, strict=True
    ):
        values = column(rows).astype(float)
        values -= values.mean()
        sums = np.array([np.bincount(cells, values**power, 2 * WAVES + 2) for power in range(3)])
        sums = sums.reshape(3, -1, 2)
        size, total, squares = sums[:, sums[0].min(axis=-1) >= FEW_LABELS]
        effects = np.diff(total / size).ravel()
        weights = divide(1, ((squares - total**2 / size) / (size - 1) / size).sum(axis=-1))
        if (waves := np.count_nonzero(weights)) < 2:
            continue
        statistic = weights @ (effects - np.average(effects, weights=weights)) ** 2
        if (p := chdtrc(waves - 1, statistic)) < LEVEL / len(surrogates):
            yield notice(
                "surrogate_drift",
                f"The effect on '{name}' changes across waves of enrollment (p = {p:.1g}), from "
                f"{effects[0]:+.3g} in the first to {effects[-1]:+.3g} in the last. If the effect "
                "on the outcome drifts too, early labels mislead every estimator here.",
            )
