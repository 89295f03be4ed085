"""The estimators that are a difference in means of one linear score."""

import numpy as np

from .arms import INDEX, OUTCOME, Arms
from .estimate import Array, Estimate, contrast, divide
from .experiment import CONSTANT
from .index import EIGENVALUE_FLOOR, ROUNDING

FIRST_SURROGATE = 1


def labeled_only(arms: Arms) -> Estimate:
    """Method 0 (eq. 5). The variance is infinite if an arm has fewer than two labels."""
    return arms.labeled.difference(arms.column(OUTCOME))


def naive_surrogate(arms: Arms) -> Estimate:
    """Method 1 (eq. 6): the effect on the first surrogate times the pooled slope.

    The slope is 1 if S is constant.
    """
    sums = arms.pooled_labeled_products
    means = sums[..., CONSTANT, FIRST_SURROGATE] / sums[..., CONSTANT, CONSTANT]
    scatter = sums[..., FIRST_SURROGATE, :] - means[..., None] * sums[..., CONSTANT, :]
    spread = scatter[..., FIRST_SURROGATE]
    varies = spread > ROUNDING * sums[..., FIRST_SURROGATE, FIRST_SURROGATE]
    slope = divide(scatter[..., OUTCOME], spread * varies, otherwise=1)
    return arms.everyone.difference(slope[..., None] * arms.column(FIRST_SURROGATE))


def surrogate_index(arms: Arms) -> Estimate:
    """Method 2 (eq. 7), with the plug-in variance, which takes the index as known."""
    return arms.everyone.difference(arms.column(INDEX))


def proxy_weights(past_effects: Array) -> Array | None:
    """The weights of eq. 16, by least squares across past experiments; None if that is singular.

    A row holds one experiment's effects on the surrogates and, last, on the outcome.
    """
    surrogates = past_effects[:, :-1]
    scale = divide(1, np.linalg.norm(surrogates, axis=0))
    weights, _, rank, _ = np.linalg.lstsq(
        surrogates * scale, past_effects[:, -1], rcond=EIGENVALUE_FLOOR**0.5
    )
    return weights * scale if rank == len(weights) else None


def composite_proxy(arms: Arms, weights: Array) -> Estimate:
    """Method 4 (eq. 16): a weighted sum of the surrogates' effects. The weights count as known."""
    return arms.everyone.difference(weights @ arms.column(arms.layout.surrogate_columns))


def surrogate_effects(arms: Arms) -> tuple[Array, Array]:
    """The effects on the surrogates that eq. 16 weighs, and their covariance matrix."""
    columns = arms.layout.surrogate_columns
    covariances = arms.everyone.covariance[..., columns, columns] / arms.size[..., None, None]
    return contrast(arms.everyone.mean[..., columns].mT), covariances.sum(axis=-3)
