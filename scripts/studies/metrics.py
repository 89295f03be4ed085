"""The performance measures, from one method's columns and those of the methods beside it."""

import numpy as np

from ..lib.estimate import Array, critical_value, divide
from .block import Columns
from .shards import Results
from .statistic import Statistic, covariance, mean, quantile, variance

Metrics = dict[str, Statistic]
TEST_LEVELS = (0.05, 0.1)
# Columns that some estimators add, and the names of their means.
MEANS = {"weight": "mean_weight", "tuning": "mean_lambda", "c": "mean_c"}


def errors(columns: Columns) -> Array:
    return np.asarray(columns["estimate"] - columns["tau"])


def rmse(columns: Columns) -> Statistic:
    return mean(errors(columns) ** 2) ** 0.5


def width(columns: Columns) -> Statistic:
    return mean(columns["upper"] - columns["lower"])


def estimator(columns: Columns, others: Results) -> Metrics:
    tau, lower, upper = columns["tau"], columns["lower"], columns["upper"]
    bias, mean_variance = mean(errors(columns)), mean(columns["se"] ** 2)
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


def against_ppi(columns: Columns, ppi: Columns) -> Metrics:
    return {"re_vs_ppi": rmse(ppi) / rmse(columns), "width_vs_ppi": width(columns) / width(ppi)}


def diagnostic(columns: Columns, others: Results) -> Metrics:
    metrics = {
        "mean_d": mean(columns["estimate"]),
        "mean_se_d": mean(columns["se"]),
        "mean_t": mean(divide(columns["estimate"], columns["se"])),
        "var_d_ratio_mc": mean(columns["se"] ** 2) / variance(columns["estimate"]),
    }
    if {"si", "ppi"} <= others.keys():
        observed = covariance(errors(others["si"]), errors(others["ppi"]))
        metrics["cov_ratio_mc"] = mean(columns["covariance"]) / observed
    return metrics


def refitted(columns: Columns, analytic: Columns) -> Metrics:
    """A bootstrap's variance against the analytic one, and against the spread of the estimates."""
    resampled = mean(columns["se"] ** 2)
    ratio = mean(analytic["se"] ** 2) / resampled
    if "covariance" in columns:
        return {
            "var_d_ratio_boot": ratio,
            "boot_var_d_ratio_mc": resampled / variance(columns["estimate"]),
            "cov_ratio_boot": mean(analytic["covariance"]) / mean(columns["covariance"]),
        }
    return {
        "var_ratio_boot": ratio,
        "boot_var_ratio_mc": resampled / variance(errors(columns)),
        "coverage_boot": estimator(columns, {})["coverage"],
    }


def rejections(columns: Columns, alpha: float) -> Metrics:
    statistic = divide(columns["estimate"], columns["se"])
    return {
        "rejection": mean(np.abs(statistic) > critical_value(alpha)),
        "rejection_one_sided": mean(statistic > critical_value(2 * alpha)),
    }


def decisions(columns: Columns) -> Metrics:
    return {
        "regret": mean(columns["regret"]),
        "regret_sd": variance(columns["regret"]) ** 0.5,
        "rel_regret": mean(columns["regret"]) / mean(columns["oracle_gain"]),
        "harmful_launches": mean(columns["harmful_launches"]),
    }
