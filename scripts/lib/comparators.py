"""Estimators that the paper sets beside its seven: the hard switch, CUPED and Cross-PPI."""

import numpy as np

from .arms import OUTCOME, Arms
from .estimate import Estimate, critical_value, divide
from .fit import Fit
from .ppi import plugin_weight, ppi

SWITCH_LEVEL = 0.1


def hard_switch(fit: Fit) -> Estimate:
    """The surrogate index, unless the diagnostic rejects; then PPI++ (app. A.5)."""
    rejected = np.abs(fit.joint.diagnostic.statistic) > critical_value(SWITCH_LEVEL)
    safe = ppi(fit.arms, fit.weight)
    precise = fit.joint.si
    return Estimate(
        np.where(rejected, safe.value, precise.value),
        np.where(rejected, safe.variance, precise.variance),
    )


def cuped(arms: Arms) -> Estimate:
    """CUPED (app. F.1) on labeled units and the first covariate, with the uncentred ΣXY / ΣX²."""
    if not arms.layout.covariates:
        return arms.labeled.difference(arms.column(OUTCOME))
    covariate = arms.layout.covariate_columns.start
    sums = arms.pooled_labeled_products[..., covariate, :]
    slope = divide(sums[..., OUTCOME], sums[..., covariate])
    return arms.labeled.difference(arms.column(OUTCOME) - slope[..., None] * arms.column(covariate))


def cross_ppi(first: Fit, second: Fit) -> Estimate:
    """Each half of the labels corrects the index that the other half trained (app. E).

    As in the study, the halves count as independent although they share the unlabeled units.
    """
    halves = []
    for training, correcting in ((first, second), (second, first)):
        arms = Arms.score(correcting.gram, training.coefficients, correcting.layout)
        halves.append(ppi(arms, plugin_weight(arms).clip(0, 1), exact=False))
    one, other = halves
    return Estimate((one.value + other.value) / 2, (one.variance + other.variance) / 4)
