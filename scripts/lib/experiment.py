"""An experiment's rows, stored by (labeled, arm, fold) so that each cell is one Gram matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .estimate import Array

FOLDS = 5
LABELED = 0  # Along the first axis of the cells.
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
        return 1 + self.surrogates * (1 + self.squares) + self.covariates

    @property
    def width(self) -> int:
        return self.design_width + self.predicted + 1

    @property
    def surrogate_columns(self) -> slice:
        return slice(1, 1 + self.surrogates)

    @property
    def signal_columns(self) -> slice:
        """What the index rests on: a given prediction, or else the surrogates."""
        return slice(self.width - 2, self.width - 1) if self.predicted else self.surrogate_columns

    @property
    def covariate_columns(self) -> slice:
        return slice(self.design_width - self.covariates, self.design_width)

    def rows(self, columns: Sequence[Array], origin: Array | None = None) -> Array:
        """Lay out surrogates, covariates, any prediction and the outcome, less `origin`."""
        values = np.empty((self.width, len(columns[0])))
        values[CONSTANT] = 1
        squares = self.surrogates * self.squares
        for number, column in enumerate(columns):
            skipped = 0 if number < self.surrogates else squares
            target = values[1 + number + skipped]
            target[:] = column
            if origin is not None:
                target -= origin[number]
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
        cell = ((2 * ~labeled + treated) * folds + fold).astype(np.uint16)
        order = np.argsort(cell, kind="stable")
        # Either way keeps the order in memory, which is the fast way to copy.
        values = rows.T.take(order, axis=1).T if rows.flags.f_contiguous else rows.take(order, 0)
        values[np.count_nonzero(labeled) :, -1] = 0
        return cls(values, np.bincount(cell, minlength=4 * folds).reshape(2, 2, folds), layout)

    @property
    def labeled_size(self) -> int:
        return int(self.counts[LABELED].sum())

    @property
    def labeled(self) -> Array:
        return np.arange(len(self.values)) < self.labeled_size

    @property
    def treated(self) -> Array:
        return np.repeat([False, True, False, True], self.counts.sum(axis=-1).ravel())

    @property
    def fold(self) -> Array:
        return np.repeat(np.arange(self.counts.size) % self.counts.shape[-1], self.counts.ravel())

    def labeled_rows(self) -> tuple[slice, slice]:
        """The labeled rows of each arm."""
        control, treated = self.counts[LABELED].sum(axis=-1).tolist()
        return slice(0, control), slice(control, control + treated)

    def relabel(self, labeled: Array) -> "Experiment":
        """Hide all outcomes but those marked."""
        return self.group(
            self.values, self.layout, self.treated, labeled, self.fold, self.counts.shape[-1]
        )

    def with_predictions(self, predictions: Array) -> "Experiment":
        """Use these out-of-fold predictions as the index, in place of least squares."""
        design = self.values[:, : self.layout.design_width]
        values = np.vstack([design.T, predictions, self.values[:, -1]]).T
        return replace(self, values=values, layout=replace(self.layout, predicted=True))

    def gram(self) -> Array:
        """Sums of products of all columns: (..., labeled or not, arm, fold, column, column)."""
        by_cell = self._plain_gram() if self.weights is None else self._weighted_gram(self.weights)
        return by_cell.reshape(*by_cell.shape[:-3], *self.counts.shape, *by_cell.shape[-2:])

    def _cell_bounds(self) -> Iterator[tuple[int, int]]:
        """The row at which each cell starts, and the one before which it stops."""
        return pairwise([0, *self.counts.cumsum().tolist()])

    def _plain_gram(self) -> Array:
        """By (cell, column, column).

        The constant's row is filled in afterwards. Without it BLAS takes its general product,
        which on few columns is over twice as fast as its symmetric one.
        """
        width = self.layout.width
        sums = np.zeros((self.counts.size, width, width))
        varying = self.values.T[1:]
        for total, (start, stop) in zip(sums[:, 1:], self._cell_bounds(), strict=True):
            if start < stop:
                np.matmul(varying[:, start:stop], self.values[start:stop], out=total)
        sums[:, CONSTANT, CONSTANT] = self.counts.ravel()
        sums[:, CONSTANT, 1:] = sums[:, 1:, CONSTANT]
        return sums

    def _weighted_gram(self, weights: Array) -> Array:
        """By (..., cell, column, column). One product a cell serves all sets of weights."""
        width = self.layout.width
        left, right = np.triu_indices(width)
        sums = np.empty((*weights.shape[:-1], self.counts.size, width, width))
        for cell, (start, stop) in enumerate(self._cell_bounds()):
            columns = self.values[start:stop].T
            products = weights[..., start:stop] @ (columns[left] * columns[right]).T
            sums[..., cell, left, right] = products
            sums[..., cell, right, left] = products
        return sums


def fold_sizes(units: int, folds: int = FOLDS) -> Array:
    """The sizes of near-equal folds, the larger ones first."""
    return units // folds + (np.arange(folds) < units % folds)


def random_folds(rng: np.random.Generator, units: int) -> Array:
    """Five near-equal folds over all units, labeled or not."""
    return rng.permutation(np.repeat(np.arange(FOLDS), fold_sizes(units)))
