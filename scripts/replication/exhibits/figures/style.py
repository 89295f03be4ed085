"""The look that all figures share: the theme, and common parts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....common.methods import LOOKS as LOOKS
from ....lib.estimate import Array, critical_value
from ...records.scenario import Value
from ...records.summary import Row, Summary
from .looks import Drawn

WIDTH = 7.2  # Inches: the text width of a page.
NOMINAL = 0.95
Z = critical_value(1 - NOMINAL)
RHO_LABEL = "Direct share of the effect, $\\rho$"

THEME: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.linewidth": 0.7,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.constrained_layout.wspace": 0.04,
    "font.size": 8.5,
    "grid.color": "0.92",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 220,
}


def series(summary: Summary, metric: str, method: str, along: str, /, **cell: Value) -> Array:
    """Three rows, ordered by the parameter `along`: its values, the metric and its MCSE."""
    rows = summary.select(metric, method, **cell)
    return np.reshape(sorted((row.scenario[along], row.value, row.mcse) for row in rows), (-1, 3)).T


def curve(axes: Axes, points: Array, line: dict[str, Any]) -> None:
    """A `series`, with 95% Monte Carlo bars."""
    x, value, mcse = points
    axes.plot(x, value, **line)
    axes.vlines(x, value - Z * mcse, value + Z * mcse, line["color"], lw=0.8, zorder=1.8)


def dots(axes: Axes, rows: Mapping[Any, Row], line: dict[str, Any], level: float) -> None:
    """Each value at its key's height, with a 95% Monte Carlo bar, beside a dotted `level`."""
    values, errors = np.reshape([(row.value, row.mcse) for row in rows.values()], (-1, 2)).T
    line = line | {"linestyle": ""}
    axes.errorbar(values, list(rows), xerr=Z * errors, elinewidth=0.8, **line)
    axes.axvline(level, color="0.35", linewidth=0.7, linestyle=":", zorder=1.5)


def method_curves(
    axes: Axes,
    methods: Sequence[Drawn],
    summary: Summary,
    metric: str,
    along: str,
    /,
    **cell: Value,
) -> None:
    """A curve per method with 95% Monte Carlo bars, and a tick at each value simulated."""
    ticks: set[float] = set()
    for method, settings, look in methods:
        points = series(summary, metric, method, along, **cell | settings)
        curve(axes, points, look.line())
        ticks.update(points[0])
    axes.set_xticks(sorted(ticks), [f"{tick:g}" for tick in sorted(ticks)])


def reference(axes: Axes, level: float, name: str = "") -> None:
    """A dotted line across the panel, named under its right end."""
    axes.axhline(level, color="0.35", linewidth=0.7, linestyle=":", zorder=1.5)
    place = axes.get_yaxis_transform()
    axes.annotate(
        name,
        (1, level),
        (-2, -3),
        place,
        "offset points",
        ha="right",
        va="top",
        color="0.35",
        fontsize="small",
    )


def rate_axis(axes: Axes, label: str) -> None:
    axes.set(ylim=(-0.04, 1.04), ylabel=label)


def legend_below(figure: Figure, panels: Sequence[Axes], columns: int) -> None:
    """One legend for all the panels, in which each label appears once, in up to `columns`."""
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    for count in range(columns, 0, -1):
        legend = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=count, columnspacing=1
        )
        if count == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()
