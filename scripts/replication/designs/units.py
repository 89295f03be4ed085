"""What every design starts from: units drawn straight into their cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array
from ...lib.experiment import Experiment, Layout, fold_sizes
from ...lib.masking import labeled_count
from ...lib.stages import Stages

Generator = np.random.Generator
ARM_OF_GROUP = np.array([0.0, 1.0, 0.0, 1.0])


@dataclass(frozen=True)
class Draw:
    """One simulated experiment, its true effect, and what the analyst knows of its design."""

    experiment: Experiment
    tau: float
    historical_index: Array | None = None
    estimate_propensity: bool = False
    stages: Stages | None = None


class Units:
    """n units with fair-coin arms, five folds and a uniform subset of labels.

    Units are independent of their cell, so only the cells' sizes are drawn and nothing is sorted.
    """

    def __init__(self, rng: Generator, n: int, labeled_share: float) -> None:
        self.rng = rng
        self.n = n
        self.labeled_size = labeled_count(n, labeled_share)
        folds = fold_sizes(n)
        labeled = rng.multivariate_hypergeometric(folds, self.labeled_size)
        sizes = np.array([labeled, folds - labeled])
        self.counts = np.empty((2, 2, len(folds)), dtype=int)
        self.counts[:, 1] = rng.binomial(sizes, 0.5)
        self.counts[:, 0] = sizes - self.counts[:, 1]
        self.treated = ARM_OF_GROUP.repeat(self.counts.sum(axis=-1).ravel())

    def normal(self) -> Array:
        return self.rng.standard_normal(self.n)

    def observe(
        self, surrogates: Sequence[Array], covariates: Sequence[Array], mean: Array, sd: float = 1.0
    ) -> Experiment:
        """The experiment whose labeled units show the outcome `mean` plus normal noise."""
        layout = Layout(len(surrogates), len(covariates))
        rows = layout.rows([*surrogates, *covariates, mean])
        rows[: self.labeled_size, -1] += sd * self.rng.standard_normal(self.labeled_size)
        rows[self.labeled_size :, -1] = 0
        return Experiment(rows, self.counts, layout)


def baseline(units: Units, effect: Array | float = 0.3) -> tuple[Array, Array]:
    """The surrogate S = 5 + X + effect·T + N(0, 4) that most designs share, and its covariate."""
    covariate = units.normal()
    surrogate = units.normal()
    surrogate *= 2
    surrogate += covariate
    surrogate += 5 + effect * units.treated
    return surrogate, covariate
