"""A real experiment replayed: how much sooner the staged interval closes in."""

import numpy as np
from matplotlib.dates import DateFormatter, MonthLocator
from matplotlib.figure import Figure

from ...records.summary import Summary
from .style import LOOKS, WIDTH, Z, legend_below

NAMES = {"lo": "Matured units alone", "staged": "Staged: every unit's history so far"}


def draw(summary: Summary) -> Figure:
    figure = Figure((WIDTH, 3.1))
    axes = figure.subplots()
    for method, name in NAMES.items():
        rows = summary.select("estimate", method)
        colour = LOOKS[method].colour
        dates = np.array([row.scenario["date"] for row in rows], "datetime64[D]")
        value = np.array([row.value for row in rows])
        margin = Z * np.array([row.value for row in summary.select("se", method)])
        opacity = 0.13 if method == "lo" else 0.35
        axes.fill_between(dates, value - margin, value + margin, color=colour, alpha=opacity, lw=0)
        axes.plot(dates, value, color=colour, label=name)
    axes.axhline(summary.get("full_data").value, color="0.2", lw=0.8, ls=":", label="In the end")
    axes.axhline(0, color="0.2", linewidth=0.8)
    axes.xaxis.set_major_locator(MonthLocator(interval=2))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(DateFormatter("%b %Y"))  # type: ignore[no-untyped-call]
    axes.set(xlabel="Date of the review", ylabel="Effect on weeks of benefit")
    axes.margins(x=0)
    legend_below(figure, [axes], columns=3)
    return figure
