"""Experiments as they come: ramps, strata, clusters, late signals and long tails."""

from typing import Literal

import numpy as np

from ...lib.estimate import Array
from ...lib.experiment import Experiment, Layout, random_folds
from ...methods.staged.data import StagedData
from ...methods.staged.phases import find_phases
from .units import Draw, Generator

Trouble = Literal[
    "none",
    "ramp",
    "strata",
    "early_adopters",
    "late_signal",
    "clusters",
    "revenue",
    "small_arm",
    "bowl",
]
MONTH = 30 * 86_400
CLUSTER_SIZE = 100


def ordinary(rng: Generator, n: int, pi_l: float, trouble: Trouble) -> Draw:
    """DGP 2 with an effect of 0.25, and one thing that its estimators do not allow for."""
    time = rng.random(n)
    covariate = rng.standard_normal(n)
    share: Array = np.full(n, 0.5)
    level: Array = np.zeros(n)
    stratum = np.zeros(n, int)
    cluster = None
    queue = rng.random(n)
    if trouble == "ramp":
        share = np.where(time < 0.4, 0.1, 0.5)
        level = time
    elif trouble == "strata":
        stratum = rng.integers(2, size=n)
        share = 0.3 + 0.4 * stratum
        level = 1.0 * stratum
    elif trouble == "small_arm":
        share[:] = 0.1
    elif trouble in ("early_adopters", "late_signal"):
        queue = time
    treated = rng.random(n) < share
    if trouble == "clusters":
        cluster = np.arange(n) // CLUSTER_SIZE
        treated = treated[cluster]
        level = 0.4 * rng.standard_normal(n)[cluster]
    direct: Array | float = 0.1
    if trouble == "early_adopters":  # They differ, and respond more.
        covariate += 1 - 2 * time
        direct = 0.1 + 0.3 * covariate
    surrogate = level + covariate + 0.3 * treated + 2 * rng.standard_normal(n)
    outcome = level + 0.5 * surrogate + 0.2 * covariate + direct * treated + rng.standard_normal(n)
    tau = 0.25
    if trouble in ("revenue", "small_arm"):  # One unit in ten buys, and there is no effect.
        spend = (rng.random(n) < 0.1) * rng.lognormal(0, 1.3, n)
        surrogate, later = spend * rng.gamma(2, 0.25, (2, n))
        outcome = surrogate + later
        tau = 0.0
    if trouble == "bowl":  # The index is right, and linear terms are not.
        outcome = 0.2 * surrogate**2 + rng.standard_normal(n)
        tau = 0.2 * 0.3**2
    if trouble == "late_signal":
        surrogate[time > 0.7] = np.nan
    outcome[queue > pi_l] = np.nan

    seconds = (time * MONTH).astype(int)
    cuts = find_phases(seconds, treated, stratum) if cluster is None else np.empty(0)
    stratum = stratum * (len(cuts) + 1) + np.searchsorted(cuts, seconds, side="right")
    stages = StagedData.of(treated, [[covariate], [surrogate], [outcome]], stratum, cluster)
    return Draw(as_experiment(rng, treated, surrogate, [covariate], outcome), tau, stages=stages)


def as_experiment(
    rng: Generator, treated: Array, surrogate: Array, covariates: list[Array], outcome: Array
) -> Experiment:
    """What the paper's estimators see. A signal that is not known yet takes the others' mean."""
    layout = Layout(1, len(covariates))
    rows = layout.rows(
        [np.nan_to_num(surrogate, nan=float(np.nanmean(surrogate))), *covariates, outcome]
    )
    return Experiment.group(rows, layout, treated, ~np.isnan(outcome), random_folds(rng, len(rows)))
