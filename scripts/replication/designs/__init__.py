"""The data-generating processes. A design maps a random stream and parameters to a `Draw`."""

from collections.abc import Callable

from . import calendar, curved, funnel, labeling, linear, ordinary, rare
from .units import Draw

# Keyed by a scenario's `dgp`. DGP 6 draws many experiments at once: see `portfolio`.
DESIGNS: dict[str, Callable[..., Draw]] = {
    "1": linear.valid_surrogate,
    "2": linear.partial_mediation,
    "3": linear.hidden_groups,
    "4": linear.stale_index,
    "5": labeling.missing_outcomes,
    "7": linear.three_surrogates,
    "8": curved.curved,
    "9": linear.antagonistic,
    "10": curved.curved_partial_mediation,
    "11": labeling.enrollment_drift,
    "accruing": calendar.accruing,
    "calendar": calendar.review,
    "funnel": funnel.funnel,
    "local": linear.local_violation,
    "ordinary": ordinary.ordinary,
    "pre_period": linear.pre_period,
    "conversions": rare.conversions,
    "rare": rare.rare_conversions,
}
# These draw counts of units, so they have no rows to resample, relabel or grow trees on.
TALLIED = ("conversions", "rare")
BINARY = ("funnel", *TALLIED)
