"""A funnel at Criteo's rates. It has three kinds of unit, so a draw costs the same at any n."""

import numpy as np

from ...lib.estimate import Array
from ...lib.experiment import FOLDS, Experiment, Layout, fold_sizes
from ...montecarlo.masking import labeled_count
from .units import Draw, Generator

# By arm.
VISITS = np.array([0.0382, 0.0485])
CONVERSIONS = VISITS * [0.0507, 0.0636]
# By arm and kind of unit: no visit, a visit alone, a conversion.
CHANCES = np.stack([1 - VISITS, VISITS - CONVERSIONS, CONVERSIONS], axis=-1)

LAYOUT = Layout(1, 0, squares=False)
# By labeled or not, and kind: the row (1, S, Y).
KINDS = np.array([[[1.0, 0, 0], [1, 1, 0], [1, 1, seen]] for seen in (1, 0)])
PRODUCTS = np.einsum("lkp,lkq->lkpq", KINDS, KINDS).reshape(2, 1, 3, -1)
ROWS = KINDS[:, None].repeat(2 * FOLDS, axis=1).reshape(-1, LAYOUT.width)
ROWS_PER_CELL = np.full((2, 2, FOLDS), 3)


class DailyCounts(Experiment):
    """Each cell holds every kind of row once, weighted by its number of units."""

    def gram(self) -> Array:
        assert self.weights is not None
        sums: Array = self.weights.reshape(2, 2, FOLDS, -1) @ PRODUCTS
        return sums.reshape(2, 2, FOLDS, LAYOUT.width, LAYOUT.width)


def conversions(rng: Generator, n: int, pi_l: float, treated_share: float) -> Draw:
    """Only visitors convert, and treatment raises both rates."""
    folds = fold_sizes(n)
    labeled = rng.multivariate_hypergeometric(folds, labeled_count(n, pi_l))
    chances = CHANCES * [[1 - treated_share], [treated_share]]
    units = rng.multinomial([labeled, folds - labeled], chances.ravel())
    weights = units.reshape(2, FOLDS, 2, -1).swapaxes(1, 2).ravel()
    return Draw(DailyCounts(ROWS, ROWS_PER_CELL, LAYOUT, weights), CONVERSIONS[1] - CONVERSIONS[0])


def units_for(events: float, pi_l: float, treated_share: float, control_rate: float) -> int:
    """The n at which the control arm expects this many labeled events."""
    return round(events / (pi_l * (1 - treated_share) * control_rate))


def rare_conversions(rng: Generator, events: float, pi_l: float, treated_share: float) -> Draw:
    """The same funnel, sized by the labeled conversions that its control arm expects."""
    n = units_for(events, pi_l, treated_share, CONVERSIONS[0])
    return conversions(rng, n, pi_l, treated_share)
