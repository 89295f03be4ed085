"""Did events begin to lose their ids when the experiment began? A steady share is normal."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtr

from ...lib.estimate import Array
from ...reading.values.zones import DAY
from ..results import Notice, notice
from ..sample.columns import Columns

DAYS_BEFORE = 28
LEVEL = 0.0005
COUNT_LEVEL = 0.01
LEAST_RATIO = 1.1
LEAST_RISE = 0.002


def lost_ids(columns: Columns) -> Iterator[Notice]:
    """Warn if the share of events without an id rose with enrollment."""
    log = columns.logs[0]
    days = log.totals.overview.days
    roster = log.totals.roster
    if not days.without_id.any():
        return
    enrolled = np.sort(roster.starts[(roster.arms >= 0) & (roster.starts != 0)] // DAY)
    if not len(enrolled):
        return
    end = enrolled[-1] + log.totals.measure.ages[-1] // DAY
    near = (days.day >= enrolled[0] - DAYS_BEFORE) & (days.day <= end)
    day = days.day[near]
    events = days.events[near]
    lost = days.without_id[near]
    # A fault in an arm grows with enrollment. One in the release that brought it comes at once.
    exposed = np.searchsorted(enrolled, day, side="right") / len(enrolled)
    for exposure in (exposed, np.sign(exposed)):
        if _has_risen(exposure, events, lost):
            early = exposure <= max(exposure.min(), 0.25 * (exposure.min() > 0))
            late = exposure >= (exposure.min() + exposure.max()) / 2
            before, after = (lost[part].sum() / events[part].sum() for part in (early, late))
            yield notice(
                "lost_ids",
                f"The share of events without an id rose from {before:.1%} to {after:.1%} as the "
                "experiment got under way. They are left out, so an arm that loses its ids looks "
                "worse than it is. Find out which arm's events they are, and export the log "
                "again with their ids.",
                grave=True,
            )
            return


def _has_risen(exposure: Array, events: Array, lost: Array) -> bool:
    """Whether both the share and the number of lost ids rise with the exposure.

    The share alone also rises when known units become less active.
    """
    if len(events) < 4 or not np.ptp(exposure) or not 0 < lost.sum() < events.sum():
        return False
    share = lost.sum() / events.sum()
    base, slope, chance = _trend(exposure, lost / events, events, share * (1 - share))
    *_, count_chance = _trend(exposure, lost, np.ones(len(lost)), lost.mean())
    is_large = slope >= max(LEAST_RISE, (LEAST_RATIO - 1) * base * (1 - base))
    return is_large and chance < LEVEL and count_chance < COUNT_LEVEL


def _trend(x: Array, y: Array, weights: Array, least_variance: float) -> tuple[float, float, float]:
    """A weighted line's intercept and slope, and the chance of so steep a rise without a trend."""
    slope, intercept = np.polyfit(x, y, 1, w=np.sqrt(weights))
    freedom = len(x) - 2
    variance = max(weights @ np.square(y - intercept - slope * x) / freedom, least_variance)
    spread = weights @ np.square(x - np.average(x, weights=weights))
    return intercept, slope, stdtr(freedom, -slope * (spread / variance) ** 0.5)
