"""A report as a matplotlib figure, with a panel for each of its main pictures."""

from collections.abc import Callable, Iterable
from functools import partial
from math import fsum
from textwrap import fill
from typing import Any, NamedTuple

from matplotlib import pyplot, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .blocks import (
    FIGURE,
    Alarm,
    Block,
    ErrorBars,
    Folded,
    Forest,
    Gallery,
    Paragraph,
    Picture,
    Report,
    Scorecard,
    Section,
    shown,
)
from .plots import Axis, Plot
from .scores import Score

INKS = {"good": "#00684a", "bad": "#b22a00", "open": "#44546a", "withheld": "#8a5a00"}
WIDTH, PLOT_HEIGHT, ROW_HEIGHT = 8, 3.2, 0.85  # Inches.
# A dollar sign in a user's label must not start a formula.
STYLE = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


class Panel(NamedTuple):
    draw: Callable[[Axes], None]
    height: float = PLOT_HEIGHT


class ClosedFigure(Figure):
    """A figure that pyplot holds only once it is asked to show.

    An open one would show twice in a notebook, and would never be freed in a loop that saves.
    """

    def show(self, warn: bool = True) -> None:
        """Open a window, or draw in the notebook. A script waits until the window is closed."""
        pyplot.close(self)  # It may have been shown before.
        # From matplotlib 3.11, this can be `pyplot.figure(self)`.
        pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()


def write(report: Report) -> Figure:
    """The report's figure. It is made through pyplot, which teaches a notebook to draw it."""
    panels = _blocks(report.blocks)
    heights = [panel.height for panel in panels]
    with rc_context(STYLE):  # type: ignore[arg-type]
        size = WIDTH, fsum(heights) + 0.4
        figure = pyplot.figure(figsize=size, layout="constrained", FigureClass=ClosedFigure)
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for panel, axes in zip(panels, grid.flat, strict=True):
            panel.draw(axes)
    pyplot.close(figure)
    return figure


def _blocks(blocks: Iterable[Block]) -> list[Panel]:
    return [panel for block in shown(blocks, FIGURE) for panel in _block(block)]


def _block(block: Block) -> list[Panel]:
    match block:
        case Section() | Folded():
            return _blocks(block.blocks)
        case Alarm(headline):
            return [Panel(partial(_alarm, headline), ROW_HEIGHT)]
        case Paragraph(text):
            return [Panel(partial(_note, text))]
        case Picture(plot, title):
            return [Panel(partial(_plot, plot, title))]
        case Gallery(plots):
            return [Panel(partial(_plot, plot, plot.title)) for plot in plots]
        case Forest():
            return [Panel(partial(_forest, block))]
        case ErrorBars():
            return [Panel(partial(_error_bars, block))]
        case Scorecard(scores):
            panels = []
            for row, score in enumerate(scores):
                title = block.figure_title if row == 0 else ""
                panels.append(Panel(partial(_score, score, block.axis(score), title), ROW_HEIGHT))
            return panels
    raise TypeError(f"A figure cannot show a {type(block).__name__}.")


def _plot(plot: Plot, title: str, axes: Axes) -> None:
    legend: dict[str, Any] = {}
    for series in plot.series:
        if not series.points:
            continue
        x, y = zip(*series.points, strict=True)
        style: dict[str, Any] = {"color": series.colour, "alpha": series.opacity}
        if series.kind == "area":
            legend[series.name] = axes.fill(x, y, linewidth=0, **style)[0]
        elif series.kind == "rings":
            legend[series.name] = axes.plot(x, y, "o", markersize=9, fillstyle="none", **style)[0]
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


def _alarm(headline: str, axes: Axes) -> None:
    style: dict[str, Any] = {"color": INKS["bad"], "fontweight": "bold", "in_layout": False}
    axes.text(0.5, 0.5, fill(headline, 72), ha="center", va="center", **style)
    axes.set_axis_off()


def _forest(forest: Forest, axes: Axes) -> None:
    for place, row in enumerate(forest.rows):
        opacity = 0.4 if row.is_broken else 1
        axes.hlines(place, row.span.lower, row.span.upper, row.colour, linewidth=2.5, alpha=opacity)
        axes.plot(row.span.estimate, place, "o", color=row.colour, alpha=opacity)
    names = [row.name for row in forest.rows]
    axes.set_yticks(range(len(names)), names)
    axes.axvline(0, color="#555", linewidth=0.8)
    axes.set(xlim=(forest.axis.low, forest.axis.high), ylim=(len(names) - 0.5, -0.5))
    axes.set_xlabel(f"Treated less control, with its {forest.level} interval")
    axes.set_title(forest.figure_title)


def _score(score: Score, scale: Axis, title: str, axes: Axes) -> None:
    """One row of a scorecard, with zero in the middle."""
    ink = INKS[score.tone]
    if score.limit and score.span:
        edge = scale.high if score.limit > 0 else scale.low
        axes.axvspan(score.limit, edge, color="#fbe9e4")
        side = "right" if scale(score.limit) % 50 > 25 else "left"  # Clear of zero and the edge.
        axes.text(score.limit, 1, " margin ", ha=side, va="top", fontsize="x-small")
    if score.span:
        axes.hlines(0, score.span.lower, score.span.upper, ink, linewidth=3)
        axes.plot(
            score.span.estimate,
            0,
            "o",
            color=ink,
            markersize=8,
            markerfacecolor="white" if score.is_so_far else ink,
        )
    axes.axvline(0, color="#555", linewidth=0.8)
    ticks = scale.outer_ticks if score.span else {}
    axes.set_xticks(list(ticks), list(ticks.values()), fontsize="small")
    lines = [score.name, score.caption, f"{score.level_caption}: {score.level}" * bool(score.level)]
    axes.set_yticks([0], ["\n".join(filter(None, lines))])
    axes.set(xlim=(scale.low, scale.high), ylim=(-1, 1))
    axes.spines["left"].set_visible(False)
    size = f"\n{score.effect} ({score.interval})" if score.shown else ""
    since = f", since {score.since}" if score.since else ""
    axes.text(
        1.03, 0.5, score.state + since + size, transform=axes.transAxes, va="center", color=ink
    )
    axes.set_title(title, fontweight="bold")


def _error_bars(block: ErrorBars, axes: Axes) -> None:
    for place, bar in enumerate(block.bars):
        axes.errorbar(bar.value, place, xerr=bar.error, fmt="o", color=bar.colour)
    axes.set_yticks(range(len(block.bars)), [bar.name for bar in block.bars])
    axes.invert_yaxis()
    axes.axvline(block.target, color="#333", linestyle="--", linewidth=0.8)
    axes.set_xlabel(block.label)
    axes.set_title(block.figure_title)
