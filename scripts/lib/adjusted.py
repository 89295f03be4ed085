"""PPI++ with CUPED: both of its terms are regression-adjusted for pre-treatment covariates."""

import numpy as np

from .arms import INDEX, OUTCOME, Arms, Group
from .estimate import Array, Estimate, contrast, divide
from .index import pseudo_inverse
from .ppi import arm_means, ppi


def ppi_cuped(arms: Arms, weight: Array) -> Estimate:
    """In each arm, Y − λŶ is adjusted over labeled units and λŶ over all, to the overall mean of X.

    With every unit labeled, this is regression adjustment with a slope for each arm. It returns PPI++ where
    an arm has under two labels a coefficient.
    """
    x, labeled, everyone = arms.layout.covariate_columns, arms.labeled, arms.everyone
    if not arms.layout.covariates:
        return ppi(arms, weight)
    index = weight[..., None] * arms.column(INDEX)
    residual = arms.column(OUTCOME) - index
    shares = (arms.size / arms.size.sum(axis=-1, keepdims=True))[..., None]
    centre = (shares * everyone.mean[..., x]).sum(axis=-2, keepdims=True)

    means, variances, slopes, rests = arm_means(arms, weight), np.zeros_like(arms.size), [], []
    for group, score in ((labeled, residual), (everyone, index)):
        slope, inverse = regress(group, score, x)
        imbalance = group.mean[..., x] - centre
        rest = score - slope @ arms.column(x)
        rank = (inverse * group.covariance[..., x, x]).sum(axis=(-2, -1)).round()
        spread = divide((group.size - 1) * covariance(group, rest, rest), group.size - 1 - rank)
        # The second term is what the error of the slope adds.
        leverage = 1 / group.size + np.vecdot(imbalance, np.matvec(inverse, imbalance)) / group.size
        means = means - np.vecdot(slope, imbalance)
        variances += spread * leverage
        slopes.append(slope)
        rests.append(rest)
    variances += 2 * covariance(labeled, *rests) / arms.size
    # The mean of X is itself estimated, which matters as far as the arms' slopes differ.
    gap = (contrast(np.add(*slopes).mT) @ arms.column(x))[..., None, :]
    heterogeneity = (shares[..., 0] * covariance(everyone, gap, gap)).sum(axis=-1)
    variance = np.sum(variances, axis=-1) + heterogeneity / arms.size.sum(axis=-1)
    enough, plain = labeled.size.min(axis=-1) >= 2 * (arms.layout.covariates + 1), ppi(arms, weight)
    return Estimate(
        np.where(enough, contrast(means), plain.value), np.where(enough, variance, plain.variance)
    )


def regress(group: Group, loadings: Array, x: slice) -> tuple[Array, Array]:
    """Each arm's slopes of `row @ loadings` on the covariates, and their inverse covariance."""
    squares = np.diagonal(group.products, axis1=-2, axis2=-1)[..., x] / group.size[..., None]
    inverse = pseudo_inverse(group.covariance[..., x, x], squares)
    return np.matvec(inverse, np.matvec(group.covariance[..., x, :], loadings)), inverse


def covariance(group: Group, first: Array, second: Array) -> Array:
    return np.asarray(np.vecdot(first, np.matvec(group.covariance, second)))
