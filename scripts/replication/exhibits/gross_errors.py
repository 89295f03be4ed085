"""How far off a number must be to change what a reader concludes from it."""

from math import sqrt

from ..records.summary import Row

# Shares of replications, whose Monte Carlo error is binomial.
RATES = {"coverage", "coverage_boot", "cdr", "power", "wrong_sign"}
RATES |= {"rejection", "rejection_one_sided", "rejection_boot"}
# Read in percentage points, as rates are.
SHARES = {"mean_coverage", "mean_weight", "weight_p10", "weight_p90", "rel_regret"}
SHARES |= {"rel_bias", "abs_rel_bias", "rel_population_offset"}
SHARES |= {"first_stage_share", "overlap_ratio"}
# Often near zero, so that their own size is no yardstick.
BIASES = {"bias", "mean_t"}
# Of two errors or widths. A quarter more in one of these is about half more in its square.
RATIOS = {"re", "mean_re", "re_vs_cuped", "width_ratio"}


def gross_error(row: Row, published: float) -> float:
    """In the number's own unit. It depends on the kind of metric, and never on the difference."""
    if row.metric in RATES | SHARES:
        return 0.2
    if row.metric in BIASES:
        # A bias of one standard deviation takes a 95% interval's coverage down to 83%.
        return max(row.mcse * sqrt(row.replications), abs(published) / 2)
    return abs(published) / (4 if row.metric in RATIOS else 2)
