"""An outcome that accrues: width and coverage by week, for each course of the effect."""

from matplotlib.figure import Figure

from ...records.summary import Summary
from ..vocabulary import value_name
from .style import LOOKS, NOMINAL, WIDTH, curve, legend_below, rate_axis, reference, series


def draw(summary: Summary) -> Figure:
    courses = dict.fromkeys(row.scenario["course"] for row in summary.select("width", "lo"))
    figure = Figure((WIDTH, 4.2))
    panels = figure.subplots(2, len(courses), sharex=True, sharey="row", squeeze=False)
    for course, (above, below) in zip(courses, panels.T, strict=True):
        for method in ("lo", "si", "ppi", "staged"):
            for axes, metric in ((above, "width"), (below, "coverage")):
                curve(
                    axes, series(summary, metric, method, "t", course=course), LOOKS[method].line()
                )
        above.set_title(value_name(course))
        below.set_xlabel("Week of the review")
        reference(below, NOMINAL)
    panels[0, 0].set(ylabel="Width of the 95% interval", ylim=(0, None))
    rate_axis(panels[1, 0], "Coverage")
    legend_below(figure, panels[0].tolist(), columns=4)
    return figure
