"""The z-scores of the published numbers against the standard normal."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure

from ..figures.style import THEME, WIDTH
from ..plot import METADATA
from ..verdict import Z_LIMIT

EDGE = 5
COLOUR = "#0072B2"


def plot_scores(scores: list[float], path: Path) -> None:
    normal = NormalDist()
    z = np.sort(scores)
    grid = np.linspace(-EDGE, EDGE, 201)
    quantiles = [normal.inv_cdf((rank + 0.5) / len(z)) for rank in range(len(z))]
    with style.context(["default", THEME]):
        figure = Figure(figsize=(WIDTH, 2.9))
        left, right = figure.subplots(1, 2)
        bins = grid[::5].tolist()
        left.hist(z.clip(-EDGE, EDGE), bins, density=True, color=COLOUR, label="Published numbers")
        left.plot(grid, [normal.pdf(x) for x in grid], color="black", label="Standard normal")
        left.set(title="A. Histogram", ylabel="Density")
        left.set_xlabel(f"z (beyond ±{EDGE} in the outermost bins)")
        right.axline((0, 0), slope=1, color="black")
        right.plot(quantiles, z, ".", color=COLOUR, markersize=3)
        right.set(title="B. Quantiles", xlabel="Quantile of the standard normal", ylabel="z")
        for limit, name in ((-Z_LIMIT, "Limits of agreement"), (Z_LIMIT, None)):
            left.axvline(limit, color="0.35", linewidth=0.7, linestyle=":", label=name)
            right.axhline(limit, color="0.35", linewidth=0.7, linestyle=":")
        figure.legend(loc="outside lower center", ncols=3)
        figure.savefig(path, metadata=METADATA["pdf"])
