"""Coverage and width of the two intervals for PPI++, as a 0/1 outcome gets rare."""

from matplotlib.figure import Figure

from ...records.summary import Summary
from .style import LOOKS, NOMINAL, WIDTH, curve, legend_below, reference, series

LINES = {
    "ppi": LOOKS["ppi"].line(label="PPI++ (Wald interval)"),
    "ppi_binary": LOOKS["ppi_binary"].line(markersize=5),
}


def draw(summary: Summary) -> Figure:
    summary = Summary(row for row in summary.rows if "events" in row.scenario)
    shares = sorted({row.scenario["treated_share"] for row in summary.rows})
    figure = Figure((WIDTH, 5))
    top, bottom = figure.subplots(2, len(shares), sharex=True, sharey="row", squeeze=False)
    for coverage, width, share in zip(top, bottom, shares, strict=True):
        for method, line in LINES.items():
            points = series(summary, "coverage", method, "events", treated_share=share)
            curve(coverage, points, line)
        ratios = series(summary, "width_vs_ppi", "ppi_binary", "events", treated_share=share)
        curve(width, ratios, LINES["ppi_binary"])
        reference(coverage, NOMINAL)
        reference(width, 1)
        coverage.set(title=f"{share:.0%} treated", xscale="log")
        width.xaxis.set_major_formatter("{x:g}")
    top[0].set_ylabel("Coverage of the 95% interval")
    bottom[0].set_ylabel("Width over Wald's")
    bottom[len(shares) // 2].set_xlabel("Expected labeled events in the control arm (log scale)")
    legend_below(figure, top.tolist(), columns=2)
    return figure
