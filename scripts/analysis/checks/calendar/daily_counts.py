"""A log's events by calendar day, read once up to the review, from the excerpt of its units."""

from dataclasses import dataclass
from functools import partial
from math import ceil, isqrt

import numpy as np

from ....lib.estimate import Array, divide
from ....reading.logs.event_counts import LEAD, USUAL, PooledDays
from ....reading.logs.totals import Totals
from ....reading.values.zones import DAY
from ...sample.columns import Columns
from ...sample.dates import dated
from .expected import Counts, Spread, UnitDays
from .grid import Grid, on_clock
from .scan import CalendarScan, scan_calendar

MOST_CELLS = 500_000  # Arms times days squared. A longer time is counted in weeks.
FEWEST_DAYS = 4
HOURS = 24
SCARCE = 0.1  # A log with events on a smaller share of days, as of monthly bills, is not daily.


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
    pooled = totals.excerpt.counts
    # Pools cannot be taken apart, so on an earlier date they also hold the units that came later.
    rows = pooled.rows if pooled else dated(totals.watched, np.asarray(columns.enrolled), date)
    if not len(rows):
        return None
    zone = None if totals.by_day else timing.zone  # Dates without hours stay as written.
    starts = on_clock(totals.roster.starts[rows], zone)
    window = totals.measure.ages[-1]
    until = int(starts.max()) + window
    if date is not None:
        until = min(until, int(on_clock(date, timing.zone)))
    if pooled and date != timing.review:  # Nor can their days.
        until -= until % DAY
    most_days = isqrt(MOST_CELLS // len(arms.names))
    grid = Grid.spanning(int(starts.min()) - LEAD, until, most_days)

    position = np.full(len(totals.roster), -1, np.int32)  # Of each unit, among the rows.
    position[rows] = np.arange(len(rows))
    unit = position[totals.excerpt.unit]
    times = totals.roster.starts[totals.excerpt.unit] + totals.excerpt.age
    place = grid.place(pooled.hours if pooled else on_clock(times[unit >= 0], zone))
    on_grid = (place >= 0) & (place < grid.place(until))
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
    if pooled:
        by_unit = _on_grid(pooled.by_cell, position, grid, days)
        by_block = _on_grid(pooled.by_block, position, grid, days)
        spread = Spread(by_block, pooled.block[rows], pooled.dispersion)
    else:
        unit = unit[unit >= 0][on_grid]
        by_unit = _by_unit_and_day(unit[counted], day[counted] - first_day, days)
        dispersion = float(divide(by_unit.events @ by_unit.events, by_unit.events.sum(), 1))
        clusters = np.arange(len(rows)) if cluster is None else cluster[rows] + 1
        spread = Spread(by_unit, clusters, dispersion)
    counts = Counts.of(
        by_unit,
        arm=arms.codes[rows].astype(int),
        enrolled=np.floor(grid.place(starts)).astype(int),
        spread=spread,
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


def _on_grid(pooled: PooledDays, position: Array, grid: Grid, days: int) -> UnitDays:
    """The pools' events in the grid's first so many periods."""
    day = np.floor(grid.place(pooled.clock)).astype(int)
    inside = (day >= 0) & (day < days)
    return UnitDays(position[pooled.unit[inside]], day[inside], pooled.events[inside] * 1.0)


def _by_unit_and_day(unit: Array, day: Array, days: int) -> UnitDays:
    cells, events = np.unique(unit.astype(np.int64) * days + day, return_counts=True)
    most = np.quantile(events, USUAL, method="higher")
    return UnitDays(unit=cells // days, day=cells % days, events=events.clip(max=most) * 1.0)
