"""The staged estimate's variance in an experiment to come, from units that have matured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array, divide
from ...lib.index import pseudo_inverse


@dataclass(frozen=True)
class Increments:
    """What each stage after the covariates adds to the best prediction of the outcome.

    `covariance` is per unit, and diagonal unless units come in clusters. `slopes` counts the
    columns that each stage's step regresses on.
    """

    covariance: Array
    slopes: Array

    @classmethod
    def of(
        cls, values: Array, widths: Sequence[int], group: Array, cluster: Array | None = None
    ) -> "Increments":
        """From `values[column, unit]`, laid out as in `StagedData`, with an intercept a group."""
        sizes = np.bincount(group)
        centred = np.array([row - divide(np.bincount(group, row), sizes)[group] for row in values])
        slopes = _slopes_by_stage(centred @ centred.T, widths)
        increments = np.diff(slopes, axis=0) @ centred  # [stage, unit]
        if cluster is not None:
            members = np.unique(cluster, return_inverse=True)[1]
            increments = np.array([np.bincount(members, by_unit) for by_unit in increments])
        fitted_terms = np.count_nonzero(sizes) + widths[0]
        free_share = max(1 - fitted_terms / increments.shape[1], 0.5)
        return cls(
            covariance=increments @ increments.T / len(group) / free_share,
            slopes=np.array(widths[:-1]),
        )

    def variance(self, reached: Array, enrolled: float) -> float:
        """The variance of one arm's mean, when so many of its units have reached each stage.

        Slopes cost precision too, the more so the more units they predict for.
        """
        predicted_share = 1 - reached / np.append(enrolled, reached[:-1])
        cost = np.sqrt(1 + predicted_share * self.slopes / np.maximum(reached - self.slopes - 2, 1))
        shared = np.maximum.outer(reached, reached)
        return float(cost @ (self.covariance / shared) @ cost)


def _slopes_by_stage(products: Array, widths: Sequence[int]) -> Array:
    """By (stage, column), the slopes that best predict the outcome from what is known by then."""
    slopes = np.zeros((len(widths), len(products)))
    for stage, width in enumerate(widths[:-1]):
        if width:
            inverse = pseudo_inverse(products[:width, :width], products.diagonal()[:width])
            slopes[stage, :width] = inverse @ products[:width, -1]
    slopes[-1, -1] = 1  # The last stage knows the outcome itself.
    return slopes
