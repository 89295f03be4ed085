"""The paper's heat map and its frontier (Chen 2026, figs. 3 and 4), with the user's methods."""

from matplotlib.figure import Figure

from ...records.compared import PRIMARY, Compared, Titles
from ...records.summary import Summary
from ...studies.derived.frontier import means
from .coverage import heat_maps
from .frontier import frontier
from .looks import with_looks
from .style import WIDTH

FRONTIER_HEIGHT = 3.9


def draw(summary: Summary, titles: Titles) -> Figure:
    methods = with_looks([Compared(method, {}) for method in (*PRIMARY, *titles)], titles)
    height = 2.1 + 0.6 * len(methods)
    figure = Figure((WIDTH, height + FRONTIER_HEIGHT))
    above, below = figure.subfigures(2, squeeze=False, height_ratios=[height, FRONTIER_HEIGHT]).flat
    heat_maps(above, summary, methods)
    above.suptitle("A. Coverage. A draw on which a method fails does not cover", x=0.01, ha="left")
    frontier(below.subplots(), Summary(means(summary)), methods)
    below.suptitle("B. Efficiency against robustness, ±1.96 Monte Carlo errors", x=0.01, ha="left")
    return figure
