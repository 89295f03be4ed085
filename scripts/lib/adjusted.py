"""PPI++ with CUPED: both of its terms are regression-adjusted for pre-treatment covariates."""

from dataclasses import dataclass

import numpy as np

from .arms import INDEX, OUTCOME, Arms, Group
from .estimate import Array, Estimate, contrast, divide
from .index import pseudo_inverse
from .ppi import arm_means, ppi


def ppi_cuped(arms: Arms, weight: Array) -> Estimate:
    """In each arm, Y − λŶ is adjusted over labeled units and λŶ over all, to the overall mean of X.

    With every unit labeled, this is regression adjustment with a slope for each arm. It returns
    PPI++ where an arm has under two labels a coefficient.
    """
    x, labeled, everyone = arms.layout.covariate_columns, arms.labeled, arms.everyone
    plain = ppi(arms, weight)
    if not arms.layout.covariates:
        return plain
    loadings = weight[..., None] * arms.column(INDEX)
    index = Adjustment.of(arms, everyone, loadings)
    residual = Adjustment.of(arms, labeled, arms.column(OUTCOME) - loadings)
    shares = arms.size / arms.size.sum(axis=-1, keepdims=True)
    imbalance = everyone.mean[..., x] - shares[..., None, :] @ everyone.mean[..., x]

    # An index that uses X leaves the residual's slopes mostly noise. So the labeled units' own
    # imbalance counts only by the share of those slopes that is signal, as in James-Stein.
    noise = divide(residual.rank * residual.spread, labeled.size - 1)
    signal = (residual.explained - noise).clip(0)
    trust = divide(signal, residual.explained)
    drift = imbalance + trust[..., None] * (labeled.mean - everyone.mean)[..., x]
    means = arm_means(arms, weight) - np.vecdot(index.slope, imbalance)
    means -= np.vecdot(residual.slope, drift)

    variances = index.variance(imbalance) + residual.variance(drift)
    variances += 2 * covariance(labeled, index.rest, residual.rest) / arms.size
    variances += (1 - trust) ** 2 * signal * (divide(1, labeled.size) - 1 / arms.size)
    # The mean of X is itself estimated, which matters as far as the arms' slopes differ.
    gap = (contrast((index.slope + residual.slope).mT) @ arms.column(x))[..., None, :]
    variances += shares * covariance(everyone, gap, gap) / arms.size.sum(axis=-1, keepdims=True)
    enough = labeled.size.min(axis=-1) >= 2 * (arms.layout.covariates + 1)
    return Estimate(
        np.where(enough, contrast(means), plain.value),
        np.where(enough, variances.sum(axis=-1), plain.variance),
    )


@dataclass(frozen=True)
class Adjustment:
    """Each arm's least squares of a score on the covariates. `rest` loads what they leave."""

    size: Array
    slope: Array
    inverse: Array
    rank: Array
    rest: Array
    explained: Array
    spread: Array

    @classmethod
    def of(cls, arms: Arms, group: Group, score: Array) -> "Adjustment":
        x = arms.layout.covariate_columns
        sums = np.diagonal(group.products, axis1=-2, axis2=-1)[..., x]
        inverse = pseudo_inverse(group.covariance[..., x, x], divide(sums, group.size[..., None]))
        slope = np.matvec(inverse, np.matvec(group.covariance[..., x, :], score))
        rank = (inverse * group.covariance[..., x, x]).sum(axis=(-2, -1)).round()
        fitted = slope @ arms.column(x)
        rest, explained = score - fitted, covariance(group, fitted, fitted)
        spread = divide((group.size - 1) * covariance(group, rest, rest), group.size - 1 - rank)
        return cls(group.size, slope, inverse, rank, rest, explained, spread)

    def variance(self, shift: Array) -> Array:
        """Of the score's mean less slope·shift. The second term is the slopes' error."""
        leverage = 1 + np.vecdot(shift, np.matvec(self.inverse, shift))
        return divide(self.spread * leverage, self.size)


def covariance(group: Group, first: Array, second: Array) -> Array:
    return np.asarray(np.vecdot(first, np.matvec(group.covariance, second)))
