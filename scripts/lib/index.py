"""The surrogate index: least squares of the outcome on (1, S, S², X), from Gram matrices."""

from dataclasses import dataclass

import numpy as np

from .estimate import Array, EstimationError, divide
from .experiment import CONSTANT, Experiment, Layout

EIGENVALUE_FLOOR = 1e-12
MINIMUM_LABELS = 10
ROUNDING = 1e-13  # A variance below this share of the mean square is rounding error.


@dataclass(frozen=True)
class Regression:
    """Least squares on one Gram matrix, with a generalised inverse where the design is singular.

    Columns are centred and scaled before the eigenvalue floor applies, so units do not matter.
    """

    mean: Array
    covariance: Array
    inverse: Array

    @classmethod
    def of(cls, gram: Array, layout: Layout, floor: float = EIGENVALUE_FLOOR) -> "Regression":
        """The fit of eq. 4 or eq. 23, on the units that the Gram matrix sums over."""
        moments = gram / gram[..., :1, :1]
        mean = moments[..., CONSTANT, :]
        covariance = moments - mean[..., :, None] * mean[..., None, :]
        slopes = slice(1, layout.design_width)
        squares = np.diagonal(moments, axis1=-2, axis2=-1)[..., slopes]
        inverse = pseudo_inverse(covariance[..., slopes, slopes], squares, floor)
        return cls(mean, covariance, inverse)

    @property
    def coefficients(self) -> Array:
        """β of eq. 4 and 23, padded so that `row @ coefficients` is the prediction."""
        coefficients = self.direction(self.covariance[..., -1])
        coefficients[..., CONSTANT] += self.mean[..., -1]
        return coefficients

    def direction(self, target: Array) -> Array:
        """Q⁻¹·target (eq. 25), for a target with no intercept part, padded to a row's width."""
        slopes = slice(1, 1 + self.inverse.shape[-1])
        solution = np.zeros_like(self.mean)
        solution[..., slopes] = np.matvec(self.inverse, target[..., slopes])
        solution[..., CONSTANT] = -np.vecdot(solution, self.mean)
        return solution


def pseudo_inverse(
    covariance: Array, mean_squares: Array, floor: float = EIGENVALUE_FLOOR
) -> Array:
    """Q⁻¹ of prop. 3, on the scale of correlations, without constant columns or flat directions."""
    variance = np.diagonal(covariance, axis1=-2, axis2=-1)
    scale = divide(1, np.sqrt(np.where(variance > ROUNDING * mean_squares, variance, 0)))
    scales = scale[..., :, None] * scale[..., None, :]
    eigenvalues, vectors = np.linalg.eigh(covariance * scales)
    kept = np.where(eigenvalues > floor * eigenvalues[..., -1:], eigenvalues, 0)
    return np.asarray((vectors * divide(1, kept)[..., None, :]) @ vectors.mT * scales)


def require_labels(labels: float) -> None:
    """Refuse a sample with too few labels to fit eq. 4."""
    if labels < MINIMUM_LABELS:
        raise EstimationError(
            f"Only {labels:.0f} units are labeled; the index needs at least {MINIMUM_LABELS}."
        )


def cross_fit(labeled: Array, layout: Layout, floor: float = EIGENVALUE_FLOOR) -> Array:
    """For each fold, coefficients fitted on the labeled units of the other folds (eq. 4).

    `labeled` holds the labeled cells' Gram matrices: (..., arm, fold, column, column).
    """
    by_fold = labeled.sum(axis=-4)
    if layout.predicted:
        prediction_alone = np.eye(layout.width)[-2]
        return np.broadcast_to(prediction_alone, by_fold.shape[:-1])
    require_labels(by_fold[..., CONSTANT, CONSTANT].sum(axis=-1).min())
    other_folds = 1 - np.eye(by_fold.shape[-3])
    training = np.einsum("kj,...jpq->...kpq", other_folds, by_fold)
    smallest = training[..., CONSTANT, CONSTANT].min()
    if smallest <= layout.design_width:
        raise EstimationError(
            f"One fold leaves {smallest:.0f} labeled units to fit {layout.design_width} "
            "coefficients. Label more units, or use fewer surrogates and covariates."
        )
    return Regression.of(training, layout, floor).coefficients


def predict(experiment: Experiment, coefficients: Array) -> Array:
    """Each row's prediction from its own fold's coefficients (eq. 4)."""
    by_fold = coefficients @ experiment.values.T
    return np.asarray(by_fold[..., experiment.fold, np.arange(len(experiment.values))])
