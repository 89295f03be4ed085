"""The codes of the warnings that can withhold a conclusion, and so can be accepted."""

GRAVE_CODES = (
    "arm_lacks_events",
    "covariate_imbalance",
    "cut_export",
    "empty_may_be_zero",
    "filter_moved",
    "log_ends_early",
    "log_gap",
    "looks_immature",
    "lost_ids",
    "primary_broken",
    "repeated_units",
    "retried_events",
    "sample_ratio_mismatch",
    "several_experiments",
    "several_kinds_of_event",
    "suspect_code",
    "suspect_dates",
    "two_clocks",
    "units_in_several_arms",
    "unusual_days",
)
