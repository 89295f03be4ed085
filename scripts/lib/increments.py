"""The staged estimate's variance in an experiment to come, from units that have matured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .estimate import Array, divide
from .index import pseudo_inverse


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
        """`values[column, unit]` are laid out as in `Stages`. Each group has its own intercept."""
        sizes = np.bincount(group)
        centred = np.array([row - divide(np.bincount(group, row), sizes)[group] for row in values])
        products = centred @ centred.T
        predictions = np.zeros((len(widths), len(values)))
        for prediction, width in zip(predictions[:-1], widths, strict=False):
            if width:
                inverse = pseudo_inverse(products[:width, :width], products.diagonal()[:width])
                prediction[:width] = inverse @ products[:width, -1]
        predictions[-1, -1] = 1
        steps = np.diff(predictions, axis=0) @ centred
        if cluster is not None:
            members = np.unique(cluster, return_inverse=True)[1]
            steps = np.array([np.bincount(members, step) for step in steps])
        kept = max(1 - (np.count_nonzero(sizes) + widths[0]) / steps.shape[1], 0.5)
        return cls(steps @ steps.T / len(group) / kept, np.array(widths[:-1]))

    def variance(self, reached: Array, enrolled: float) -> float:
        """Of one arm's mean, when so many of its units have reached each stage.

        Slopes cost precision too, the more so the further they carry.
        """
        carried = 1 - reached / np.append(enrolled, reached[:-1])
        cost = np.sqrt(1 + carried * self.slopes / np.maximum(reached - self.slopes - 2, 1))
        shared = np.maximum.outer(reached, reached)
        return float(cost @ (self.covariance / shared) @ cost)
