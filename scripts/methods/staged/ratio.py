"""A ratio of two means, such as revenue per order, by the delta method."""

from dataclasses import replace

import numpy as np

from ...lib.estimate import Array, EstimationError
from .data import TREATED, Column, StagedData
from .fit import fit_staged


def linearised(numerator: Array, denominator: Array, ratio: Array, level: Array) -> Array:
    """R + (Y − R·D)/μ_D: an outcome whose mean is the ratio R, and whose variance is R's."""
    return np.asarray(ratio + (numerator - ratio * denominator) / level)


def ratio_of(numerator_mean: Array, denominator_mean: Array) -> Array:
    if not np.all(denominator_mean > 0):
        raise EstimationError("The total that --per divides by is not above zero in every arm.")
    return np.asarray(numerator_mean / denominator_mean)


def as_ratio(stages: StagedData, denominator: Column) -> StagedData:
    """The same stages, with an outcome whose staged means are each arm's ratio.

    Numerator and denominator each go through the stages. The staged mean is linear in the
    outcome, so that of the linearised outcome is exactly the ratio of theirs.
    """
    numerator = stages.columns[-1]
    levels = _arm_means(_with_outcome(stages, denominator))
    ratios = ratio_of(_arm_means(stages), levels)

    def outcome(rows: Array) -> Array:
        arm = (stages.side[rows] == TREATED).astype(np.int8)
        return linearised(numerator(rows), denominator(rows), ratios[arm], levels[arm])

    return _with_outcome(stages, outcome)


def _with_outcome(stages: StagedData, outcome: Column) -> StagedData:
    return replace(stages, columns=[*stages.columns[:-1], outcome])


def _arm_means(stages: StagedData) -> Array:
    fitted = fit_staged(stages)
    return fitted.means + fitted.origin
