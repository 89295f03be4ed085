"""A heat map of coverage by method and configuration (Chen 2026, fig. 3)."""

from collections.abc import Sequence
from math import nan
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure, FigureBase

from ...records.compared import Titles, compared
from ...records.scenario import Scenario
from ...records.summary import Row, Summary
from .looks import Drawn, with_looks
from .style import NOMINAL, WIDTH

Column = tuple[int, str, Scenario]

PANELS: list[list[Column]] = [
    [
        (1, "valid\nsurrogate", {"pi_l": 0.2}),
        (2, "direct effect\n$\\rho$ = 0.4", {"rho": 0.4, "pi_l": 0.2}),
        (3, "hidden groups\n$\\beta_{low}$ = 0, $\\pi_L$ = 0.1", {"beta_low": 0, "pi_l": 0.1}),
        (4, "stale index\n$\\Delta_\\beta$ = 0.2", {"delta_beta": 0.2, "pi_l": 0.2}),
        (5, "sparse outcome\nMCAR, $q$ = 0.1", {"labeling": "mcar", "q": 0.1}),
    ],
    [
        (7, "three\nsurrogates", {"pi_l": 0.2}),
        (8, "nonlinear\noutcome", {"pi_l": 0.2}),
        (9, "antagonistic\nsurrogate", {"pi_l": 0.2}),
        (10, "nonlinear\n$\\rho$ = 0", {"rho": 0, "pi_l": 0.2}),
        (11, "mix drift\n$d$ = 2", {"labeling": "enrollment", "d": 2, "g_e": 0}),
        (11, "effect drift\n$g_e$ = 0.2", {"labeling": "enrollment", "d": 0, "g_e": 0.2}),
    ],
]
NAME_WIDTH = 22  # In characters. A longer name wraps, and leaves the columns their room.
# Palest at the nominal rate, so that only a failure draws the eye.
SHADES = [(0, "#67001F"), (0.4, "#C94741"), (0.75, "#F7B799"), (NOMINAL, "#F4F1EE"), (1, "#92C5DE")]
COLOURS = LinearSegmentedColormap.from_list("coverage", SHADES)


def draw(summary: Summary, titles: Titles | None = None) -> Figure:
    methods = with_looks(compared(summary), titles)
    figure = Figure((WIDTH, 1.8 + 0.6 * len(methods)))
    heat_maps(figure, summary, methods)
    return figure


def heat_maps(figure: FigureBase, summary: Summary, methods: Sequence[Drawn]) -> None:
    """All of `PANELS`, with their scale."""
    panels = figure.subplots(len(PANELS))
    for axes, columns in zip(panels, PANELS, strict=True):
        heat_map(axes, summary, columns, methods)
    bar = figure.colorbar(
        ScalarMappable(Normalize(0, 1), COLOURS),
        ax=panels,
        label="Coverage of the 95% interval",
        ticks=[0, 0.2, 0.4, 0.6, 0.8, NOMINAL],
        aspect=35,
        pad=0.02,
    )
    bar.ax.spines[:].set_visible(False)
    note = "* outside the 95% Monte Carlo band around 0.95        n/a: not run"
    panels[-1].set_xlabel(note, labelpad=8)


def heat_map(axes: Axes, summary: Summary, columns: list[Column], methods: Sequence[Drawn]) -> None:
    """One of `PANELS`, with a row for each method."""
    cells = [
        [
            summary.of(f"dgp{dgp}").find("coverage", method, **cell | settings)
            for dgp, _, cell in columns
        ]
        for method, settings, _ in methods
    ]
    rates = [[row.value if row else nan for row in line] for line in cells]
    axes.pcolormesh(rates, cmap=COLOURS, vmin=0, vmax=1, edgecolors="white", linewidth=1.5)
    for y, line in enumerate(cells):
        for x, row in enumerate(line):
            colour = "0.45" if row is None else "white" if row.value < 0.5 else "black"
            axes.text(x + 0.5, y + 0.53, _entry(row), color=colour, ha="center", va="center")
    headings = [f"$\\bf{{DGP\\ {dgp}}}$\n{text}" for dgp, text, _ in columns]
    axes.set_xticks([x + 0.5 for x in range(len(columns))], headings, fontsize=7.5)
    names = [fill(one.look.name, NAME_WIDTH) for one in methods]
    axes.set_yticks([y + 0.5 for y in range(len(methods))], names)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.invert_yaxis()
    axes.grid(False)
    axes.spines[:].set_visible(False)


def _entry(row: Row | None) -> str:
    if row is None:
        return "n/a"
    return f"{row.value:.3f}" + "*" * row.off_nominal
