"""Precision with a valid surrogate, and coverage as it fails (Chen 2026, fig. 2)."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ...records.compared import Titles, compared
from ...records.summary import Summary
from .looks import with_looks
from .style import NOMINAL, RHO_LABEL, WIDTH, legend_below, method_curves, rate_axis, reference

LABELED = "Labeled fraction, $\\pi_L$"


def draw(summary: Summary, titles: Titles | None = None) -> Figure:
    methods = with_looks(compared(summary), titles)
    figure = Figure((WIDTH, 5.8))
    error, mediation, drift, efficiency = figure.subplots(2, 2).flat

    method_curves(error, methods, summary.of("dgp1"), "rmse", "pi_l")
    error.set(title="A. Error, valid surrogate (DGP 1)", xlabel=LABELED)
    error.set(ylabel="RMSE (log scale)", yscale="log")
    error.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    error.yaxis.set_major_formatter("{x:g}")
    error.minorticks_off()

    method_curves(mediation, methods, summary.of("dgp2"), "coverage", "rho", pi_l=0.2)
    mediation.set(title="B. Coverage, partial mediation (DGP 2)", xlabel=RHO_LABEL)
    method_curves(drift, methods, summary.of("dgp4"), "coverage", "delta_beta", pi_l=0.2)
    drift.set(
        title="C. Coverage, stale index (DGP 4)", xlabel="Drift in the slope, $\\Delta_\\beta$"
    )
    for axes in (mediation, drift):
        rate_axis(axes, "Coverage of the 95% interval")
        reference(axes, NOMINAL)

    method_curves(efficiency, methods, summary.of("dgp1"), "re", "pi_l")
    efficiency.set(title="D. Efficiency, valid surrogate (DGP 1)", xlabel=LABELED)
    efficiency.set(ylabel="Relative efficiency (RMSE ratio)")

    figure.align_ylabels()
    legend_below(figure, [error], columns=6)
    return figure
