"""Score an estimator over replications, beside the other methods on the same draws."""

import numpy as np

from ..lib.estimate import Array, Estimate, critical_value, divide
from .statistic import Statistic, mean, quantile, variance

Columns = dict[str, Array]
# Keyed by method, with any variant after a semicolon: "si", "hybrid;c=0.5".
Results = dict[str, Columns]
Metrics = dict[str, Statistic]
TEST_LEVELS = (0.05, 0.1)
# Columns that some estimators add, and the names of their means.
MEANS = {"weight": "mean_weight", "tuning": "mean_lambda", "c": "mean_c"}


def columns_of(estimate: Estimate, tau: Array | float, alpha: float = 0.05) -> Columns:
    """What is kept of each replication: the estimate, its interval and the true effect."""
    lower, upper = estimate.bounds(alpha)
    ends = {"lower": lower, "upper": upper, "tau": np.full(lower.shape, tau)}
    return {"estimate": estimate.value, "se": estimate.se} | ends | estimate.details


def join(parts: list[Results]) -> Results:
    """Several batches of replications as one."""
    return {
        method: {name: np.concatenate([part[method][name] for part in parts]) for name in columns}
        for method, columns in parts[0].items()
    }


def errors(columns: Columns) -> Array:
    return np.asarray(columns["estimate"] - columns["tau"])


def rmse(columns: Columns) -> Statistic:
    return mean(errors(columns) ** 2) ** 0.5


def width(columns: Columns) -> Statistic:
    return mean(columns["upper"] - columns["lower"])


def estimator(columns: Columns, others: Results) -> Metrics:
    """A method's performance measures, alone and against those of `others` that were run."""
    tau, lower, upper = columns["tau"], columns["lower"], columns["upper"]
    bias = mean(errors(columns))
    mean_variance = mean(columns["se"] ** 2)
    decision = (lower > 0).astype(int) - (upper < 0)
    metrics = {
        "mean_estimate": mean(columns["estimate"]),
        "bias": bias,
        "bias_sd": variance(errors(columns)) ** 0.5,
        "rel_bias": bias / mean(tau),
        "abs_rel_bias": abs(bias / mean(tau)),
        "rmse": rmse(columns),
        "coverage": mean((lower <= tau) & (tau <= upper)),
        "width": width(columns),
        "power": mean(decision != 0),
        "cdr": mean(decision == np.sign(tau)),
        "wrong_sign": mean(columns["estimate"] * tau < 0),
        "mean_var": mean_variance,
        "var_ratio_mc": mean_variance / variance(errors(columns)),
    }
    if "lo" in others:
        metrics["re"] = rmse(others["lo"]) / metrics["rmse"]
        metrics["ess"] = metrics["re"] ** 2
    if "cuped" in others:
        metrics["re_vs_cuped"] = rmse(others["cuped"]) / metrics["rmse"]
    if "overlap" in columns:
        overlap = columns["overlap"]
        metrics["overlap_ratio"] = mean(overlap) / mean(columns["se"] ** 2 - overlap)
    if "weight" in columns:
        metrics["weight_p10"] = quantile(columns["weight"], 0.1)
        metrics["weight_p90"] = quantile(columns["weight"], 0.9)
    if columns is others.get("si") and "si_plugin_var" in others:
        metrics["width_ratio"] = metrics["width"] / width(others["si_plugin_var"])
        metrics["first_stage_share"] = 1 - metrics["width_ratio"] ** -2
    return metrics | {name: mean(columns[key]) for key, name in MEANS.items() if key in columns}


def rejections(columns: Columns, alpha: float) -> Metrics:
    """How often a test at this level rejects zero, on two sides and on one."""
    statistic = divide(columns["estimate"], columns["se"])
    return {
        "rejection": mean(np.abs(statistic) > critical_value(alpha)),
        "rejection_one_sided": mean(statistic > critical_value(2 * alpha)),
    }
