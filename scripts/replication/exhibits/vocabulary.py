"""How tables name parameters, and how they head and format each metric."""

from ..records.scenario import Value

PARAMETERS = {
    "method": "Method",
    "metric": "Quantity",
    "dgp": "DGP",
    "pi_l": "π_L",
    "rho": "ρ",
    "alpha": "α",
    "theta": "θ",
    "delta_beta": "Δβ",
    "beta_low": "β_low",
    "arm": "Arm",
    "labeling": "Labeling",
    "grid": "Grid",
    "interp": "Interpolation",
    "scale": "Scale",
    "cov_thr": "Coverage threshold",
    "power_thr": "Power threshold",
    "t": "Week",
    "b": "B",
    "k": "K",
    "r2": "R²",
    "f_ant": "Sign-reversing share",
    "cost": "Launch cost",
    "model": "Index",
    "folds": "Folds by",
    "dial": "Dial",
    "index": "Signals",
    "floor": "Eigenvalue floor",
    "events": "Control events",
    "treated_share": "Treated share",
    "bound": "Bound",
}

# The values of parameters that are no numbers.
LEVELS = {
    "rho": "ρ",
    "delta": "δ",
    "ols": "OLS",
    "gbt": "trees",
    "mar": "MAR",
    "mcar": "MCAR",
    "pre_period": "Pre-period",
}

EDGES = {
    "damage_edge": "Damage edge",
    "detection_edge": "Detection edge",
    "band_width": "Band width",
}

METRICS = {
    "bias": ("Bias", "+.3f"),
    "rel_bias": ("Rel. bias", "+.1%"),
    "abs_rel_bias": ("Abs. rel. bias", ".1%"),
    "rmse": ("RMSE", ".3f"),
    "mean_estimate": ("Mean estimate", "+.3f"),
    "coverage": ("Coverage", ".3f"),
    "width": ("Width", ".3f"),
    "re": ("RE", ".2f"),
    "re_vs_cuped": ("RE against CUPED", ".2f"),
    "re_vs_ppi": ("RE against PPI++", ".3f"),
    "width_vs_ppi": ("Width over PPI++", ".3f"),
    "ess": ("Effective sample size", ".2f"),
    "cdr": ("Correct decisions", ".2f"),
    "power": ("Power", ".3f"),
    "mean_re": ("Mean RE", ".3f"),
    "mean_coverage": ("Mean coverage", ".3f"),
    "rejection": ("Diagnostic rejects", ".3f"),
    "rejection_one_sided": ("Rejects, one-sided", ".3f"),
    "mean_d": ("Mean D", "+.3f"),
    "mean_se_d": ("Mean SE of D", ".3f"),
    "mean_weight": ("Mean weight on SI", ".3f"),
    "regret": ("Regret", ".3f"),
    "rel_regret": ("Relative regret", ".1%"),
    **{edge: (name, ".3f") for edge, name in EDGES.items()},
    **{
        f"{edge}_shrink{limit}": (f"{name} ratio{words}", ".2f")
        for edge, name in EDGES.items()
        for limit, words in {"": "", "_lo": ", lower", "_hi": ", upper"}.items()
    },
    "rejection_boot": ("Rejects, bootstrap SE", ".3f"),
    "coverage_boot": ("Coverage, bootstrap SE", ".3f"),
    "overlap_ratio": ("Overlap term over plug-in variance", "+.3f"),
    "width_ratio": ("Width over plug-in", ".4f"),
    "first_stage_share": ("First stage's share", ".2%"),
    "mean_n": ("Enrolled", ",.0f"),
    "mean_n_labeled": ("Labeled", ",.0f"),
    "lo_equivalent_week": ("Week when labeled-only matches", ".2f"),
    "harmful_launches": ("Harmful launches", ".2f"),
    "mean_c": ("Mean c", ".2f"),
    "c_star": ("Minimax c", ".2f"),
    "worst_excess": ("Worst excess", ".2f"),
    "worst_excess_ratio": ("Over that of the minimax c", ".3f"),
    "rel_worst_excess": ("Over the better MSE", ".1%"),
    "worst_theta": ("Worst θ", ".2f"),
    "excess_at_null": ("Excess at θ = 0", ".2f"),
    "excess_at_hump": ("Excess at the hump", ".2f"),
    "limit_risk": ("Limit risk", ".2f"),
    "n_mse": ("n × MSE, simulated", ".2f"),
    "sigma": ("σ", ".3f"),
    "sigma_d": ("σ of D", ".3f"),
    "corr_si_ppi": ("Correlation of SI and PPI++", ".3f"),
    "milliseconds": ("Milliseconds", ",.2f"),
    "attenuation": ("Attenuation κ", ".4f"),
    "population_offset": ("Limit minus τ", "+.4f"),
    "rel_population_offset": ("Limit's rel. bias", "+.1%"),
    "mean_t": ("Mean T", ".2f"),
    "visit_coef": ("Treatment in the visit stage", ".3f"),
    "conversion_coef": ("Treatment in the conversion stage", ".3f"),
    "count": ("Units", ",.0f"),
    "visitors": ("Visitors", ",.0f"),
    "mean_outcome": ("Mean outcome", ",.0f"),
    "visit_rate": ("Visit rate", ".4f"),
    "conversion_rate": ("Conversion rate", ".5f"),
    "conversion_given_visit": ("Given a visit", ".4f"),
    "conversion_given_no_visit": ("Given no visit", ".4f"),
    "coef": ("Treatment coefficient", ".3f"),
    "coef_se": ("SE of the coefficient", ".3f"),
    "coef_p": ("p-value of the coefficient", ".3f"),
    "odds_ratio": ("Odds ratio", ".2f"),
    "ame": ("Average marginal effect", ".4f"),
    "ame_se": ("SE of the marginal effect", ".4f"),
    "ame_p": ("p-value of the marginal effect", ".3f"),
}


def heading_and_format(metric: str) -> tuple[str, str]:
    return METRICS.get(metric, (metric.replace("_", " ").capitalize(), ".3f"))


def value_name(value: Value) -> str:
    return f"{value:,}" if isinstance(value, int) else LEVELS.get(str(value), str(value))
