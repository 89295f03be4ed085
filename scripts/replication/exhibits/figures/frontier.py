"""Efficiency with a valid surrogate against coverage without one (Chen 2026, fig. 4)."""

from matplotlib.figure import Figure

from ...records.summary import Summary
from .style import LOOKS, NOMINAL, PRIMARY, Z, rate_axis, reference

# Where each name sits, in points from its marker. PPI++ and AIPW nearly coincide.
OFFSETS = {
    "lo": (0, 13),
    "ns": (0, 12),
    "si": (0, -14),
    "ppi": (22, 8),
    "cp": (0, 15),
    "aipw": (20, -9),
}


def draw(summary: Summary) -> Figure:
    figure = Figure((5.6, 3.9))
    axes = figure.subplots()
    for method in PRIMARY:
        x, y = summary.get("mean_re", method), summary.get("mean_coverage", method)
        look = LOOKS[method]
        marker = look.line(markersize=13 if look.hollow else 7, linestyle="none")
        axes.errorbar(x.value, y.value, Z * y.mcse, Z * x.mcse, elinewidth=0.9, **marker)
        axes.annotate(
            look.name,
            (x.value, y.value),
            OFFSETS[method],
            textcoords="offset points",
            ha="center",
            va="center",
        )
    reference(axes, NOMINAL, f"nominal {NOMINAL}")
    rate_axis(axes, "Mean coverage when the surrogate fails")
    axes.set_xlabel("Mean relative efficiency when the surrogate is valid")
    axes.margins(x=0.13)
    return figure
