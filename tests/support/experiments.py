"""Small seeded experiments as plain columns, and the way from them to the fast path."""

import numpy as np

from scripts.lib.experiment import Experiment, Layout
from scripts.lib.fit import Fit, Settings
from scripts.methods.registry import METHODS

KINDS = ["continuous", "binary", "multi_surrogate", "unequal_arms", "harmful_index"]
# All but the one for 0/1 outcomes, CUPED, whose uncentred slope moves with a shift, and the staged
# estimator, which has no index.
GENERAL = [method for method in METHODS if method not in ("ppi_binary", "cuped", "staged")]


def columns(kind="continuous", n=1_500, labeled_share=0.3, seed=0):
    """The arguments of `Reference`. Effects bypass the surrogate, and noise differs by arm."""
    rng = np.random.default_rng(seed)
    treated = rng.random(n) < (0.85 if kind == "unequal_arms" else 0.5)
    covariates = rng.standard_normal((n, 2))
    count = 3 if kind == "multi_surrogate" else 1
    surrogates = 1 + (covariates[:, 0] + 0.4 * treated)[:, None] + rng.normal(0, 2, (n, count))
    outcome = surrogates.sum(axis=1) / 2 - 0.05 * surrogates[:, 0] ** 2 + covariates @ [0.2, -0.3]
    outcome += 0.2 * treated + (1 + treated) * rng.standard_normal(n)
    if kind == "binary":
        surrogates = (surrogates > 1) * 1.0
        outcome = surrogates[:, 0] * (outcome > 2)
    if kind == "harmful_index":  # A cross-fit to pure noise tends to give a negative λ.
        outcome = rng.standard_normal(n)
    outcome[rng.permutation(n)[round(labeled_share * n) :]] = np.nan
    return {
        "treated": treated,
        "surrogates": surrogates,
        "covariates": covariates,
        "outcome": outcome,
        "fold": rng.permutation(n) % 5,
    }


def experiment(data):
    layout = Layout(data["surrogates"].shape[1], data["covariates"].shape[1])
    variables = [*data["surrogates"].T, *data["covariates"].T, data["outcome"]]
    rows, labeled = layout.rows(variables, layout.origin(variables)), ~np.isnan(data["outcome"])
    folds = int(data["fold"].max()) + 1
    return Experiment.group(rows, layout, data["treated"], labeled, data["fold"], folds)


def fit(data, **settings):
    return Fit.of([experiment(data)], Settings(**settings))


def select(data, rows):
    return {name: column[rows] for name, column in data.items()}


def results(fitted, methods=GENERAL):
    """An array of (method, replication, [estimate, standard error, lower, upper])."""
    estimates = [METHODS[method](fitted) for method in methods]
    return np.array([[each.value, each.se, *each.bounds()] for each in estimates]).swapaxes(1, -1)
