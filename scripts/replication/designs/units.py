"""What every design starts from: units drawn straight into their cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array
from ...lib.experiment import Experiment, Layout, fold_sizes
from ...methods.staged.data import StagedData
from ...montecarlo.masking import labeled_count

Generator = np.random.Generator


@dataclass(frozen=True)
class Draw:
    """One simulated experiment, its true effect, and what the analyst knows of its design."""

    experiment: Experiment
    tau: float
    historical_index: Array | None = None
    estimate_propensity: bool = False
    stages: StagedData | None = None


class Units:
    """n units with fair-coin arms, five folds and a uniform subset of labels.

    Units are independent of their cell, so only the cells' sizes are drawn and nothing is sorted.
    """

    def __init__(self, rng: Generator, n: int, labeled_share: float) -> None:
        self.rng = rng
        self.n = n
        self.labeled_size = labeled_count(n, labeled_share)
        self.labeled = slice(self.labeled_size)  # They come first.
        folds = fold_sizes(n)
        labeled = rng.multivariate_hypergeometric(folds, self.labeled_size)
        sizes = [labeled.tolist(), (folds - labeled).tolist()]  # [labeled or not, fold]
        # So few numbers are faster in lists than in arrays.
        treated = [[rng.binomial(size, 0.5) for size in by_fold] for by_fold in sizes]
        self.counts = np.array([sizes, treated]).swapaxes(0, 1)
        self.counts[:, 0] -= self.counts[:, 1]
        self.treated = np.zeros(n)
        for end, by_fold in zip((self.labeled_size, n), treated, strict=True):
            self.treated[end - sum(by_fold) : end] = 1

    def normal(self) -> Array:
        return self.rng.standard_normal(self.n)

    def observe(
        self, surrogates: Sequence[Array], covariates: Sequence[Array], mean: Array, sd: float = 1.0
    ) -> Experiment:
        """The experiment whose labeled units show the outcome `mean` plus normal noise.

        `mean` may hold all units, or the labeled ones alone.
        """
        outcome = np.zeros(self.n)
        outcome[self.labeled] = self.rng.normal(0, sd, self.labeled_size)
        outcome[self.labeled] += mean[self.labeled]
        layout = Layout(len(surrogates), len(covariates))
        return Experiment(layout.rows([*surrogates, *covariates, outcome]), self.counts, layout)


def baseline(units: Units, effect: Array | float = 0.3) -> tuple[Array, Array]:
    """The surrogate S = 5 + X + effect·T + N(0, 4) that most designs share, and its covariate."""
    covariate = units.normal()
    surrogate = units.normal()
    surrogate *= 2
    surrogate += covariate
    surrogate += 5 + effect * units.treated
    return surrogate, covariate
