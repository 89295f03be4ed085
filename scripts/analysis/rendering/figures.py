"""Results as matplotlib figures, drawn from the same plots and scores as the pages."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib import pyplot, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...common.methods import LOOKS
from ..results import Analysis, Backtest, Comparison, Launch, Masked, Monitor, Plan, Record
from . import analysis, launch, monitor, plan, record, words
from .plots import Plot
from .scorecard import Score

Panel = Callable[[Axes], None]
INKS = {"good": "#00684a", "bad": "#b22a00", "open": "#44546a", "withheld": "#8a5a00"}
WIDTH, PLOT_HEIGHT, ROW_HEIGHT = 8, 3.2, 0.75  # Inches.
# A dollar sign in a user's label must not start a formula.
STYLE = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


def of_analysis(result: Analysis) -> Figure:
    return _figure([partial(_forest, result, one) for one in result.comparisons])


def of_monitor(result: Monitor) -> Figure:
    panels: list[Panel] = []
    for one in result.comparisons:
        title = words.title(result.options, one)
        if one.looks:
            panels.append(partial(_plot, monitor.plot(result, one), title))
        else:
            panels.append(partial(_note, f"{title}: there has been no look yet."))
    return _figure(panels)


def of_plan(result: Plan) -> Figure:
    return _figure([partial(_plot, plot, plot.title) for plot in plan.plots(result)])


def of_record(result: Record) -> Figure:
    return _figure([partial(_plot, plot, plot.title) for plot in record.plots(result)])


def of_launch(result: Launch) -> Figure:
    panels: list[Panel] = []
    for verdict in result.comparisons:
        titles = [launch.answer(verdict).headline] + [""] * len(verdict.metrics)
        scores = launch.scores(verdict)
        panels += [partial(_score, *both) for both in zip(scores, titles, strict=False)]
    return _figure(panels, ROW_HEIGHT)


def of_backtest(result: Backtest) -> Figure:
    return _figure([partial(_coverage, result, one) for one in result.comparisons])


def _figure(panels: Sequence[Panel], height: float = PLOT_HEIGHT) -> Figure:
    """Through pyplot, so that a notebook can show it. Closed, so that it shows only once."""
    with rc_context(STYLE):  # type: ignore[arg-type]
        figure = pyplot.figure(figsize=(WIDTH, height * len(panels) + 0.4), layout="constrained")
        for draw, axes in zip(
            panels, figure.subplots(len(panels), squeeze=False).flat, strict=True
        ):
            draw(axes)
    pyplot.close(figure)
    return figure


def _plot(plot: Plot, title: str, axes: Axes) -> None:
    legend: dict[str, Any] = {}
    for series in plot.series:
        if not series.points:
            continue
        x, y = zip(*series.points, strict=True)
        style: dict[str, Any] = {"color": series.colour, "alpha": series.opacity}
        if series.kind == "area":
            legend[series.name] = axes.fill(x, y, linewidth=0, **style)[0]
        else:
            line = "o" if series.kind == "dots" else "-"
            legend[series.name] = axes.plot(x, y, line, markersize=4, **style)[0]
    for level in plot.levels:
        axes.axhline(level, color="#333", linestyle="--", linewidth=0.8)
    axes.set_xticks(list(plot.x.ticks), list(plot.x.ticks.values()))
    axes.set_yticks(list(plot.y.ticks), list(plot.y.ticks.values()))
    axes.set(xlim=(plot.x.low, plot.x.high), ylim=(plot.y.low, plot.y.high))
    axes.set(xlabel=plot.x.label, ylabel=plot.y.label, title=title)
    legend.pop("", None)
    axes.legend(legend.values(), legend.keys(), frameon=False, fontsize="small")


def _note(text: str, axes: Axes) -> None:
    axes.text(0.5, 0.5, text, ha="center")
    axes.set_axis_off()


def _forest(result: Analysis, comparison: Comparison, axes: Axes) -> None:
    for row, (method, interval) in enumerate(comparison.estimates.items()):
        opacity = 0.4 if analysis.is_broken(comparison, method) else 1
        colour = LOOKS[method].colour
        axes.hlines(row, interval.lower, interval.upper, colour, linewidth=2.5, alpha=opacity)
        axes.plot(interval.estimate, row, "o", color=colour, alpha=opacity)
    names = [row.name for row in analysis.rows(comparison).values()]
    axes.set_yticks(range(len(names)), names)
    axes.axvline(0, color="#555", linewidth=0.8)
    scale = analysis.shared_axis(result)
    withheld = " (withheld)" if comparison.conclusion == "withheld" else ""
    axes.set(xlim=(scale.low, scale.high), ylim=(len(names) - 0.5, -0.5))
    axes.set_xlabel(f"Treated less control, with its {words.level(result.options.alpha)} interval")
    axes.set_title(words.title(result.options, comparison) + withheld)


def _score(score: Score, title: str, axes: Axes) -> None:
    """One row of a scorecard, on a scale of its own with zero in the middle."""
    scale = score.axis()
    ink = INKS[score.tone]
    ticks = {0.0: "0"}
    if score.limit:
        edge = scale.high if score.limit > 0 else scale.low
        axes.axvspan(score.limit, edge, color="#fbe9e4")
        ticks[score.limit] = "margin"
    if score.span:
        axes.hlines(0, score.span.lower, score.span.upper, ink, linewidth=3)
        axes.plot(score.span.estimate, 0, "o", color=ink, markersize=8)
    axes.axvline(0, color="#555", linewidth=0.8)
    axes.set_xticks(list(ticks), list(ticks.values()), fontsize="small")
    axes.set_yticks([0], [f"{score.name}\n{score.caption}"])
    axes.set(xlim=(scale.low, scale.high), ylim=(-1, 1))
    axes.spines["left"].set_visible(False)
    size = f"\n{score.effect} ({score.interval})" if score.shown else ""
    axes.text(1.03, 0.5, score.state + size, transform=axes.transAxes, va="center", color=ink)
    axes.set_title(title, fontweight="bold")


def _coverage(result: Backtest, comparison: Masked, axes: Axes) -> None:
    for row, (method, scores) in enumerate(comparison.methods.items()):
        error = 2 * scores.coverage_mcse
        axes.errorbar(scores.coverage, row, xerr=error, fmt="o", color=LOOKS[method].colour)
    axes.set_yticks(range(len(comparison.methods)), [LOOKS[one].name for one in comparison.methods])
    axes.invert_yaxis()
    axes.axvline(1 - result.options.alpha, color="#333", linestyle="--", linewidth=0.8)
    axes.set_xlabel("Coverage, ± two Monte Carlo standard errors")
    axes.set_title(words.title(result.options, comparison))
