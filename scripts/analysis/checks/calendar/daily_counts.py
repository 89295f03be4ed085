"""A log's events by calendar day, read once up to the review, from the excerpt of its units."""

from dataclasses import dataclass
from functools import partial
from math import ceil, isqrt

import numpy as np

from ....lib.estimate import Array
from ....reading.logs.totals import Totals
from ....reading.values.zones import DAY
from ...sample.columns import Columns
from ...sample.dates import dated
from .expected import Counts, UnitDays
from .grid import Grid, on_clock
from .scan import CalendarScan, scan_calendar

LEAD = 14 * DAY  # Events from this long before the first enrollment show the weekly rhythm.
MOST_CELLS = 500_000  # Arms times days squared. A longer time is counted in weeks.
FEWEST_DAYS = 4
HOURS = 24
SCARCE = 0.1  # A log with events on a smaller share of days, as of monthly bills, is not daily.
USUAL = 0.99  # A unit's day counts up to this quantile, so that one bot makes no busy day.


@dataclass(frozen=True)
class DailyCounts:
    """The `scan` counts days as the `grid` does. Those before `whole` are complete."""

    grid: Grid
    whole: int
    scan: CalendarScan


def daily_counts(columns: Columns) -> DailyCounts | None:
    """The observed and the usual events of each day, or None if too few days have any."""
    return _scanned(columns, columns.timing.review)


def daily_counts_by(columns: Columns, date: np.datetime64 | None) -> DailyCounts | None:
    """The same from what was known on a date."""
    if date is None or date == columns.timing.review:
        return columns.once(daily_counts)
    return columns.once(partial(_scanned, date=date), key=(_scanned, date))


def _scanned(columns: Columns, date: np.datetime64 | None) -> DailyCounts | None:
    if columns.log is None:
        return None
    totals = columns.log.totals
    arms, cluster, timing = columns.arms, columns.cluster, columns.timing
    rows = dated(totals.watched, np.asarray(columns.enrolled), date)
    if not len(rows):
        return None
    zone = None if totals.by_day else timing.zone  # Dates without hours stay as written.
    starts = on_clock(totals.roster.starts[rows], zone)
    window = totals.measure.ages[-1]
    until = int(starts.max()) + window
    if date is not None:
        until = min(until, int(on_clock(date, timing.zone)))
    most_days = isqrt(MOST_CELLS // len(arms.names))
    grid = Grid.spanning(int(starts.min()) - LEAD, until, most_days)

    unit, times = _events_of(rows, totals)
    place = grid.place(on_clock(times, zone))
    on_grid = (place >= 0) & (place < grid.place(until))
    unit = unit[on_grid]
    day = place[on_grid].astype(int)
    active_days = np.flatnonzero(np.bincount(day))
    if len(active_days) < 2 or len(active_days) < SCARCE * np.ptp(active_days):
        return None

    first_day = int(active_days[0]) + 1  # The log may begin in the middle of a day.
    grid = grid.from_period(first_day)
    whole_days = int(grid.place(until))
    if whole_days < FEWEST_DAYS:
        return None

    days = ceil(grid.place(until))
    counted = day >= first_day
    counts = Counts.of(
        _by_unit_and_day(unit[counted], day[counted] - first_day, days),
        arm=arms.codes[rows].astype(int),
        enrolled=np.floor(grid.place(starts)).astype(int),
        cluster=np.arange(len(rows)) if cluster is None else cluster[rows] + 1,
        days=days,
        last_age=ceil(window / grid.step) if _ends_with_windows(totals) else None,
    )
    pauses = _longest_pauses(place[on_grid][counted] - first_day, days)
    scan = scan_calendar(counts, pauses, whole_days, window / grid.step, grid.week)
    return DailyCounts(grid, whole_days, scan)


def _ends_with_windows(totals: Totals) -> bool:
    """Whether the export holds no event from after its unit's window."""
    return bool(totals.excerpt.age.max() <= totals.measure.ages[-1])


def _longest_pauses(places: Array, days: int) -> Array:
    """By day, the longest run of hours without an event that touches it, in days."""
    silent = np.bincount((places * HOURS).astype(int), minlength=days * HOURS) == 0
    run = np.cumsum(~silent)
    hours = np.bincount(run, silent)[run] * silent
    return np.asarray(hours.reshape(days, HOURS).max(axis=1) / HOURS)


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
