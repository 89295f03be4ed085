"""The band of violations that break the surrogate index undetected (Chen 2026, fig. 5)."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...records.scenario import Scenario
from ...records.summary import Summary
from .style import LOOKS, RHO_LABEL, WIDTH, legend_below, rate_axis, reference, series

MARKER = 3.2
REFINED = "#7A3500"
EDGES: Scenario = {
    "interp": "linear",
    "scale": "rho",
    "cov_thr": 0.9,
    "power_thr": 0.5,
    "alpha": 0.05,
}


def draw(summary: Summary) -> Figure:
    sizes = sorted({row.scenario["n"] for row in summary.select("coverage", "si", grid="paired")})
    figure = Figure((WIDTH, 4.1))
    panels = figure.subplots(1, len(sizes), sharey=True, squeeze=False)[0]
    for axes, n in zip(panels, sizes, strict=True):
        _curves(axes, summary, n)
        _band(axes, summary, n)
        size = summary.get("rejection", n=n, grid="paired", rho=0, alpha=0.05).value
        axes.set_title(f"$n$ = {n:,}", pad=16)
        axes.set_title(
            f"false alarms at $\\rho$ = 0: {size:.1%}", loc="right", fontsize="medium", pad=16
        )
        axes.set_xlabel(RHO_LABEL)
    rate_axis(panels[0], "Coverage or power")
    legend_below(figure, panels, columns=3)
    return figure


def _curves(axes: Axes, summary: Summary, n: int) -> None:
    index = LOOKS["si"]
    rho, rate, mcse = series(summary, "coverage", "si", "rho", n=n, grid="paired")
    axes.fill_between(rho, rate - 2 * mcse, rate + 2 * mcse, color=index.colour, alpha=0.2, lw=0)
    axes.plot(rho, rate, **index.line(markersize=MARKER, label="Surrogate index coverage"))

    rho, rate, mcse = series(summary, "coverage", "si", "rho", n=n, grid="refined")
    axes.vlines(rho, rate - 2 * mcse, rate + 2 * mcse, REFINED, linewidth=0.5, zorder=3)
    label = "Index coverage, refined grid"
    axes.plot(rho, rate, "D", label=label, mec=REFINED, mfc="white", mew=0.5, ms=2.4, zorder=4)

    for alpha, dashes, face in ((0.05, "-", None), (0.1, "-.", "white")):
        rho, rate, _ = series(summary, "rejection", "", "rho", n=n, grid="paired", alpha=alpha)
        line = LOOKS[""].line(markersize=MARKER, label=f"Diagnostic power, $\\alpha$ = {alpha:.2f}")
        axes.plot(rho, rate, linestyle=dashes, markerfacecolor=face, **line)

    rho, rate, _ = series(summary, "coverage", "ppi", "rho", n=n, grid="paired")
    axes.plot(rho, rate, **LOOKS["ppi"].line(markersize=MARKER, label="PPI++ coverage"))


def _band(axes: Axes, summary: Summary, n: int) -> None:
    reference(axes, EDGES["cov_thr"], f"{EDGES['cov_thr']:.0%}\ncoverage")
    reference(axes, EDGES["power_thr"], f"{EDGES['power_thr']:.0%}\npower")
    damage = summary.find("damage_edge", n=n, grid="refined", **EDGES)
    detection = summary.find("detection_edge", n=n, grid="paired", **EDGES)
    if damage is None or detection is None or damage.value >= detection.value:
        axes.text(0.5, 1.01, "no band on this grid", ha="center", transform=axes.transAxes)
        return
    axes.axvspan(
        damage.value,
        detection.value,
        color="0.5",
        alpha=0.2,
        lw=0,
        zorder=0.8,
        label="Damaged, mostly undetected",
    )
    for edge in (damage, detection):
        axes.text(
            edge.value, 1.01, f"{edge.value:.3f}", ha="center", transform=axes.get_xaxis_transform()
        )
