"""What removing the covariates gains over PPI++ and over CUPED, and how it covers, by design."""

from matplotlib.figure import Figure

from ...records.scenario import Scenario
from ...records.summary import Summary
from .style import LOOKS, NOMINAL, WIDTH, dots

PANELS = {
    "re_vs_ppi": ("PPI++'s RMSE over ours", 1),
    "re_vs_cuped": ("CUPED's RMSE over ours", 1),
    "coverage": ("Our 95% interval's coverage", NOMINAL),
}


def draw(summary: Summary) -> Figure:
    scenarios = [row.scenario for row in summary.select("coverage", "ppi_cuped")]
    figure = Figure((WIDTH, 1 + 0.2 * len(scenarios)))
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (metric, (label, level)) in zip(panels, PANELS.items(), strict=True):
        rows = [summary.get(metric, "ppi_cuped", **scenario) for scenario in scenarios]
        dots(axes, dict(enumerate(rows)), LOOKS["ppi_cuped"].line(markersize=3.5), level)
        axes.set_xlabel(label)
    panels[0].set_yticks(range(len(scenarios)), map(_name, scenarios))
    panels[0].invert_yaxis()
    return figure


def _name(scenario: Scenario) -> str:
    design = "Pre-period" if scenario["dgp"] == "pre_period" else f"DGP {scenario['dgp']}"
    return f"{design}, {scenario.get('pi_l', scenario.get('q')):.0%} labeled"
