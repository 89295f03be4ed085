"""Each method's coverage and efficiency on one finished experiment, by masking scenario."""

from functools import partial

from matplotlib.figure import Figure

from ...records.compared import Titles, compared, title_of
from ...records.summary import Row, Summary
from .looks import plain
from .style import LOOKS, NOMINAL, WIDTH, dots, legend_below

PANELS = {
    "coverage": ("Coverage of the 95% interval", NOMINAL),
    "re": ("Labeled-only's RMSE over the method's", 1),
}
STYLES = [LOOKS[method] for method in ("ppi", "si", "", "lo")]


def draw(summary: Summary, titles: Titles | None = None) -> Figure:
    covered = [row for row in summary.rows if row.metric == "coverage"]
    settings = sorted({key for method in compared(summary) for key in method.settings} | {"bound"})
    name_of = partial(_method, settings=settings, titles=titles or {})
    methods, splits = (list(dict.fromkeys(map(name, covered))) for name in (name_of, _split))
    figure = Figure((WIDTH, 1.4 + 0.3 * len(methods)))
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (metric, (label, level)) in zip(panels, PANELS.items(), strict=True):
        for number, split in enumerate(splits):
            offset = 0.7 * ((number + 0.5) / len(splits) - 0.5)
            rows = {
                methods.index(name_of(row)) + offset: row
                for row in summary.rows
                if row.metric == metric and _split(row) == split
            }
            dots(axes, rows, STYLES[number % len(STYLES)].line(label=split, markersize=3.5), level)
        axes.set_xlabel(label)
    panels[0].set_yticks(range(len(methods)), methods)
    panels[0].invert_yaxis()
    legend_below(figure, panels.tolist(), columns=2)
    return figure


def _method(row: Row, settings: list[str], titles: Titles) -> str:
    parts = [plain(title_of(row.method, titles))]
    for key in settings:
        if key in row.scenario:
            symbol = "$B$" if key == "bound" else plain(key)
            parts.append(f"{symbol} = {plain(str(row.scenario[key]))}")
    return ", ".join(parts)


def _split(row: Row) -> str:
    units = f"{row.scenario['n']:,} units" if "n" in row.scenario else "all units"
    return f"{row.scenario['pi_l']:.0%} of {units} labeled"
