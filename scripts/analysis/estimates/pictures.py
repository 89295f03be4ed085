"""What a page draws beside the estimates: the effect by age, and the outcome by the index."""

from contextlib import suppress

import numpy as np

from ...lib.estimate import Array, EstimationError, divide
from ...methods.staged.data import OTHER_ARM, OUTSIDE, StagedData
from ...methods.staged.fit import fit_staged
from ...reading.values.zones import DAY
from ..results import AgeEffect, Bin
from ..sample.design import Design
from ..sample.pair import Pair

MOST_VALUES = 2_000_000  # Units times checkpoints. Beyond it, a random part of the units serves.
BINS = 10
MOST_CELLS = 10**6
UNITS_PER_COLUMN = 5


def by_age(design: Design) -> list[AgeEffect]:
    """The effect per day between each two checkpoints, from all units that have passed both."""
    pair = design.pair
    sample = pair.sample
    log = sample.columns.log
    if not log or not log.ages or not pair.spec.kind.is_additive:
        return []
    rows = _some_rows(pair, design.stages, MOST_VALUES / (len(log.ages) + 1))
    after = log.totals.measure.after  # Earlier events are no part of the outcome.
    ages = {name: age for name, age in log.ages.items() if age > after}
    totals = [sample.signals[name][rows] for name in ages]
    totals.append(np.where(sample.labeled[rows], sample.outcome[rows], np.nan))
    days = np.array([after, *ages.values(), log.totals.measure.ages[-1]]) / DAY
    effects = []
    for start, end, gained in zip(days, days[1:], np.diff(totals, axis=0, prepend=0), strict=False):
        with suppress(EstimationError):  # Too few have reached this age, and it is left out.
            fitted = fit_staged(_one_stage(design.stages, rows, gained / (end - start)))
            lower, upper = fitted.bounds(pair.spec.alpha)
            effects.append(
                AgeEffect(start=start, end=end, estimate=fitted.value, lower=lower, upper=upper)
            )
    return effects


def _some_rows(pair: Pair, stages: StagedData, most: float) -> Array:
    """About that many of the pair's rows. Large clusters are thinned, and stay clusters."""
    rows = np.flatnonzero(stages.side < OTHER_ARM)
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(pair.spec.seed).choice(rows, int(most), replace=False))


def _one_stage(stages: StagedData, rows: Array, outcome: Array) -> StagedData:
    """The units that have this outcome, in their strata, phases and clusters."""
    known = ~np.isnan(outcome)
    return StagedData(
        columns=[outcome.take],
        widths=[0, 1],
        side=np.where(known, stages.side[rows], np.int8(OUTSIDE)),
        depth=known.view(np.int8),
        stratum=stages.stratum[rows],
        cluster=None if stages.cluster is None else stages.cluster[rows],
    )


def by_index(design: Design) -> dict[str, list[Bin]]:
    """Each arm's mean outcome in tenths of one linear index, which is fitted to both."""
    pair = design.pair
    sample = pair.sample
    matured = np.flatnonzero(pair.labeled)
    matured = matured[:: len(matured) * pair.layout.width // MOST_CELLS + 1]
    has_index = sample.spec.kind.is_plain and sample.signals
    if not has_index or len(matured) < UNITS_PER_COLUMN * pair.layout.width:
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
    by_side: dict[str, list[Bin]] = {"treated": [], "control": []}
    for side, in_arm in (("treated", treated), ("control", ~treated)):
        for number in np.unique(bins):
            inside = in_arm & (bins == number)
            if inside.sum() > 2:
                by_side[side].append(
                    Bin(index=index[inside].mean(), outcome=outcome[inside].mean())
                )
    return by_side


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
