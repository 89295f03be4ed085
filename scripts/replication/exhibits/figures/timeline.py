"""Who has an outcome at an early review (Chen 2026, fig. 1). A diagram: it reads no results."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...records.summary import Summary
from .style import LOOKS, WIDTH

ENROLLED = np.arange(10) * 0.4 + 0.2
SURROGATE_WEEKS, OUTCOME_WEEKS, REVIEW = 0.2, 2.0, 2.8
COLOURS = {
    "Labeled: outcome matured": LOOKS["ppi"].colour,
    "Unlabeled: only the surrogate is known": LOOKS["ns"].colour,
    "Not yet enrolled": "0.82",
}


def draw(summary: Summary) -> Figure:
    figure = Figure((WIDTH, 3.2))
    axes = figure.subplots()
    cohorts = np.arange(1, 1 + len(ENROLLED))
    status = np.digitize(ENROLLED, [REVIEW - OUTCOME_WEEKS, REVIEW], right=True)
    colours = [list(COLOURS.values())[one] for one in status]
    axes.barh(cohorts, OUTCOME_WEEKS, 0.62, ENROLLED, color=colours)
    window = {"facecolor": "none", "edgecolor": "0.15", "hatch": "/////", "linewidth": 0.6}
    axes.barh(cohorts, SURROGATE_WEEKS, 0.62, ENROLLED, **window)  # type: ignore[arg-type]
    axes.axvline(REVIEW, color="0.1", linestyle="--", linewidth=1)
    axes.annotate(f"Review, week {REVIEW}", (REVIEW, 1), (5, 0), textcoords="offset points")
    axes.set(xlabel="Week", ylabel="Enrollment cohort", yticks=cohorts, xlim=(0, 6))
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    handles = [Patch(color=colour, label=name) for name, colour in COLOURS.items()]
    handles.append(Patch(label="Surrogate window", **window))  # type: ignore[arg-type]
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    return figure
