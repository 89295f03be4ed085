"""Every replication's interval, ranked by its distance from the truth (Morris et al. 2019)."""

from collections.abc import Iterable
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....common.errors import InputError
from ....lib.estimate import divide
from ....montecarlo.scoring import Columns, Results
from ...records.compared import ABLATIONS, PRIMARY, Titles
from ...records.scenario import Scenario, label, matches, parse
from ..vocabulary import PARAMETERS, value_name
from .looks import figure_name
from .style import NOMINAL, WIDTH, Z

COVERS, MISSES = "#9DB8CC", "#D55E00"
FIRST = ("lo", "si", "ppi")
SHORT_NAME = 15  # In characters: it leaves room for the coverage on its line.
MOST_COLUMNS = 4  # That fit the page's width. More widen the figure.


def draw_replications(
    scenarios: Iterable[tuple[Scenario, Results]],
    at: Iterable[Scenario] = (),
    titles: Titles | None = None,
) -> Figure:
    """A row of panels for each scenario, and a column for each method. `at` asked for them."""
    rows = list(scenarios)
    for wanted in at:
        if not any(matches(scenario, wanted) for scenario, _ in rows):
            raise InputError(f"No scenario of its studies has {label(wanted)}. Correct `at`.")
    methods = _methods([results for _, results in rows])
    figure = Figure((WIDTH * max(1, len(methods) / MOST_COLUMNS), 2.4 * len(rows) + 0.3))
    strips = figure.subfigures(len(rows), squeeze=False).flat
    for strip, (scenario, results) in zip(strips, rows, strict=True):
        settings = (f"{PARAMETERS.get(key, key)} = {value_name(scenario[key])}" for key in scenario)
        strip.suptitle(", ".join(settings), fontsize=9.5, parse_math=False)
        panels = strip.subplots(1, len(methods), sharex=True, sharey=True, squeeze=False)[0]
        for axes, method in zip(panels, methods, strict=True):
            if method in results:
                name, _, variant = method.partition(";")
                _zip(axes, results[method], figure_name(name, parse(variant), titles or {}))
        panels[0].set_ylabel("Rank of |z|, in percent")
        strip.supxlabel("95% interval, less the true effect", fontsize=8.5)
    return figure


def _methods(rows: list[Results]) -> list[str]:
    """Those that give an interval for a true effect. Three stand for the paper's full set."""
    needed = {"estimate", "se", "lower", "upper", "tau"}
    usable = dict.fromkeys(
        name for results in rows for name in results if needed <= results[name].keys()
    )
    if not usable:
        raise InputError("A zip plot needs a study whose methods give intervals. Check `studies`.")
    if {*PRIMARY, *ABLATIONS} <= usable.keys():
        return [*FIRST, *(name for name in usable if name not in {*PRIMARY, *ABLATIONS})]
    return list(usable)


def _zip(axes: Axes, columns: Columns, name: str) -> None:
    truth = columns["tau"]
    order = np.argsort(divide(np.abs(columns["estimate"] - truth), columns["se"], np.inf))
    lower = (columns["lower"] - truth)[order]
    upper = (columns["upper"] - truth)[order]
    covers = (lower <= 0) & (upper >= 0)
    rank = 100 * (np.arange(len(order)) + 0.5) / len(order)
    colours = np.where(covers, COVERS, MISSES).tolist()
    axes.hlines(rank, lower, upper, colours, linewidth=max(0.3, 80 / len(order)), rasterized=True)
    axes.axvline(0, color="0.1", linewidth=0.8)
    axes.axhline(100 * NOMINAL, color="0.2", linewidth=0.7, linestyle=":")
    error = Z * covers.std() / len(covers) ** 0.5
    axes.set(ylim=(0, 100))
    gap = " " if len(name) <= SHORT_NAME else "\n"
    axes.set_title(f"{fill(name, 26)}:{gap}{covers.mean():.3f} ± {error:.3f}", fontsize=8.5)
