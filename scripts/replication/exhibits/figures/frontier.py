"""Efficiency with a valid surrogate against coverage without one (Chen 2026, fig. 4)."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...records.compared import Titles, compared
from ...records.summary import Summary
from .looks import Drawn, with_looks
from .style import NOMINAL, Z, rate_axis, reference

# Where each name sits, in points from its marker. PPI++ and AIPW nearly coincide.
OFFSETS = {
    "lo": (0, 13),
    "ns": (0, 12),
    "si": (0, -14),
    "ppi": (22, 8),
    "cp": (0, 15),
    "aipw": (20, -9),
}


def draw(summary: Summary, titles: Titles | None = None) -> Figure:
    figure = Figure((5.6, 3.9))
    frontier(figure.subplots(), summary, with_looks(compared(summary), titles))
    return figure


def frontier(axes: Axes, summary: Summary, methods: Sequence[Drawn]) -> None:
    """A point for each method, from its `mean_re` and `mean_coverage`."""
    in_legend = []
    for method, settings, look in methods:
        x = summary.find("mean_re", method, **settings)
        y = summary.find("mean_coverage", method, **settings)
        if x is None or y is None:
            continue
        marker = look.line(markersize=13 if look.hollow else 7, linestyle="none")
        point = axes.errorbar(x.value, y.value, Z * y.mcse, Z * x.mcse, elinewidth=0.9, **marker)
        if method in OFFSETS:
            axes.annotate(
                look.name,
                (x.value, y.value),
                OFFSETS[method],
                textcoords="offset points",
                ha="center",
                va="center",
            )
        else:  # It may land anywhere, most likely on PPI++, where a name could not be read.
            in_legend.append(point)
    if in_legend:
        axes.legend(handles=in_legend, loc="lower left")
    reference(axes, NOMINAL, f"nominal {NOMINAL}")
    rate_axis(axes, "Mean coverage when the surrogate fails")
    axes.set_xlabel("Mean relative efficiency when the surrogate is valid")
    axes.margins(x=0.13)
