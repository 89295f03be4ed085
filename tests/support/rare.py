"""Experiments without an effect in which only a few units have some column, laid out as stages."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from scripts.methods.staged.data import StagedData
from scripts.methods.staged.fit import fit_staged


def rare_covariate(
    rng, holders=4, columns=1, among="all", long_tail=False, cluster_size=1, units=400
):
    """Each of `columns` covariates is zero for all but `holders` units. Half have matured."""
    cluster = np.arange(units) // cluster_size
    treated = (rng.random(units) < 0.5)[cluster]
    age = rng.random(units)
    eligible = {"all": age >= 0, "treated": treated, "unmatured": age < 0.5}[among]
    covariates = np.zeros((columns, units))
    for covariate in covariates:
        rows = rng.choice(np.flatnonzero(eligible), holders, replace=False)
        covariate[rows] = rng.lognormal(0, 1.5, holders) if long_tail else 1
    # A column of one arm alone must not move the outcome, or there would be an effect.
    level = (among != "treated") * np.log1p(covariates).sum(axis=0)
    if cluster_size > 1:
        level += 0.5 * rng.normal(size=units)[cluster]
    *totals, outcome = level + rng.normal(size=(5, units)).cumsum(axis=0)
    known = [[np.where(age > k / 10, total, np.nan)] for k, total in enumerate(totals, start=1)]
    stages = [list(covariates), *known, [np.where(age > 0.5, outcome, np.nan)]]
    return StagedData.of(treated, stages, cluster=cluster if cluster_size > 1 else None)


def rare_levels(rng, units=400, levels=30, binary=False):
    """A category whose k-th level has a share in proportion to 1/k², as a column for each."""
    shares = 1 / np.arange(1, levels + 1) ** 2
    level = rng.choice(levels, units, p=shares / shares.sum())
    signal, outcome = rng.normal(size=levels)[level] + rng.normal(size=(2, units)).cumsum(axis=0)
    if binary:
        outcome = 1.0 * (outcome > np.median(outcome))
    outcome[rng.random(units) < 0.5] = np.nan
    dummies = [1.0 * (level == one) for one in range(1, levels)]
    return StagedData.of(rng.random(units) < 0.5, [dummies, [signal], [outcome]])


def rare_events(rng, units=150, rate=0.4, before=0.0):
    """Running counts at seven ages, which differ for few units. `before` is the rate beforehand."""
    proneness = rng.gamma(1, 1, units)
    *totals, outcome = rng.poisson(rate * proneness / 8, (8, units)).cumsum(axis=0) * 1.0
    age = rng.uniform(0, 16, units)
    known = [[np.where(age > k, total, np.nan)] for k, total in enumerate(totals, start=1)]
    covariates = [rng.poisson(before * proneness) * 1.0]
    stages = [covariates, *known, [np.where(age > 8, outcome, np.nan)]]
    return StagedData.of(rng.random(units) < 0.5, stages)


RARE_COLUMNS = {
    "1_holder": partial(rare_covariate, holders=1),
    "3_holders": partial(rare_covariate, holders=3),
    "10_holders": partial(rare_covariate, holders=10),
    "12_rare_levels": partial(rare_covariate, columns=12),
    "long_list_of_levels": rare_levels,
    "levels_0/1_outcome": partial(rare_levels, binary=True),
    "holders_in_one_arm": partial(rare_covariate, columns=3, among="treated"),
    "holders_unmatured": partial(rare_covariate, columns=3, among="unmatured"),
    "holders_long_tail": partial(rare_covariate, holders=6, long_tail=True),
    "holders_in_clusters": partial(rare_covariate, columns=6, cluster_size=5),
    "long_tail_clusters": partial(rare_covariate, holders=6, long_tail=True, cluster_size=5),
    "sparse_totals": rare_events,
    "sparse_history": partial(rare_events, units=500, before=0.015),
}


class Calibration(NamedTuple):
    spread: float
    stated_over_real: float
    coverage: float


def calibration(draw: Callable[..., StagedData], runs: int, seed: int = 0) -> Calibration:
    """The estimates' real spread, the mean standard error over it, and the coverage of zero."""
    rng = np.random.default_rng(seed)
    fits = [fit_staged(draw(rng)) for _ in range(runs)]
    spread = np.std([fit.value for fit in fits])
    stated = np.mean([fit.variance**0.5 for fit in fits])
    lower, upper = np.transpose([fit.bounds() for fit in fits])
    return Calibration(spread, stated / spread, np.mean((lower <= 0) & (upper >= 0)))
