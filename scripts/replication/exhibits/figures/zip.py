"""Every replication's interval, ranked by its distance from the truth (Morris et al. 2019)."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....common.errors import InputError
from ....lib.estimate import divide
from ....montecarlo.scoring import Columns, Results
from ...records.scenario import Scenario, label, matches
from ..vocabulary import PARAMETERS, value_name
from .style import LOOKS, NOMINAL, WIDTH, Z

COVERS, MISSES = "#9DB8CC", "#D55E00"
FIRST = ("lo", "si", "ppi")
MOST_METHODS = 4


def draw_replications(
    scenarios: Iterable[tuple[Scenario, Results]], at: Iterable[Scenario] = ()
) -> Figure:
    """A row of panels for each scenario, and a column for each method. `at` asked for them."""
    rows = list(scenarios)
    for wanted in at:
        if not any(matches(scenario, wanted) for scenario, _ in rows):
            raise InputError(f"No scenario of its studies has {label(wanted)}. Correct `at`.")
    methods = _methods([results for _, results in rows])
    figure = Figure((WIDTH, 2.4 * len(rows) + 0.3))
    strips = figure.subfigures(len(rows), squeeze=False).flat
    for strip, (scenario, results) in zip(strips, rows, strict=True):
        settings = (f"{PARAMETERS.get(key, key)} = {value_name(scenario[key])}" for key in scenario)
        strip.suptitle(", ".join(settings), fontsize=9.5, parse_math=False)
        panels = strip.subplots(1, len(methods), sharex=True, sharey=True, squeeze=False)[0]
        for axes, method in zip(panels, methods, strict=True):
            if method in results:
                _zip(axes, results[method], LOOKS[method].name if method in LOOKS else method)
        panels[0].set_ylabel("Rank of |z|, in percent")
        strip.supxlabel("95% interval, less the true effect", fontsize=8.5)
    return figure


def _methods(rows: list[Results]) -> list[str]:
    """The paper's main three, or else the first few that give an interval for a true effect."""
    needed = {"estimate", "se", "lower", "upper", "tau"}
    usable = dict.fromkeys(
        name for results in rows for name in results if needed <= results[name].keys()
    )
    if not usable:
        raise InputError("A zip plot needs a study whose methods give intervals. Check `studies`.")
    return list(FIRST) if set(FIRST) <= usable.keys() else list(usable)[:MOST_METHODS]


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
    axes.set_title(f"{name}: {covers.mean():.3f} ± {error:.3f}", fontsize=8.5)
