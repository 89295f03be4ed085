"""A comparison's units by their time of enrollment."""

import numpy as np

from ...lib.estimate import Array
from ...reading import when
from ...reading.values.dates import DAY
from ..results import Period
from .pair import Pair
from .timing import far_off

STEPS = (3600, DAY, 7 * DAY, 28 * DAY, 364 * DAY)
MOST_PERIODS = 90


def periods(pair: Pair, cuts: Array | None = None) -> list[Period]:
    """The pair's counts in each period: between the `cuts`, or else by hour, day or week."""
    if pair.sample.columns.enrolled is None:
        return []
    enrolled = pair.sample.columns.enrolled[pair.rows]
    shown = ~np.isnat(enrolled)
    if cuts is None and len(far := far_off(enrolled)):
        shown &= ~np.isin(enrolled.astype(far.dtype), far)
    times = (enrolled if shown.all() else enrolled[shown]).view(np.int64)
    if not len(times):
        return []
    first = times.min()
    last = times.max()
    if cuts is None:
        step = next((step for step in STEPS if last - first < step * MOST_PERIODS), STEPS[-1])
        starts = np.arange(first - first % min(step, DAY), last + 1, step)
        period = (times - starts[0]) // step
    else:
        starts = np.append(first - first % DAY, cuts.view(np.int64))
        period = np.searchsorted(starts, times, side="right") - 1
    cells = 4 * period + (2 * pair.treated.view(np.int8) + pair.labeled)[shown]
    counts = np.bincount(cells, minlength=4 * len(starts)).reshape(-1, 2, 2)
    # The axes are [period, is treated, is labeled].
    return [
        Period(start=when(start), units=cell.sum(), treated=cell[1].sum(), labeled=cell[:, 1].sum())
        for start, cell in zip(starts.astype("datetime64[s]"), counts, strict=True)
    ]
