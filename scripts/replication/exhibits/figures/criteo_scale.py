"""Coverage and detection against the size of a masked subsample (Chen 2026, fig. 7)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....common.errors import InputError
from ....lib.estimate import Array
from ...records.scenario import DEFAULTS
from ...records.summary import Row, Summary
from .style import LOOKS, NOMINAL, WIDTH, Z, legend_below, rate_axis, reference

COVERAGES = {method: LOOKS[method] for method in ("si", "ppi", "ppi_binary")}


def draw(summary: Summary) -> Figure:
    alpha = DEFAULTS["alpha"]
    curves = [
        (summary.select("coverage", method), look.line(label=f"{look.name} coverage"))
        for method, look in COVERAGES.items()
    ]
    label = f"Diagnostic rejects, $\\alpha$ = {alpha:g}"
    curves.append((summary.select("rejection", alpha=alpha), LOOKS[""].line(label=label)))
    curves = [(rows, line) for rows, line in curves if rows]
    drawn = [row for rows, _ in curves for row in rows]
    if not drawn or any("n" not in row.scenario for row in drawn):
        raise InputError(
            "The figure shows rates against n. Give it a study with `n` in every scenario, and "
            f"with one of {', '.join(COVERAGES)} or diagnostic among its methods."
        )
    shares = sorted({row.scenario["pi_l"] for row in drawn})
    figure = Figure((WIDTH, 1 + 2.8 * len(shares)))
    panels = figure.subplots(len(shares), sharex=True, squeeze=False)[:, 0]
    for axes, share in zip(panels, shares, strict=True):
        for rows, line in curves:
            _curve(axes, [row for row in rows if row.scenario["pi_l"] == share], line)
        reference(axes, NOMINAL)
        rate_axis(axes, "Coverage or rejection rate")
        axes.set(xscale="log", title=f"{100 * share:g}% of units labeled")
    sizes = sorted({row.scenario["n"] for row in drawn})
    panels[-1].set_xticks(sizes, [f"{size:,}" for size in sizes])
    panels[-1].minorticks_off()
    panels[-1].set_xlabel("Units in the subsample, $n$ (log scale)")
    legend_below(figure, panels.tolist(), columns=2 if len(curves) > 3 else 3)
    return figure


def wilson(rate: Array, trials: Array) -> tuple[Array, Array]:
    """Wilson's 95% score interval, which keeps its width at a rate of 0 or 1."""
    pull = Z**2 / trials
    margin = np.sqrt(pull * rate * (1 - rate) + pull**2 / 4)
    return (rate + pull / 2 - margin) / (1 + pull), (rate + pull / 2 + margin) / (1 + pull)


def _curve(axes: Axes, rows: list[Row], line: dict[str, Any]) -> None:
    points = sorted((row.scenario["n"], row.value, row.replications) for row in rows)
    n, rate, trials = np.reshape(points, (-1, 3)).T
    axes.fill_between(n, *wilson(rate, trials), color=line["color"], alpha=0.15, lw=0)
    axes.plot(n, rate, **line)
