"""The measures that only the paper's studies need. `montecarlo.scoring` has the general ones."""

from ...lib.estimate import divide
from ...montecarlo.scoring import Columns, Metrics, Results, errors, estimator, rmse, width
from ...montecarlo.statistic import covariance, mean, variance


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


def decisions(columns: Columns) -> Metrics:
    return {
        "regret": mean(columns["regret"]),
        "regret_sd": variance(columns["regret"]) ** 0.5,
        "rel_regret": mean(columns["regret"]) / mean(columns["oracle_gain"]),
        "harmful_launches": mean(columns["harmful_launches"]),
    }
