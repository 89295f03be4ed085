"""The hybrid's risk in the limit experiment, against the violation (Chen 2026, fig. A2)."""

import numpy as np
from matplotlib.figure import Figure

from ...records.summary import Summary
from .style import LOOKS, WIDTH, Z, legend_below, series

DASHES = {0.5: (0, (1, 1.5)), 1.5: "solid", 1.6: (0, (5, 2)), 3: "dashdot"}


def draw(summary: Summary) -> Figure:
    figure = Figure((WIDTH, 3.8))
    axes = figure.subplots()
    hybrid = LOOKS["hybrid"].colour
    theta, highest, _ = series(summary, "limit_risk", "hybrid", "theta", c=max(DASHES))
    si = summary.get("sigma", "si").value ** 2 + (theta * summary.get("sigma_d").value) ** 2
    ppi = np.full_like(theta, summary.get("sigma", "ppi").value ** 2)
    axes.plot(theta, np.minimum(si, ppi), color="0.82", lw=6, label="Oracle: the better of the two")
    axes.plot(theta, si, **LOOKS["si"].line(marker=""))
    axes.plot(theta, ppi, **LOOKS["ppi"].line(marker=""))
    for c, dashes in DASHES.items():
        _, risk, _ = series(summary, "limit_risk", "hybrid", "theta", c=c)
        axes.plot(theta, risk, color=hybrid, linestyle=dashes, lw=1.1, label=f"Hybrid, $c$ = {c}")
    checked, risk, mcse = series(summary, "n_mse", "hybrid", "theta")
    label = "Simulated, $c$ = 1.5"
    axes.errorbar(checked, risk, Z * mcse, fmt="k*", markersize=10, capsize=2, lw=0.8, label=label)
    axes.set(
        xlabel="Violation in standard errors of the disagreement, $\\theta$",
        ylabel="Risk, $n$ × MSE",
        ylim=(0, 1.1 * max(highest.max(), (risk + Z * mcse).max())),
    )
    legend_below(figure, [axes], columns=4)
    return figure
