"""A log's events by calendar day, read once up to the review, from the excerpt of its units."""

from dataclasses import dataclass
from math import ceil, isqrt
from weakref import WeakKeyDictionary

import numpy as np

from ...lib.activity import Counts, UnitDays
from ...lib.daily import Reading, read_days
from ...lib.estimate import Array
from ...reading.logs.totals import Totals
from ..options import Timed
from .columns import Columns, review_of
from .grid import Grid, on_clock
from .log import Log
from .periods import DAY, far_off

LEAD = 14 * DAY  # Events from this long before the first enrollment show the weekly rhythm.
MOST_CELLS = 500_000  # Arms times days squared. A longer time is counted in weeks.
FEWEST_DAYS = 4
SCARCE = 0.1  # A log with events on a smaller share of days, as of monthly bills, is not daily.
USUAL = 0.99  # A unit's day counts up to this quantile, so that one bot makes no busy day.


@dataclass(frozen=True)
class Tally:
    """The `reading` counts days as the `grid` does. Those before `whole` are complete."""

    grid: Grid
    whole: int
    reading: Reading


_tallies: WeakKeyDictionary[Log, Tally | None] = WeakKeyDictionary()


def tally_of(columns: Columns, options: Timed) -> Tally | None:
    """None without a log, or if its days are too few to tell anything. All looks share it."""
    if columns.log is None:
        return None
    if columns.log not in _tallies:
        _tallies[columns.log] = _tally(columns.log.totals, columns, options)
    return _tallies[columns.log]


def _tally(totals: Totals, columns: Columns, options: Timed) -> Tally | None:
    review = review_of(options)
    rows = dated(totals.watched, np.asarray(columns.enrolled), review)
    if not len(rows):
        return None
    zone = None if totals.by_day else options.zone  # Dates without hours stay as written.
    starts = on_clock(totals.roster.starts[rows], zone)
    window = totals.measure.ages[-1]
    until = int(starts.max()) + window
    if review is not None:
        until = min(until, int(on_clock(review, options.zone)))
    most = isqrt(MOST_CELLS // len(columns.arms.names))
    grid = Grid.spanning(int(starts.min()) - LEAD, until, most)

    unit, times = _events_of(rows, totals)
    place = grid.place(on_clock(times, zone))
    kept = (place >= 0) & (place < grid.place(until))
    unit, day = unit[kept], place[kept].astype(int)
    active = np.flatnonzero(np.bincount(day))
    if not len(active) or len(active) < SCARCE * np.ptp(active):
        return None
    first = int(active[0]) + 1  # The log may begin in the middle of its first day.
    grid = grid.from_period(first)
    whole, days = int(grid.place(until)), ceil(grid.place(until))
    if whole < FEWEST_DAYS or len(active) < 2:
        return None

    counts = Counts.of(
        _by_unit_and_day(unit[day >= first], day[day >= first] - first, days),
        arm=columns.arms.codes[rows].astype(int),
        enrolled=np.floor(grid.place(starts)).astype(int),
        cluster=np.arange(len(rows)) if columns.cluster is None else columns.cluster[rows] + 1,
        days=days,
    )
    return Tally(grid, whole, read_days(counts, whole, window / grid.step, grid.week))


def dated(rows: Array, enrolled: Array, review: np.datetime64 | None) -> Array:
    """Those that had enrolled by the review, but not on a far-off day such as 1970-01-01."""
    rows = rows[~np.isnat(enrolled[rows])]
    if review is not None:
        rows = rows[enrolled[rows] <= review]
    if len(far := far_off(enrolled[rows])):
        rows = rows[~np.isin(enrolled[rows].astype(far.dtype), far)]
    return rows


def _events_of(rows: Array, totals: Totals) -> tuple[Array, Array]:
    """Each of these units' events: its unit's position among them, and its time."""
    excerpt = totals.excerpt
    position = np.full(len(totals.roster), -1, np.int32)
    position[rows] = np.arange(len(rows))
    unit = position[excerpt.unit]
    times = totals.roster.starts[excerpt.unit] + excerpt.age
    return unit[unit >= 0], times[unit >= 0]


def _by_unit_and_day(unit: Array, day: Array, days: int) -> UnitDays:
    cells, events = np.unique(unit.astype(np.int64) * days + day, return_counts=True)
    most = np.quantile(events, USUAL, method="higher")
    return UnitDays(unit=cells // days, day=cells % days, events=events.clip(max=most) * 1.0)
