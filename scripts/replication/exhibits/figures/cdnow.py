"""A real purchase log under random arms: precision and coverage by the date of the review."""

from matplotlib.figure import Figure

from ...records.summary import Summary
from .style import LOOKS, NOMINAL, WIDTH, dots, legend_below

PANELS = {
    "ess": ("Precision over labeled-only's", 1),
    "coverage": ("Coverage of the 95% interval", NOMINAL),
}


def draw(summary: Summary) -> Figure:
    figure = Figure((WIDTH, 2.4))
    shares = summary.select("labeled_share")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (metric, (label, level)) in zip(panels, PANELS.items(), strict=True):
        for shift, method in ((-0.12, "lo"), (0.12, "staged")):
            rows = {at + shift: row for at, row in enumerate(summary.select(metric, method))}
            dots(axes, rows, LOOKS[method].line(markersize=7), level)
        axes.set_xlabel(label)
    names = [f"{row.scenario['date']}, {row.value:.0%} matured" for row in shares]
    panels[0].set_yticks(range(len(shares)), names)
    panels[0].invert_yaxis()
    legend_below(figure, panels.tolist(), columns=2)
    return figure
