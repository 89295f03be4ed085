"""Where a curve known on a grid first falls below a threshold."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from ....lib.estimate import Array, divide

BISECTIONS = 32


def first_crossing(grid: Array, curves: Array, threshold: float, interp: str = "linear") -> Array:
    """The crossing of each row of `curves`, by "linear" or "pchip" interpolation.

    A curve that starts below the threshold crosses at the first grid point, and one that never
    falls below it gives NaN.
    """
    below = curves < threshold
    rows = np.arange(len(curves))
    step = np.maximum(below.argmax(axis=1) - 1, 0)
    width = np.diff(grid)[step]
    if interp == "linear":
        before = curves[rows, step]
        after = curves[rows, step + 1]
        offset = width * divide(before - threshold, before - after)
    else:
        cubics = PchipInterpolator(grid, curves - threshold, axis=1).c[:, step, rows]
        offset = _root(cubics, width)
    edge = np.where(below[:, 0], grid[0], grid[step] + offset)
    return np.where(below.any(axis=1), edge, np.nan)


def _root(cubics: Array, width: Array) -> Array:
    """Bisect all the cubics at once. Each falls monotonically on [0, width]."""
    root = np.zeros_like(width)
    for _ in range(BISECTIONS):
        width = width / 2
        root += width * (np.polyval(cubics, root + width) >= 0)
    return root
