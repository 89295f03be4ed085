"""Correct decisions in one experiment, and regret over a portfolio (Chen 2026, fig. 6)."""

from matplotlib.figure import Figure

from ...records.compared import Titles, compared
from ...records.summary import Summary
from .looks import with_looks
from .style import RHO_LABEL, WIDTH, Z, legend_below, method_curves


def draw(summary: Summary, titles: Titles | None = None) -> Figure:
    methods = with_looks(compared(summary), titles)
    figure = Figure((WIDTH, max(3.3, 0.55 * (len(methods) - 1))))
    single, portfolio = figure.subplots(1, 2)

    method_curves(single, methods, summary.of("dgp2"), "cdr", "rho", pi_l=0.2)
    single.set(title="A. One experiment (DGP 2)", xlabel=RHO_LABEL, ylabel="Correct decision rate")

    names: list[str] = []
    for method, settings, look in methods:
        regret = summary.of("dgp6").find("regret", method, k=200, pi_l=0.2, **settings)
        if regret is None:
            continue
        bars = portfolio.barh(
            len(names),
            regret.value,
            height=0.65,
            xerr=Z * regret.mcse,
            color=look.colour,
            error_kw={"elinewidth": 0.8, "capsize": 2, "capthick": 0.8},
        )
        portfolio.bar_label(bars, fmt="%.2f", padding=3)
        names.append(look.name + "\n(as the index)" * (method == "cp"))
    portfolio.set_yticks(range(len(names)), names)
    portfolio.set(title="B. 200 experiments (DGP 6)", xlabel="Cumulative regret")
    portfolio.invert_yaxis()
    portfolio.margins(x=0.15)
    portfolio.grid(False, axis="y")
    portfolio.tick_params(axis="y", length=0)

    legend_below(figure, [single], columns=6)
    return figure
