"""The hybrid's worst excess MSE against its constant c (Chen 2026, fig. A1)."""

from matplotlib.figure import Figure

from ....lib.hybrid import HYBRID_CONSTANT
from ...records.summary import Summary
from .style import LOOKS, WIDTH, Z, legend_below, series

REACH = 0.5  # How far from the optimum the panels go.


def draw(summary: Summary) -> Figure:
    figure = Figure((WIDTH, 3.0))
    optima = summary.select("c_star", "hybrid")
    panels = figure.subplots(1, len(optima), squeeze=False)[0]
    colour = LOOKS["hybrid"].colour
    for axes, optimum in zip(panels, optima, strict=True):
        curve = series(summary, "worst_excess", "hybrid", "c", **optimum.scenario)
        c, excess, mcse = curve[:, abs(curve[0] - optimum.value) < REACH + 1e-9]
        excess = 1000 * excess
        margin = 1000 * Z * mcse
        axes.plot(c, excess, **LOOKS["hybrid"].line(marker="o"))
        band = {"color": colour, "alpha": 0.15, "lw": 0, "label": "±1.96 Monte Carlo SE"}
        axes.fill_between(c, excess - margin, excess + margin, **band)
        star = {"color": LOOKS["si"].colour, "markersize": 12, "label": "Minimax $c^*$"}
        axes.plot(optimum.value, excess.min(), "*", **star)
        default = f"Default $c$ = {HYBRID_CONSTANT}"
        axes.axvline(HYBRID_CONSTANT, color="0.35", linestyle=":", lw=0.9, label=default)
        axes.set(
            title=f"Outcome noise SD {optimum.scenario['sd']}: $c^*$ = {optimum.value:g}",
            xlabel="Hybrid constant $c$",
            ylabel="Worst excess MSE × 1,000",
        )
    legend_below(figure, panels, columns=4)
    return figure
