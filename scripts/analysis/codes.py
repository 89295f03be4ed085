"""The codes of the warnings that can withhold a conclusion, and so can be accepted."""

GRAVE_CODES = (
    "covariate_imbalance",
    "empty_may_be_zero",
    "filter_moved",
    "log_ends_early",
    "looks_immature",
    "primary_broken",
    "repeated_units",
    "sample_ratio_mismatch",
    "several_experiments",
    "suspect_code",
    "suspect_dates",
    "units_in_several_arms",
)
