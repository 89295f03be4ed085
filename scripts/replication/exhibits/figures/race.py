"""Days to a decision against false ships, for each way to decide a launch."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ....common.methods import Method
from ...records.summary import Summary
from .style import LOOKS, NOMINAL, WIDTH, Z, legend_below

PANELS = {"no_effect": "A. No effect", "gain": "B. A steady gain", "harm": "C. A steady loss"}
CONTESTANTS = {
    "waiting": LOOKS["lo"]._replace(name="Waiting"),
    "cuped": Method("CUPED", "#332288", "s", hollow=True),
    "short_window": Method("A 7-day window", "#E69F00", "v"),
    "so_far": Method("Events so far", "#D55E00", "o"),
    "decide": LOOKS["staged"]._replace(name="Ours"),
    "decide_so_far": LOOKS["staged"]._replace(
        name="Ours, shipping so far", marker="D", hollow=True
    ),
}


def draw(summary: Summary) -> Figure:
    figure = Figure((WIDTH, 3.2))
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (course, title) in zip(panels, PANELS.items(), strict=True):
        for name, look in CONTESTANTS.items():
            day = summary.get("end_day", name, course=course)
            false = summary.get("shipped", name, course="pulled_forward")
            line = look.line(linestyle="", markersize=10 if name == "decide" else 6.5)
            axes.errorbar(
                day.value, false.value, Z * false.mcse, Z * day.mcse, elinewidth=0.8, **line
            )
        allowed = (1 - NOMINAL) / 2
        axes.axhline(allowed, color="0.35", lw=0.7, ls=":", label=f"The {allowed:.1%} allowed")
        axes.set(title=title, xlabel="Mean day on which the test ends")
        axes.margins(x=0.12)

    if alarm := summary.find("alarm_day", "decide", course="harm"):
        height = summary.get("shipped", "decide", course="pulled_forward").value
        line = CONTESTANTS["decide"].line(label="Our alarm", marker="^", linestyle="", markersize=6)
        panels[-1].errorbar(alarm.value, height, xerr=Z * alarm.mcse, elinewidth=0.8, **line)
    panels[0].set_ylabel("False ships, if purchases\nare only pulled forward")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend_below(figure, panels.tolist(), columns=4)
    return figure
