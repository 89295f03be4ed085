"""Each arm's means and covariances, from which the estimators are read off."""

from dataclasses import dataclass

import numpy as np

from .estimate import Array, Estimate, contrast, divide
from .experiment import LABELED, Layout
from .index import ROUNDING

OUTCOME, INDEX = -2, -1


@dataclass(frozen=True)
class Group:
    """A Gram matrix and sample moments by arm. Covariances divide by the count less one."""

    products: Array
    size: Array
    mean: Array
    covariance: Array

    @classmethod
    def of(cls, gram: Array) -> "Group":
        size = gram[..., 0, 0]
        mean = divide(gram[..., 0, :], size[..., None])
        scatter = gram - gram[..., 0, :, None] * mean[..., None, :]
        return cls(gram, size, mean, divide(scatter, size[..., None, None] - 1))

    def difference(self, loadings: Array) -> Estimate:
        """The difference in means of `row @ loadings`, with Neyman's variance."""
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
        """Add the index as a column, fold by fold, then pool the folds."""
        coefficients = coefficients[..., None, None, :, :]
        with_index = np.matvec(gram, coefficients)
        sums = np.empty((*gram.shape[:-3], layout.width + 1, layout.width + 1))
        sums[..., :-1, :-1] = gram.sum(axis=-3)
        sums[..., :-1, -1] = sums[..., -1, :-1] = with_index.sum(axis=-2)
        sums[..., -1, -1] = np.vecdot(with_index, coefficients).sum(axis=-1)
        return cls(Group.of(sums.sum(axis=-4)), Group.of(sums[..., LABELED, :, :, :]), layout)

    def column(self, which: int | slice) -> Array:
        """Loadings that pick a column, or several."""
        return np.eye(self.layout.width + 1)[which]

    @property
    def size(self) -> Array:
        return self.everyone.size

    @property
    def labeled_size(self) -> Array:
        return self.labeled.size

    @property
    def outcome_mean(self) -> Array:
        return self.labeled.mean[..., OUTCOME]

    @property
    def index_mean(self) -> Array:
        return self.everyone.mean[..., INDEX]

    @property
    def labeled_index_mean(self) -> Array:
        return self.labeled.mean[..., INDEX]

    @property
    def index_variance(self) -> Array:
        """v: over all units. It is exactly zero for a constant index, so that λ is too."""
        variance = self.everyone.covariance[..., INDEX, INDEX]
        return np.where(variance > ROUNDING * self.index_mean**2, variance, 0)

    @property
    def covariance(self) -> Array:
        """γ: of the outcome and the index, over labeled units."""
        return self.labeled.covariance[..., OUTCOME, INDEX]

    def residual_variance(self, weight: Array | float) -> Array:
        """r(λ): of Y − λŶ, over labeled units."""
        moments = self.labeled.covariance
        return np.asarray(
            moments[..., OUTCOME, OUTCOME]
            - 2 * weight * self.covariance
            + weight**2 * moments[..., INDEX, INDEX]
        )
