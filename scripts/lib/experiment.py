"""An experiment's rows, stored by (labeled, arm, fold) so that each cell is one Gram matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .estimate import Array
from .products import fill_products, fill_weighted_products

FOLDS = 5
LABELED, UNLABELED = range(2)  # Along the first axis of the cells.
CONSTANT = 0  # The column of ones. Its products in a Gram matrix are the count and the sums.


@dataclass(frozen=True)
class Layout:
    """The columns of a row: 1, surrogates, their squares, covariates, a prediction, the outcome."""

    surrogates: int
    covariates: int
    squares: bool = True
    predicted: bool = False

    @property
    def design_width(self) -> int:
        """q: the columns of the design g in eq. 4."""
        return 1 + self.surrogates * (1 + self.squares) + self.covariates

    @property
    def width(self) -> int:
        """All columns of a row, which is the side of a Gram matrix."""
        return self.design_width + self.predicted + 1

    @property
    def surrogate_columns(self) -> slice:
        """Where S stands in a row."""
        return slice(1, 1 + self.surrogates)

    @property
    def signal_columns(self) -> slice:
        """What the index rests on: a given prediction, or else the surrogates."""
        return slice(self.width - 2, self.width - 1) if self.predicted else self.surrogate_columns

    @property
    def covariate_columns(self) -> slice:
        """Where X stands in a row."""
        return slice(self.design_width - self.covariates, self.design_width)

    def rows(self, columns: Sequence[Array], origin: Array | None = None) -> Array:
        """Rows of the design g (eq. 4), any prediction and the outcome, less `origin`."""
        values = np.empty((self.width, len(columns[0])))
        values[CONSTANT] = 1
        squares = self.surrogates * self.squares
        for number, column in enumerate(columns):
            skipped = 0 if number < self.surrogates else squares
            target = values[1 + number + skipped]
            if origin is None:
                target[:] = column
            else:
                np.subtract(column, origin[number], out=target)
        np.square(values[1 : 1 + squares], out=values[1 + squares : 1 + 2 * squares])
        return values.T

    def origin(self, columns: Sequence[Array]) -> Array:
        """Where to measure each column from, so that large offsets cost no precision.

        The outcome, and a prediction with it, moves only if its range excludes zero: 0/1 stays 0/1.
        """
        predictors = self.surrogates + self.covariates
        means = [column.mean(dtype=float) for column in columns[:predictors]]
        low, high = np.fmin.reduce(columns[-1]), np.fmax.reduce(columns[-1])
        shift = np.nan_to_num(np.clip(0.0, float(low), float(high)))
        return np.array(means + [shift] * (1 + self.predicted))


@dataclass(frozen=True)
class Experiment:
    """Rows in cell order, labeled ones first. An unlabeled row holds 0 as its outcome.

    `counts` has the shape (labeled or not, arm, fold). `weights`, if given, say how many units each
    row stands for, and may have leading axes.
    """

    values: Array
    counts: Array
    layout: Layout
    weights: Array | None = None

    @classmethod
    def group(
        cls,
        rows: Array,
        layout: Layout,
        treated: Array,
        labeled: Array,
        fold: Array,
        folds: int = FOLDS,
    ) -> "Experiment":
        """Sort rows that `layout.rows` made into their cells."""
        order, counts = cell_order(treated, labeled, fold, folds)
        # Either way keeps the order in memory, which is the fast way to copy.
        values = rows.T.take(order, axis=1).T if rows.flags.f_contiguous else rows.take(order, 0)
        return cls.hiding_outcomes(values, counts, layout)

    @classmethod
    def hiding_outcomes(cls, values: Array, counts: Array, layout: Layout) -> "Experiment":
        """From rows in cell order, whose unlabeled outcomes are overwritten."""
        values[counts[LABELED].sum() :, -1] = 0
        return cls(values, counts, layout)

    @property
    def labeled_size(self) -> int:
        """n_L: the labeled units (sec. 2.1)."""
        return int(self.counts[LABELED].sum())

    @property
    def labeled(self) -> Array:
        """Each row's indicator L of eq. 25 and 26."""
        return np.arange(len(self.values)) < self.labeled_size

    @property
    def treated(self) -> Array:
        """Each row's indicator T (sec. 2.1)."""
        return np.repeat([False, True, False, True], self.counts.sum(axis=-1).ravel())

    @property
    def fold(self) -> Array:
        """Each row's fold k(i) of eq. 4."""
        return np.repeat(np.arange(self.counts.size) % self.counts.shape[-1], self.counts.ravel())

    def labeled_rows(self) -> tuple[slice, slice]:
        """The labeled rows of each arm, for sums that the moments do not hold."""
        control, treated = self.counts[LABELED].sum(axis=-1).tolist()
        return slice(0, control), slice(control, control + treated)

    def relabel(self, labeled: Array) -> "Experiment":
        """The experiment with all outcomes hidden but those marked, to mask or split its labels."""
        return self.group(
            self.values, self.layout, self.treated, labeled, self.fold, self.counts.shape[-1]
        )

    def with_predictions(self, predictions: Array) -> "Experiment":
        """The experiment with out-of-fold predictions as its index, as for trees (sec. 4.7)."""
        design = self.values[:, : self.layout.design_width]
        values = np.vstack([design.T, predictions, self.values[:, -1]]).T
        return replace(self, values=values, layout=replace(self.layout, predicted=True))

    def gram(self) -> Array:
        """Sums of products for eq. 4: (..., labeled or not, arm, fold, column, column)."""
        columns = self.values.T
        width = len(columns)
        sets = () if self.weights is None else self.weights.shape[:-1]
        sums = np.zeros((*sets, 2, self.counts.size // 2, width, width))
        edges = [0, *self.counts.cumsum().tolist()]
        half = len(edges) // 2
        labeled = sums[..., LABELED, :, :, :], columns, edges[: half + 1]
        unlabeled = sums[..., UNLABELED, :, :-1, :-1], columns[:-1], edges[half:]  # No outcome.
        if self.weights is None:
            fill_products(*labeled)
            fill_products(*unlabeled)
            sums[..., CONSTANT, CONSTANT] = self.counts.reshape(2, -1)
            sums[..., CONSTANT, :] = sums[..., CONSTANT]
        else:
            fill_weighted_products(*labeled, self.weights)
            fill_weighted_products(*unlabeled, self.weights)
        return sums.reshape(*sets, *self.counts.shape, width, width)


def cell_order(treated: Array, labeled: Array, fold: Array, folds: int) -> tuple[Array, Array]:
    """The order that sorts units into their cells, and the cells' counts."""
    cell = ((2 * ~labeled + treated) * folds + fold).astype(np.uint16)
    counts = np.bincount(cell, minlength=4 * folds).reshape(2, 2, folds)
    return np.argsort(cell, kind="stable"), counts


@lru_cache(2**13)
def fold_sizes(units: int, folds: int = FOLDS) -> Array:
    """The sizes of near-equal folds, the larger ones first (sec. 2.2)."""
    sizes = units // folds + (np.arange(folds) < units % folds)
    sizes.flags.writeable = False
    return sizes


def random_folds(rng: np.random.Generator, units: int) -> Array:
    """Five near-equal folds over all units, labeled or not (sec. 2.2)."""
    return rng.permutation(np.repeat(np.arange(FOLDS), fold_sizes(units)))
