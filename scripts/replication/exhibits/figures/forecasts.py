"""Forecasts: coverage and width by the number of past experiments, for each course."""

from matplotlib.figure import Figure

from ...records.summary import Summary
from ..vocabulary import value_name
from .style import LOOKS, NOMINAL, WIDTH, curve, legend_below, rate_axis, reference, series

METHODS = ("si", "cp", "forecast")


def draw(summary: Summary) -> Figure:
    scenarios = [row.scenario for row in summary.select("covered", "forecast")]
    courses = dict.fromkeys(scenario["course"] for scenario in scenarios)
    lengths = sorted({scenario["past"] for scenario in scenarios})
    figure = Figure((WIDTH, 4.2))
    panels = figure.subplots(2, len(courses), sharex=True, sharey="row", squeeze=False)
    for course, (above, below) in zip(courses, panels.T, strict=True):
        for method in METHODS:
            for axes, metric in ((above, "covered"), (below, "width_vs_finished")):
                points = series(summary, metric, method, "past", course=course)
                curve(axes, points, LOOKS[method].line())
        above.set_title(value_name(course))
        reference(above, NOMINAL)
        reference(below, 1)
        below.set(xscale="log", xlabel="Past experiments")
        below.set_xticks(lengths, map(str, lengths))
        below.minorticks_off()
    rate_axis(panels[0, 0], "Coverage")
    panels[1, 0].set(ylabel="Width over finished", ylim=(0, None))
    legend_below(figure, panels[0].tolist(), columns=len(METHODS))
    return figure
