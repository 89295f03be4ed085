"""PPI++ (method 3): its tuning rules, its estimate and its variances."""

import numpy as np

from .arms import Arms
from .baselines import labeled_only
from .estimate import Array, Estimate, contrast, divide


def is_tunable(arms: Arms) -> Array:
    """False where PPI++ is labeled-only (sec. 2.2): few unlabeled units, or an arm unlabeled."""
    units = arms.size.sum(axis=-1, keepdims=True)
    unlabeled = units - arms.labeled_size.sum(axis=-1, keepdims=True)
    labels = arms.labeled_size.min(axis=-1, keepdims=True)
    return np.asarray((unlabeled > np.maximum(10, units // 20)) & (labels >= 2))


def exact_weight(arms: Arms) -> Array:
    """The λ, common to both arms, that minimises the exact variance (eq. 13 and 30)."""
    gain = divide(1, arms.labeled_size) - divide(1, arms.size)
    return _common_weight(arms, gain * arms.covariance, gain * arms.index_variance)


def plugin_weight(arms: Arms) -> Array:
    """The λ that would be best if the labeled units were a separate sample (eq. 15)."""
    precision = divide(1, arms.labeled_size) + divide(1, arms.size)
    covariance = divide(arms.covariance, arms.labeled_size)
    return _common_weight(arms, covariance, precision * arms.index_variance)


def per_arm_weight(arms: Arms) -> Array:
    """Each arm's best λ, γ/v, as in eq. 31: an ablation of sec. 2.2."""
    return np.asarray(divide(arms.covariance, arms.index_variance) * is_tunable(arms))


def _common_weight(arms: Arms, numerators: Array, denominators: Array) -> Array:
    """The ratio of sums over arms in eq. 13 and 15, or 0 where PPI++ is labeled-only."""
    weight = divide(numerators.sum(-1, keepdims=True), denominators.sum(-1, keepdims=True))
    return np.asarray(weight * is_tunable(arms))


def arm_means(arms: Arms, weight: Array) -> Array:
    """Each arm's PPI++ mean, whose difference is eq. 12."""
    return np.asarray(arms.outcome_mean + weight * (arms.index_mean - arms.labeled_index_mean))


def arm_variances(arms: Arms, weight: Array) -> tuple[Array, Array]:
    """By arm, the plug-in variance of eq. 32, and the overlap that it misses (eq. 29 and 33).

    The term λ²v/n_L takes v over labeled units, so that the plug-in variance is never negative.
    """
    plugin = divide(arms.residual_variance(weight), arms.labeled_size)
    plugin += weight**2 * arms.index_variance / arms.size
    return plugin, 2 * weight * (arms.covariance - weight * arms.index_variance) / arms.size


def ppi(arms: Arms, weight: Array, exact: bool = True) -> Estimate:
    """PPI++ in the all-units form (eq. 12), with the exact (eq. 32) or the plug-in variance."""
    plugin, overlap = (part.sum(axis=-1) for part in arm_variances(arms, weight))
    variance = np.where(
        is_tunable(arms)[..., 0], plugin + exact * overlap, labeled_only(arms).variance
    )
    details = {"tuning": weight.mean(axis=-1), "overlap": exact * overlap}
    return Estimate(contrast(arm_means(arms, weight)), variance, details=details)
