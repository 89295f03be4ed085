"""PPI++ with CUPED: both of its terms are regression-adjusted for pre-treatment covariates."""

from dataclasses import dataclass

import numpy as np

from ...lib.arms import INDEX, OUTCOME, Arms, Group
from ...lib.estimate import Array, Estimate, contrast, divide
from ...lib.index import pseudo_inverse
from ...lib.ppi import arm_means, ppi


def ppi_cuped(arms: Arms, weight: Array) -> Estimate:
    """PPI++ with each arm's mean adjusted to the overall mean of the covariates X.

    Y − λŶ is adjusted over labeled units and λŶ over all. With every unit labeled, this is
    regression adjustment with a slope for each arm. It returns plain PPI++ where an arm has under
    two labels a coefficient.
    """
    plain = ppi(arms, weight)
    if not arms.layout.covariates:
        return plain
    x = arms.layout.covariate_columns
    labeled = arms.labeled
    everyone = arms.everyone
    weighted_index = weight[..., None] * arms.column(INDEX)
    index = Adjustment.of(arms, everyone, weighted_index)
    residual = Adjustment.of(arms, labeled, arms.column(OUTCOME) - weighted_index)

    # How far each arm's X lies from the overall mean: [..., arm, covariate].
    imbalance = everyone.mean[..., x] - _arm_shares(arms)[..., None, :] @ everyone.mean[..., x]
    # An index that uses X leaves the residual's slopes mostly noise. So the labeled units' own
    # imbalance counts only by the share of those slopes that is signal, as in James-Stein.
    signal = residual.explained_beyond_noise
    trust = divide(signal, residual.explained)
    labeled_imbalance = imbalance + trust[..., None] * (labeled.mean - everyone.mean)[..., x]

    means = arm_means(arms, weight) - np.vecdot(index.slope, imbalance)
    means -= np.vecdot(residual.slope, labeled_imbalance)

    variances = index.variance(imbalance) + residual.variance(labeled_imbalance)
    variances += 2 * covariance(labeled, index.rest, residual.rest) / arms.size
    variances += (1 - trust) ** 2 * signal * (divide(1, labeled.size) - 1 / arms.size)
    variances += _variance_from_mean_of_x(arms, index.slope + residual.slope)

    has_enough_labels = labeled.size.min(axis=-1) >= 2 * (arms.layout.covariates + 1)
    return Estimate(
        value=np.where(has_enough_labels, contrast(means), plain.value),
        variance=np.where(has_enough_labels, variances.sum(axis=-1), plain.variance),
    )


def _arm_shares(arms: Arms) -> Array:
    return np.asarray(arms.size / arms.size.sum(axis=-1, keepdims=True))


def _variance_from_mean_of_x(arms: Arms, slopes: Array) -> Array:
    """By arm, what estimating the mean of X adds. It matters as far as the arms' slopes differ."""
    gap = (contrast(slopes.mT) @ arms.column(arms.layout.covariate_columns))[..., None, :]
    units = arms.size.sum(axis=-1, keepdims=True)
    return np.asarray(_arm_shares(arms) * covariance(arms.everyone, gap, gap) / units)


@dataclass(frozen=True)
class Adjustment:
    """Each arm's least squares of a score on the covariates. A score is `row @ loadings`."""

    size: Array  # [..., arm]
    slope: Array  # [..., arm, covariate]
    inverse: Array  # Of the covariates' covariance.
    rank: Array  # Of the same.
    rest: Array  # The loadings of the score less its fit.
    explained: Array  # The variance of the fit.
    unexplained: Array  # The variance of the rest, corrected for the slopes that were fitted.

    @classmethod
    def of(cls, arms: Arms, group: Group, score: Array) -> "Adjustment":
        x = arms.layout.covariate_columns
        squares = np.diagonal(group.products, axis1=-2, axis2=-1)[..., x]
        mean_squares = divide(squares, group.size[..., None])
        inverse = pseudo_inverse(group.covariance[..., x, x], mean_squares)
        slope = np.matvec(inverse, np.matvec(group.covariance[..., x, :], score))
        rank = (inverse * group.covariance[..., x, x]).sum(axis=(-2, -1)).round()
        fitted = slope @ arms.column(x)
        rest = score - fitted
        rest_scatter = (group.size - 1) * covariance(group, rest, rest)
        return cls(
            size=group.size,
            slope=slope,
            inverse=inverse,
            rank=rank,
            rest=rest,
            explained=covariance(group, fitted, fitted),
            unexplained=divide(rest_scatter, group.size - 1 - rank),
        )

    @property
    def explained_beyond_noise(self) -> Array:
        """The variance of the fit, less what as many useless covariates would explain."""
        noise = divide(self.rank * self.unexplained, self.size - 1)
        return np.asarray((self.explained - noise).clip(0))

    def variance(self, shift: Array) -> Array:
        """The variance of the score's mean less slope·shift, with the slopes' error."""
        leverage = 1 + np.vecdot(shift, np.matvec(self.inverse, shift))
        return divide(self.unexplained * leverage, self.size)


def covariance(group: Group, first: Array, second: Array) -> Array:
    """By arm, the covariance of two scores, given their loadings."""
    return np.asarray(np.vecdot(first, np.matvec(group.covariance, second)))
