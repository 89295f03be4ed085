"""Where the staged estimator wins and what it loses: coverage and RMSE by design."""

from matplotlib.figure import Figure

from ...records.scenario import Scenario
from ...records.summary import Summary
from ..vocabulary import value_name
from .style import LOOKS, NOMINAL, WIDTH, dots, legend_below

METHODS = ("lo", "si", "ppi", "staged")
PANELS = {
    "coverage": ("Coverage of the 95% interval", NOMINAL),
    "re": ("Labeled-only's RMSE over the method's", 1),
}


def draw(summary: Summary) -> Figure:
    scenarios = [row.scenario for row in summary.select("coverage", "staged")]
    figure = Figure((WIDTH, 1.2 + 0.3 * len(scenarios)))
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (metric, (label, level)) in zip(panels, PANELS.items(), strict=True):
        for number, method in enumerate(METHODS):
            rows = {
                at + 0.17 * (number - 1.5): summary.get(metric, method, **scenario)
                for at, scenario in enumerate(scenarios)
            }
            dots(axes, rows, LOOKS[method].line(markersize=7 if method == "staged" else 3.5), level)
        axes.set_xlabel(label)
    panels[1].set_xscale("log")
    panels[1].set_xticks(ticks := [0.125, 0.25, 0.5, 1, 2, 4, 8], map(str, ticks))
    panels[1].minorticks_off()
    panels[0].set_yticks(range(len(scenarios)), map(_name, scenarios))
    panels[0].invert_yaxis()
    legend_below(figure, panels.tolist(), columns=4)
    return figure


def _name(scenario: Scenario) -> str:
    return value_name(scenario["trouble"]) if "trouble" in scenario else f"DGP {scenario['dgp']}"
