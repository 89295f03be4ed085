"""AIPW (method 5): the difference in means of φ = Ŷ + labeled · (Y − Ŷ) / propensity."""

import numpy as np

from .arms import INDEX, OUTCOME, Arms
from .estimate import Array, Estimate, contrast
from .experiment import CONSTANT, Experiment
from .index import predict

PROPENSITY_RANGE = (0.01, 0.99)


def aipw(arms: Arms, corrections: Array) -> Estimate:
    """The estimate, from each arm's sums of u, u² and uŶ, where u = φ − Ŷ (eq. 17)."""
    total, squares, with_index = np.moveaxis(corrections, -1, 0)
    scatter = squares - total**2 / arms.size + 2 * (with_index - total * arms.index_mean)
    variances = (arms.index_variance + scatter / (arms.size - 1)) / arms.size
    return Estimate(contrast(arms.index_mean + total / arms.size), variances.sum(axis=-1))


def known_corrections(arms: Arms) -> Array:
    """The sums for `aipw` (eq. 17), from moments, if every propensity is the labeled share."""
    share = (arms.labeled_size.sum(axis=-1) / arms.size.sum(axis=-1))[..., None]
    residual = arms.column(OUTCOME) - arms.column(INDEX)
    sums = np.matvec(arms.labeled.products, residual)
    total = sums[..., CONSTANT] / share
    squares = sums @ residual / share**2
    with_index = sums[..., INDEX] / share
    return np.stack([total, squares, with_index], axis=-1)


def estimated_corrections(experiment: Experiment, coefficients: Array, propensity: Array) -> Array:
    """The sums for `aipw`, given the estimated propensity of each labeled row (eq. 17)."""
    labeled = slice(experiment.labeled_size)
    index = predict(experiment, coefficients)[..., labeled]
    correction = (experiment.values[labeled, -1] - index) / np.clip(propensity, *PROPENSITY_RANGE)
    terms = correction * np.stack([np.ones_like(index), correction, index])
    if experiment.weights is not None:
        terms *= experiment.weights[..., labeled]
    sums = np.stack([terms[..., rows].sum(axis=-1) for rows in experiment.labeled_rows()], axis=-1)
    return np.moveaxis(sums, 0, -1)
