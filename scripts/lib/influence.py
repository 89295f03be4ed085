"""Each unit's or cluster's influence on the two staged means: the one pass beyond the moments."""

from typing import NamedTuple

import numpy as np

from .estimate import Array
from .stages import Chunk
from .steps import Chain, Regression, Step

LEVERAGE_UP_TO = 200_000  # In a larger regression only the intercepts' leverage is counted.


class Powers(NamedTuple):
    """Sums over a step's clusters, of their total and mean weight, residual and influence."""

    clusters: Array
    total_2: Array
    total_4: Array
    weight_2: Array
    weight_3: Array
    residual_2: Array
    residual_3: Array
    influence_2: Array
    exact_weight_2: Array
    residual_freedom: Array


def influence(chunk: Chunk, chains: list[Chain], units: int) -> tuple[Array, Array, Array]:
    """By (arm, cluster): that of the residuals and that of the average; and the steps' `Powers`."""
    own, shared = np.zeros((2, 2, len(chunk.ids)))
    powers = np.empty((2, len(chains[0].steps), len(Powers._fields)))
    for arm, (steps, prediction, mean) in enumerate(chains):
        spread = (prediction.at(chunk.values, chunk.stratum) - mean) / units
        shared[arm] = spread if chunk.cluster is None else np.bincount(chunk.cluster, spread)
        for number, step in enumerate(steps):
            rows = chunk.reached(arm, step.regression.depth)
            place, part, powers[arm, number] = _step(chunk, rows, step)
            own[arm, place] += part
    return own, shared, powers


def _step(chunk: Chunk, rows: slice, step: Step) -> tuple[slice | Array, Array, Powers]:
    """Residuals are scaled up for their leverage."""
    values, stratum, regression = chunk.values[:, rows], chunk.stratum[rows], step.regression
    target, weight = step.target.at(values, stratum), step.weight.at(values, stratum)
    residual = target - step.fitted.at(values, stratum)
    place: slice | Array = rows
    member = None
    if chunk.cluster is not None:
        place, member = np.unique(chunk.cluster[rows], return_inverse=True)

    def total(terms: Array) -> Array:
        return terms if member is None else np.bincount(member, terms)

    of_intercepts, of_slopes = _leverage(regression, values, stratum, member)
    rest = 1 - of_intercepts - of_slopes
    alone, exact = 1 - of_intercepts < 1e-6, rest < 1e-6
    part = total(weight * residual) / np.sqrt(np.where(exact, 1, rest * (1 - of_intercepts)))
    if alone.any():  # Its residual is zero by construction, so it is measured from the arm's mean.
        levels = step.target.at(regression.centre.T, np.arange(len(regression.size)))
        part[alone] = total(weight * (target - np.average(levels, weights=regression.size)))[alone]
    weights, residuals = total(weight), total(residual)
    means = weights if member is None else weights / np.bincount(member)
    weights_2, means_2, residuals_2 = weights**2, means**2, residuals**2
    powers = Powers(
        np.array(len(part)),
        weights @ weights,
        weights_2 @ weights_2,
        means @ means,
        means_2 @ means,
        residuals @ residuals,
        residuals_2 @ residuals,
        part @ part,
        means_2 @ (exact & ~alone),
        rest.clip(0).sum(),
    )
    return place, part, powers


def _leverage(
    regression: Regression, values: Array, stratum: Array, member: Array | None
) -> tuple[Array, Array]:
    """The intercepts' and the slopes'. A cluster's is that of its mean, times its size."""
    width = len(regression.inverse)
    leverage: Array = 1 / regression.size[stratum]
    sizes: Array | int = 1
    if member is not None:
        cells = member * len(regression.size) + stratum
        _, cell, alike = np.unique(cells, return_inverse=True, return_counts=True)
        sizes = np.bincount(member)
        leverage = np.bincount(member, leverage * alike[cell]) / sizes
    if not width or (member is None and regression.size.sum() > LEVERAGE_UP_TO):
        return leverage, np.zeros(())
    centred = values[:width] - regression.centre.T[:width].take(stratum, axis=1)
    if member is not None:
        centred = np.array([np.bincount(member, column) for column in centred])
    return leverage, np.einsum("ci,ci->i", regression.inverse @ centred, centred) / sizes
