"""Methods and designs as a user would write them, for tests to name in a config."""

import numpy as np


def difference(data, rng):
    seen = ~np.isnan(data.outcome)
    control, treated = (data.outcome[seen & (data.treated == arm)] for arm in (0, 1))
    variance = sum(arm.var(ddof=1) / len(arm) for arm in (control, treated))
    return treated.mean() - control.mean(), variance**0.5


def flaky(data, rng, share):
    """It raises on half of its failures, and gives NaN on the others."""
    chance = rng.random()
    if chance < share / 2:
        raise ValueError("No luck")
    return (np.nan, 1.0) if chance < share else difference(data, rng)


def shipped(data, rng, name):
    """An exact copy of a shipped method, from nothing but what a user's method is given."""
    from scripts.lib.experiment import Experiment, Layout
    from scripts.lib.fit import Fit
    from scripts.methods.registry import METHODS

    layout = Layout(data.surrogates.shape[1], data.covariates.shape[1])
    columns = [*data.surrogates.T, *data.covariates.T, data.outcome]
    rows = layout.rows(columns, layout.origin(columns))
    experiment = Experiment.group(rows, layout, data.treated, ~np.isnan(data.outcome), data.fold)
    estimate = METHODS[name](Fit.of([experiment]))
    return estimate.value, estimate.se


def first_rows(data, rng):
    """The shares of the first 500 rows that are treated and labeled. Then it spoils its data."""
    shares = data.treated[:500].mean(), np.isfinite(data.outcome[:500]).mean()
    data.outcome[:] = 0
    return shares


def heavy_tails(rng, n, df):
    treated = rng.random(n) < 0.5
    surrogate = 0.3 * treated + rng.standard_normal(n)
    outcome = 1000 + 0.5 * surrogate + rng.standard_t(df, n)
    outcome[rng.random(n) > 0.2] = np.nan
    return treated, surrogate, None, outcome, 0.15
