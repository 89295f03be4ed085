"""Coverage and efficiency in every scenario of some studies (Rücker and Schwarzer 2014)."""

from dataclasses import replace
from itertools import groupby
from math import nan

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from ....common.methods import Method
from ....lib.estimate import Array
from ...records.compared import Titles, compared
from ...records.scenario import Scenario, label
from ...records.summary import Row, Summary
from ..vocabulary import PARAMETERS
from .looks import with_looks
from .style import NOMINAL, WIDTH, Z, legend_below, rate_axis, reference

Place = tuple[str, Scenario]  # A study, and one of its scenarios.
LOOP_HEIGHT = 0.6  # Of a parameter's steps, as a share of its row.


def draw(summary: Summary, titles: Titles | None = None) -> Figure:
    methods = with_looks(compared(summary), titles)
    places = _places(summary)
    parameters = _varying(places)
    figure = Figure((WIDTH, 5.4 + 0.17 * len(parameters)))
    heights = [2.2, 2.2, 0.17 * len(parameters) + 0.1]
    coverage, efficiency, loops = figure.subplots(3, sharex=True, height_ratios=heights)
    for method, settings, look in methods:
        for axes, metric in ((coverage, "coverage"), (efficiency, "re")):
            rows = summary.select(metric, method, **settings)
            _steps(axes, [_without(settings, row) for row in rows], places, look)
    rate_axis(coverage, "Coverage of the 95% interval")
    reference(coverage, NOMINAL)
    efficiency.set(yscale="log", ylabel="Relative efficiency")
    efficiency.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    reference(efficiency, 1)
    _loops(loops, places, parameters)
    _studies([coverage, efficiency, loops], places)
    legend_below(figure, [coverage], columns=6)
    return figure


def _places(summary: Summary) -> list[Place]:
    """Each study's scenarios, in the order of its grid. Variants of one are not scenarios."""
    by_study: dict[str, dict[str, Scenario]] = {}
    for row in summary.rows:
        by_study.setdefault(row.study, {})[label(row.scenario)] = row.scenario
    return [
        (study, scenario)
        for study, scenarios in by_study.items()
        for scenario in scenarios.values()
        if not any(other.items() < scenario.items() for other in scenarios.values())
    ]


def _without(settings: Scenario, row: Row) -> Row:
    scenario = {key: value for key, value in row.scenario.items() if key not in settings}
    return replace(row, scenario=scenario)


def _varying(places: list[Place]) -> list[str]:
    """The parameters that take several values within some study."""
    values: dict[tuple[str, str], set[object]] = {}
    for study, scenario in places:
        for name, value in scenario.items():
            values.setdefault((study, name), set()).add(value)
    return list(dict.fromkeys(name for (_, name), taken in values.items() if len(taken) > 1))


def _steps(axes: Axes, rows: list[Row], places: list[Place], look: Method) -> None:
    """A step for each scenario, in a band of its Monte Carlo error. One that lacks it is a gap."""
    by_place = {(row.study, label(row.scenario)): row for row in rows}
    found = [by_place.get((study, label(scenario))) for study, scenario in places]
    value = np.repeat([row.value if row else nan for row in found], 2)
    error = Z * np.repeat([row.mcse if row else nan for row in found], 2)
    x = np.repeat(np.arange(len(places) + 1), 2)[1:-1]
    line = look.line(marker="", linewidth=1)
    axes.plot(x, value, **line)
    lowest = np.maximum(value - error, value / 2)  # A log scale has no room for zero.
    axes.fill_between(x, lowest, value + error, color=line["color"], alpha=0.15, linewidth=0)


def _loops(axes: Axes, places: list[Place], parameters: list[str]) -> None:
    """A row of steps for each parameter, from its lowest value in a study to its highest."""
    start = 0
    for _, group in groupby(places, lambda place: place[0]):
        scenarios = [scenario for _, scenario in group]
        x = np.repeat(start + np.arange(len(scenarios) + 1), 2)[1:-1]
        for row, name in enumerate(parameters):
            levels = sorted({one[name] for one in scenarios if name in one}, key=_in_order)
            if len(levels) > 1:
                ranks = [levels.index(one[name]) if name in one else nan for one in scenarios]
                heights = LOOP_HEIGHT * (np.repeat(ranks, 2) / (len(levels) - 1) - 0.5)
                axes.plot(x, row - heights, color="0.25", linewidth=0.8)
                _name_levels(axes, [one.get(name) for one in scenarios], start, row - heights[::2])
        start += len(scenarios)
    names = [_row_name(name, places) for name in parameters]
    axes.set_yticks(range(len(parameters)), names, fontsize=7, parse_math=False)
    axes.set(ylim=(max(len(parameters), 1) - 0.4, -0.6), xlim=(0, len(places)))
    axes.set_xlabel(f"The {len(places)} scenarios, by study")


def _name_levels(axes: Axes, values: list[object], start: int, steps: Array) -> None:
    """Write on their steps the levels that are words, since they have no order."""
    for level, run in groupby(range(len(values)), values.__getitem__):
        if isinstance(level, str):
            places = list(run)
            centre = start + np.mean(places) + 0.5
            height = steps[places[0]]
            axes.text(centre, height, level, size=5.5, ha="center", va="bottom", parse_math=False)


def _row_name(name: str, places: list[Place]) -> str:
    """The parameter's symbol, and the range of its numbers."""
    values = [scenario[name] for _, scenario in places if name in scenario]
    symbol = PARAMETERS.get(name, name)
    if name == "dgp" or any(isinstance(value, str) for value in values):
        return symbol
    return f"{symbol}: {min(values):g} to {max(values):g}"


def _in_order(value: object) -> tuple[bool, object]:
    return isinstance(value, str), value


def _studies(panels: list[Axes], places: list[Place]) -> None:
    """A line between studies, and their names below."""
    sizes = {study: len(list(group)) for study, group in groupby(places, lambda place: place[0])}
    ends = np.cumsum(list(sizes.values()))
    for axes in panels:
        axes.grid(False, axis="x")
        axes.tick_params(axis="x", length=0)
        for end in ends[:-1]:
            axes.axvline(end, color="0.75", linewidth=0.5, zorder=1)
    centres = ends - np.array(list(sizes.values())) / 2
    panels[-1].set_xticks(centres, list(sizes), rotation=90, fontsize=7)
