"""The outcome against the index in each arm, for a picture of whether the signals carry it."""

import numpy as np

from ...lib.estimate import Array, divide
from ..results import Bin
from ..sample.design import Design
from ..sample.pair import Pair

BINS = 10
MOST_CELLS = 10**6
UNITS_PER_COLUMN = 5


def by_index(pair: Pair, design: Design) -> dict[str, list[Bin]]:
    """Each arm's mean outcome in tenths of one linear index, which is fitted to both."""
    sample = pair.sample
    matured = np.flatnonzero(pair.labeled)
    matured = matured[:: len(matured) * pair.layout.width // MOST_CELLS + 1]
    is_ratio = sample.denominator is not None
    if is_ratio or not sample.signals or len(matured) < UNITS_PER_COLUMN * pair.layout.width:
        return {}
    rows = pair.rows[matured]
    stratum = design.stages.stratum[rows] + 1
    outcome = _levelled(sample.outcome[rows], stratum)
    predictors = np.array([_levelled(column, stratum) for column in sample.predictors.take(rows)])
    index = _fitted(predictors.T, outcome)

    # Where most units share one value, as non-buyers do, the bins go to the others.
    distinct = np.unique(index)
    bins = np.searchsorted(distinct[len(distinct) * np.arange(BINS) // BINS], index, side="right")
    treated = pair.treated[matured]
    found: dict[str, list[Bin]] = {"treated": [], "control": []}
    for side, in_arm in (("treated", treated), ("control", ~treated)):
        for number in np.unique(bins):
            inside = in_arm & (bins == number)
            if inside.sum() > 2:
                found[side].append(Bin(index=index[inside].mean(), outcome=outcome[inside].mean()))
    return found


def _levelled(column: Array, stratum: Array) -> Array:
    """Without the levels of strata and phases, which would pass for a gap between the arms."""
    values = column.astype(float)
    levels = divide(np.bincount(stratum, values), np.bincount(stratum))
    return np.asarray(values + (values.mean() - levels[stratum]))


def _fitted(predictors: Array, outcome: Array) -> Array:
    """Least squares on `predictors[unit, column]`, scaled so that rounding is no variation."""
    least_range = 1e-12 * np.abs(predictors).max(axis=0) + 1e-300
    scaled = (predictors - predictors.mean(axis=0)) / np.ptp(predictors, axis=0).clip(least_range)
    slopes = np.linalg.lstsq(scaled, outcome - outcome.mean())[0]
    return np.asarray(outcome.mean() + scaled @ slopes)
