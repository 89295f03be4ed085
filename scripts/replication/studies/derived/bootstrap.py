"""Percentile limits and spreads of bootstrap draws that may be infinite or undefined."""

import numpy as np

from ....lib.estimate import Array

ONE_SD = (0.158655, 0.841345)


def order_statistics(draws: Array, levels: tuple[float, ...]) -> Array:
    """The quantiles of each row, a column per level. NaN is left out and infinity is kept."""
    defined = np.sum(~np.isnan(draws), axis=-1, keepdims=True)
    ranks = np.maximum(np.ceil(defined * np.array(levels)).astype(int) - 1, 0)
    return np.take_along_axis(np.sort(draws, axis=-1), ranks, axis=-1)


def spread(draws: Array, robust: bool) -> float:
    """The SD of the finite draws, or if `robust` half the range of their central 68%."""
    finite = draws[np.isfinite(draws)]
    if len(finite) < 2:
        return np.nan
    return float(np.ptp(np.quantile(finite, ONE_SD)) / 2 if robust else finite.std(ddof=1))
