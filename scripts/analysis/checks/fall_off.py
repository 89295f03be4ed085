"""Does a column fall towards zero among the newest units, as a sum does that is not complete?

Such a sum is level for older units, and falls in a straight line to zero at the time of the export.
That shape is fitted to the means by time of enrollment, and must beat simpler explanations.
"""

from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array, divide
from ...reading.values.zones import DAY

BINS = 60
FEWEST_BINS = 5
FEWEST_VALUES = 100
# In units of χ²: how much better than a level, a trend and a step a fall must fit.
OVER_LEVEL = 16
OVER_TREND = 4
OVER_STEP = -4


@dataclass(frozen=True)
class Bins:
    """The units in bins of enrollment time. The arrays have an entry for each bin with any."""

    sizes: Array
    time: Array
    mean: Array
    variance: float  # Of all units' values.
    last: float  # The time of the last enrollment.
    span: float  # The seconds from the first to the last.

    def misfit(self, shapes: Array, target: Array) -> Array:
        """For each row of `shapes[shape, bin]`, the squares that its best multiple leaves."""
        explained = divide((shapes @ (self.sizes * target)) ** 2, shapes**2 @ self.sizes)
        return np.asarray(self.sizes @ target**2 - explained)


def length_of_fall(times: Array, values: Array) -> float:
    """The seconds over which the values fall nearly to zero at the end, or 0 if they do not."""
    bins = _binned(times, values)
    if bins is None:
        return 0
    overshoots = [0, 0.1, 0.2, 0.35]  # How long after the last unit it ends, in its own lengths.
    candidates = bins.span * np.geomspace(0.03, 0.8, 25)
    lengths = np.repeat(candidates, len(overshoots))
    ends = bins.last + lengths * np.tile(overshoots, len(candidates))
    return _best_length(bins, ends, lengths)


def falls_over(window: float, times: Array, values: Array, ends: Array) -> bool:
    """Whether the values fall for the length of the `window`, to zero at one of the `ends`."""
    bins = _binned(times, values)
    return bins is not None and _best_length(bins, ends, np.full(len(ends), window)) != 0


def _binned(times: Array, values: Array) -> Bins | None:
    """The capped values in bins, or None if they are too few or do not look like sums."""
    known = ~np.isnan(values)
    times = times[known]
    values = values[known]
    if len(values) < FEWEST_VALUES or np.mean(values < 0) > 0.01 or not (values > 0).any():
        return None
    values = values.clip(0, np.quantile(values[values > 0], 0.99))

    middle, last = np.quantile(times, [0.5, 1])
    recent = times >= last - 4 * (last - middle) - DAY  # Placeholder dates would squeeze the bins.
    times = times[recent]
    values = values[recent]
    span = np.ptp(times)
    bin_of_unit = (times - times.min()) * BINS // (span + 1)
    sizes = np.bincount(bin_of_unit)
    filled = sizes > 0
    if np.count_nonzero(filled) < FEWEST_BINS:
        return None
    return Bins(
        sizes=sizes[filled],
        time=np.bincount(bin_of_unit, times)[filled] / sizes[filled],
        mean=np.bincount(bin_of_unit, values)[filled] / sizes[filled],
        variance=values.var(),
        last=last,
        span=span,
    )


def _best_length(bins: Bins, ends: Array, lengths: Array) -> float:
    """The length of the candidate fall that fits best, or 0 if a rival fits about as well."""
    shapes = ((ends[:, None] - bins.time) / lengths[:, None]).clip(0, 1)
    misfits = bins.misfit(shapes, bins.mean)
    fall = misfits.min()
    level, trend, step = _misfits_of_rivals(bins)
    within_bins = bins.variance - level / bins.sizes.sum()
    # Weekdays and clusters scatter the bins more than their units' variance would.
    noise = max(within_bins, fall / (len(bins.sizes) - 3))
    convincing = (
        divide(level - fall, noise) > OVER_LEVEL
        and divide(trend - fall, noise) > OVER_TREND
        and divide(step - fall, noise) > OVER_STEP
    )
    return float(lengths[misfits.argmin()]) if convincing else 0


def _misfits_of_rivals(bins: Bins) -> tuple[float, float, float]:
    """The squares that are left by a level, by a straight trend, and by the best single step."""
    centred = bins.mean - np.average(bins.mean, weights=bins.sizes)
    step_at_each_bin = bins.time >= bins.time[1:, None]
    shapes = np.vstack([bins.time, step_at_each_bin])
    shapes -= (shapes @ bins.sizes / bins.sizes.sum())[:, None]
    trend, *steps = bins.misfit(shapes, centred)
    return float(bins.sizes @ centred**2), trend, min(steps)
