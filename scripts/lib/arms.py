"""Each arm's means and covariances, from which the estimators are read off."""

from dataclasses import dataclass

import numpy as np

from .estimate import Array, Estimate, contrast, divide
from .experiment import CONSTANT, LABELED, Layout
from .index import ROUNDING

OUTCOME, INDEX = -2, -1  # The last two columns.


@dataclass(frozen=True)
class Group:
    """A Gram matrix and sample moments by arm. Covariances divide by the count less one."""

    products: Array  # [..., arm, column, column]
    size: Array  # [..., arm]
    mean: Array  # [..., arm, column]
    covariance: Array  # [..., arm, column, column]

    @classmethod
    def of(cls, gram: Array) -> "Group":
        """The moments that a Gram matrix holds, from which every estimator is computed."""
        size = gram[..., CONSTANT, CONSTANT]
        mean = divide(gram[..., CONSTANT, :], size[..., None])
        scatter = gram - gram[..., CONSTANT, :, None] * mean[..., None, :]
        covariance = divide(scatter, size[..., None, None] - 1)
        return cls(products=gram, size=size, mean=mean, covariance=covariance)

    def difference(self, loadings: Array) -> Estimate:
        """The difference in means of `row @ loadings` (sec. 2.1), with Neyman's variance."""
        loadings = loadings[..., None, :]
        variance = np.vecdot(loadings, np.matvec(self.covariance, loadings))
        variances = np.where(self.size < 2, np.inf, divide(variance, self.size))
        return Estimate(contrast(np.vecdot(self.mean, loadings)), variances.sum(axis=-1))


@dataclass(frozen=True)
class Arms:
    """Moments of a row's columns and, last, the index: over all units and over labeled ones."""

    everyone: Group
    labeled: Group
    layout: Layout

    @classmethod
    def score(cls, gram: Array, coefficients: Array, layout: Layout) -> "Arms":
        """The moments with the index as a column, made by fold and then pooled (eq. 8 and 9).

        `gram` is by (..., labeled or not, arm, fold, column, column), and `coefficients` by
        (..., fold, column).
        """
        coefficients = coefficients[..., None, None, :, :]
        with_index = np.matvec(gram, coefficients)  # [..., labeled or not, arm, fold, column]
        # By (..., labeled or not, arm, column, column). Each sum below is over the folds.
        sums = np.empty((*gram.shape[:-3], layout.width + 1, layout.width + 1))
        sums[..., :INDEX, :INDEX] = gram.sum(axis=-3)
        sums[..., :INDEX, INDEX] = sums[..., INDEX, :INDEX] = with_index.sum(axis=-2)
        sums[..., INDEX, INDEX] = np.vecdot(with_index, coefficients).sum(axis=-1)
        return cls(
            everyone=Group.of(sums.sum(axis=-4)),
            labeled=Group.of(sums[..., LABELED, :, :, :]),
            layout=layout,
        )

    @property
    def pooled_labeled_products(self) -> Array:
        """The Gram matrix of both arms' labeled units, for pooled slopes such as that of eq. 6."""
        return np.asarray(self.labeled.products.sum(axis=-3))

    def column(self, which: int | slice) -> Array:
        """Loadings that pick a column, or several, for `Group.difference`."""
        return np.eye(self.layout.width + 1)[which]

    @property
    def size(self) -> Array:
        """n_t: the units in each arm (sec. 2.1)."""
        return self.everyone.size

    @property
    def labeled_size(self) -> Array:
        """n_Lt: the labeled units in each arm (sec. 2.1)."""
        return self.labeled.size

    @property
    def outcome_mean(self) -> Array:
        """Each arm's mean of Y over labeled units (eq. 5)."""
        return self.labeled.mean[..., OUTCOME]

    @property
    def index_mean(self) -> Array:
        """Each arm's mean of Ŷ over all units (eq. 7)."""
        return self.everyone.mean[..., INDEX]

    @property
    def labeled_index_mean(self) -> Array:
        """Each arm's mean of Ŷ over labeled units (eq. 12)."""
        return self.labeled.mean[..., INDEX]

    @property
    def index_variance(self) -> Array:
        """v of eq. 13, over all units. It is exactly zero for a constant index, and so is λ."""
        variance = self.everyone.covariance[..., INDEX, INDEX]
        return np.where(variance > ROUNDING * self.index_mean**2, variance, 0)

    @property
    def covariance(self) -> Array:
        """γ of eq. 13: of the outcome and the index, over labeled units."""
        return self.labeled.covariance[..., OUTCOME, INDEX]

    def residual_variance(self, weight: Array | float) -> Array:
        """The variance of Y − λŶ over labeled units, for the plug-in part of eq. 32."""
        moments = self.labeled.covariance
        return np.asarray(
            moments[..., OUTCOME, OUTCOME]
            - 2 * weight * self.covariance
            + weight**2 * moments[..., INDEX, INDEX]
        )
