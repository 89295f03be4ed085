"""The effect that is gained per day at each age, in which a fading novelty shows."""

from contextlib import suppress

import numpy as np

from ...lib.estimate import Array, EstimationError
from ...methods.staged.data import OTHER_ARM, OUTSIDE, StagedData
from ...methods.staged.fit import fit_staged
from ...reading.values.dates import DAY
from ..options import Options
from ..results import AgeEffect
from ..sample.design import Design
from ..sample.pair import Pair

MOST_VALUES = 2_000_000  # Units times checkpoints. Beyond it, a random part of the units serves.


def by_age(pair: Pair, design: Design, options: Options) -> list[AgeEffect]:
    """The effect per day between each two checkpoints, from all units that have passed both."""
    sample = pair.sample
    log = pair.sample.columns.log
    if not log or not log.ages:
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
            lower, upper = fitted.bounds(options.alpha)
            effects.append(
                AgeEffect(start=start, end=end, estimate=fitted.value, lower=lower, upper=upper)
            )
    return effects


def _some_rows(pair: Pair, stages: StagedData, most: float) -> Array:
    """About that many of the pair's rows. Large clusters are thinned, and stay clusters."""
    rows = np.flatnonzero(stages.side < OTHER_ARM)
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(pair.seed).choice(rows, int(most), replace=False))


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
