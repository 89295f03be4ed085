"""A quantile needs single values only in a band around it. Those below the band are counted."""

from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array
from ..values.dates import DAY
from .dated_sums import DatedSums
from .events import Events, Frame
from .excerpts import Lottery
from .joined import UnitIndex
from .measures import Measure
from .units import Units

WEEK = 7 * DAY
SURE_Z = 5
FEWEST_UNITS = 300  # Of a group in the sample. With fewer, its band would hold most of the log.
Ends = tuple[float | None, float | None]


@dataclass(frozen=True)
class Band:
    """The events in the band, by rising `value`. `age` and `time` are as coarse as sums need.

    `below` counts each unit's events under the band at each age, and `dated_below` on each date.
    """

    unit: Array
    age: Array
    time: Array | None
    value: Array
    below: list[Array]
    dated_below: DatedSums | None


def ends_of_band(
    log: Events, marked: Frame, roster: UnitIndex, units: Units, measure: Measure, size: int
) -> Ends:
    """Values between which lies the quantile of any arm, at any look and in any segment.

    A mixture's quantile lies between those of its parts. The measure has `size` events, and if
    they are few, all are kept.
    """
    assert measure.quantile is not None
    lottery = Lottery([measure], [size], roster, units.apart)
    if lottery.shares == [1]:
        return None, None
    (sample,) = lottery.samples(lottery.events(log, marked), notable={})
    counts = (sample.age >= measure.after) & (sample.age < measure.ages[-1])
    events = np.flatnonzero(counts & (roster.arms[sample.unit] >= 0))
    if not len(events):
        return None, None
    events = events[np.argsort(sample.amount[events])]
    unit, value = sample.unit[events], sample.amount[events]
    start = roster.starts[unit]
    labelings = [np.zeros(len(unit), int), start // WEEK, (start + sample.age[events]) // WEEK]
    lows, highs = [], []
    for labels in [*labelings, *(groups[unit] for groups in units.groupings)]:
        group = labels.astype(np.int64) * (int(roster.arms.max()) + 1) + roster.arms[unit]
        names, sizes = np.unique(group, return_counts=True)
        for name in names[sizes >= FEWEST_UNITS]:
            inside = np.flatnonzero(group == name)
            distinct = len(np.unique(unit[inside]))
            if distinct >= FEWEST_UNITS:
                slack = SURE_Z * (measure.quantile * (1 - measure.quantile) / distinct) ** 0.5
                first, last = len(inside) * (measure.quantile + np.array([-slack, slack]))
                lows.append(value[inside[int(first)]] if first > 0 else -np.inf)
                highs.append(value[inside[int(last)]] if last < len(inside) else np.inf)
    low, high = min(lows, default=-np.inf), max(highs, default=np.inf)
    return float(low) if np.isfinite(low) else None, float(high) if np.isfinite(high) else None
