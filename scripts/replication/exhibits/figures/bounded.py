"""The bounded mix's coverage and width as the direct effect grows up to its bound and past it."""

from matplotlib.figure import Figure

from ....lib.blind_spot import damage_edge, detection_edge
from ...records.summary import Summary
from .style import LOOKS, NOMINAL, WIDTH, Z, curve, legend_below, rate_axis, reference, series

RIVALS = ("si", "hard_switch", "hybrid", "ppi")
MARKERS = "D^<>p"


def draw(summary: Summary) -> Figure:
    mixes = summary.select("coverage", "bounded")
    sizes, bounds = (sorted({row.scenario[key] for row in mixes}) for key in ("n", "bound"))
    figure = Figure((WIDTH, 5.4))
    top, bottom = figure.subplots(2, len(sizes), sharex=True, sharey=True, squeeze=False)
    for rivals, own, n in zip(top, bottom, sizes, strict=True):
        for method in RIVALS:
            curve(rivals, series(summary, "coverage", method, "theta", n=n), LOOKS[method].line())
        for number, bound in enumerate(bounds):
            points = series(summary, "coverage", "bounded", "theta", n=n, bound=bound)
            marker = MARKERS[number % len(MARKERS)]
            line = LOOKS["bounded"].line(label=f"Bounded mix, $B$ = {bound:g}", marker=marker)
            curve(own, points[:, points[0] >= bound], line | {"mfc": "white", "ls": ":"})
            curve(own, points[:, points[0] <= bound], line)
        # The band's edges, with the index's standard error brought to units of D's.
        index_se = summary.get("width", "si", n=n, theta=0).value / (2 * Z)
        start = damage_edge() * index_se / summary.get("mean_se_d", n=n, theta=0).value
        for axes, name in ((rivals, "Without a bound"), (own, "With a bound")):
            axes.axvspan(start, detection_edge(), color="0.9", lw=0, zorder=0)
            reference(axes, NOMINAL)
            axes.set_title(f"{name}, $n$ = {n:,}")
        own.set_xlabel("Direct effect $\\theta$, in standard errors of $D$")
    for axes in (top[0], bottom[0]):
        rate_axis(axes, "Coverage of the 95% interval")
    legend_below(figure, [*top, *bottom], columns=4)
    return figure
