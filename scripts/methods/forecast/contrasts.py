"""A finished comparison's effects on several columns at once, with their sampling covariance."""

from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array, divide
from ...lib.index import pseudo_inverse


@dataclass(frozen=True)
class Contrasts:
    """Treated less control on each column, and the covariance of those differences.

    `scatter` holds the columns' sums of products within arms and strata, which no effect enters.
    """

    effects: Array
    covariance: Array
    scatter: Array

    def combined(self, weights: Array) -> "Contrasts":
        """Those of new columns, each a weighted sum of these: `weights[new, old]`."""
        return Contrasts(
            effects=weights @ self.effects,
            covariance=weights @ self.covariance @ weights.T,
            scatter=weights @ self.scatter @ weights.T,
        )

    def adjusted(self, covariates: int) -> "Contrasts":
        """The first columns are covariates. The others, less their regression on those."""
        if not covariates:
            return self
        slopes = regression(self.scatter, covariates)
        return self.combined(np.hstack([-slopes.T, np.eye(slopes.shape[1])]))


def contrasts(
    values: Array, treated: Array, stratum: Array | None = None, cluster: Array | None = None
) -> Contrasts:
    """From `values[column, unit]`. Strata count by their size, and must hold both arms."""
    cell = treated.astype(np.intp) if stratum is None else 2 * stratum.astype(np.intp) + treated
    cells = 2 * (int(cell.max()) // 2 + 1)
    sizes = np.bincount(cell, minlength=cells)
    means = divide(np.array([np.bincount(cell, column, cells) for column in values]), sizes)
    residuals = values - means.take(cell, axis=1)

    stratum_share = sizes.reshape(-1, 2).sum(axis=1) / len(cell)
    signed_share = np.outer(stratum_share, [-1, 1]).ravel()
    # A cell's mean takes up one degree of freedom, of as many as it has independent parts.
    parts = sizes if cluster is None else _clusters_by_cell(cell, cluster, cells)
    weights = divide(signed_share, sizes) * np.sqrt(divide(parts, parts - 1))
    influence = residuals * weights.take(cell)
    if cluster is not None:
        influence = np.array([np.bincount(cluster, column) for column in influence])
    return Contrasts(
        effects=means @ signed_share,
        covariance=influence @ influence.T,
        scatter=residuals @ residuals.T,
    )


def regression(scatter: Array, predictors: int) -> Array:
    """The slopes `[predictor, response]` of all later columns on the first ones."""
    block = scatter[:predictors, :predictors]
    return np.asarray(pseudo_inverse(block, block.diagonal()) @ scatter[:predictors, predictors:])


def index_weights(scatter: Array, signals: int) -> Array:
    """Least squares of the outcome, which is the last column, on the first `signals`."""
    return regression(scatter, signals)[:, -1]


def _clusters_by_cell(cell: Array, cluster: Array, cells: int) -> Array:
    return np.bincount(np.unique(cluster.astype(np.int64) * cells + cell) % cells, minlength=cells)
