"""Were some calendar days unlike the others: a gap, a stale end, a late arm, or a sale?"""

from collections.abc import Iterator

import numpy as np

from ....lib.estimate import Array
from ...results import Activity, Notice, notice
from ...sample.columns import Columns
from ...sample.dates import dated
from ...sample.design import Design
from ...sample.pair import Pair
from ...sample.sample import Sample
from ..completeness import ends_early, starts_late
from .daily_counts import daily_counts
from .day_ranges import DayRange
from .grid import Grid, on_clock
from .table_gains import stretches_in_table, unevenness

UNUSUAL = 1.2  # Days that differ from the usual by a smaller factor go unmentioned.
SHOWN_EVENTS = 5  # A day on which an arm should have fewer events says too little to be drawn.
MOST_UNITS = 100_000


def missing_events(sample: Sample) -> Iterator[Notice]:
    """Warn of days before the review for which a log lacks events, in all arms or in one."""
    log = sample.columns.log
    if log is None:
        return
    yield from starts_late(sample, log)
    ending = list(ends_early(sample, log))
    daily = sample.columns.once(daily_counts)
    if daily is None:
        yield from ending
        return
    last_event = daily.grid.place(on_clock(log.totals.last or 0, sample.columns.timing.zone))
    for gap in daily.scan.gaps:
        at_end = gap.stop >= daily.whole
        stopped_dead = last_event < gap.start + 1
        if at_end and stopped_dead and any(warning.grave for warning in ending):
            continue  # That warning gives the very hour.
        if _has_begun(gap, daily.grid, sample):
            yield _gap(log.name, daily.grid, gap, at_end)
            ending = [] if at_end else ending
    yield from ending
    for arm, loss in daily.scan.losses:
        if sample.arms.sizes[arm] and _has_begun(loss, daily.grid, sample):
            yield _late_arm(sample.columns.arms.names[arm], daily.grid, loss)


def unusual_days(design: Design) -> Iterator[Notice]:
    """Days of real but unusual activity. They are grave if they can move the effect by its SE."""
    pair = design.pair
    columns = pair.sample.columns
    if columns.enrolled is None or not pair.spec.window:
        return
    daily = columns.once(daily_counts)
    if daily:
        grid, stretches = daily.grid, daily.scan.stretches
    elif columns.known_after and not columns.log:
        grid, stretches = _in_table(pair)
    else:
        return
    for stretch in stretches:
        if not _is_unusual(stretch) or not _has_begun(stretch, grid, pair.sample):
            continue
        rows, clocks = _some_units(pair)
        matured = pair.sample.labeled[rows]
        if matured.any():
            window = columns.timing.window_seconds / grid.step
            share = unevenness(stretch, grid.place(clocks), matured, window)
            fitted = design.fitted
            grave = pair.spec.primary != "lo" and share * abs(fitted.value) > fitted.variance**0.5
            yield _unusual(grid, stretch, share, grave, roughly=not daily)


def _some_units(pair: Pair) -> tuple[Array, Array]:
    """Enough of the pair's dated rows, and their times of enrollment on the local clock."""
    columns = pair.sample.columns
    enrolled = np.asarray(columns.enrolled)
    rows = dated(pair.rows[:: len(pair.rows) // MOST_UNITS + 1], enrolled, pair.sample.review)
    return rows, on_clock(enrolled[rows], columns.timing.zone)


def _in_table(pair: Pair) -> tuple[Grid, list[DayRange]]:
    rows, clocks = _some_units(pair)
    if not pair.sample.labeled[rows].any():
        return Grid.spanning(0, 0, 1), []
    return stretches_in_table(pair.sample, rows, clocks, pair.spec.window_seconds)


def activity(columns: Columns) -> list[Activity]:
    """Each day's events over the expected, by arm, for the picture."""
    daily = columns.once(daily_counts)
    if daily is None:
        return []
    scan = daily.scan
    marked = [*scan.gaps, *filter(_is_unusual, scan.stretches)]
    marked += [loss for _, loss in scan.losses]
    days: list[Activity] = []
    for day, (observed, usual) in enumerate(zip(scan.observed.T, scan.usual.T, strict=True)):
        shown = np.flatnonzero(usual >= SHOWN_EVENTS)
        ratios = {columns.arms.names[arm]: observed[arm] / usual[arm] for arm in shown}
        suspect = any(stretch.start <= day < stretch.stop for stretch in marked)
        if ratios or suspect or (days and day < daily.whole):
            days.append(Activity(date=daily.grid.date(day), over_expected=ratios, suspect=suspect))
    return days


def _has_begun(stretch: DayRange, grid: Grid, sample: Sample) -> bool:
    """Whether the stretch starts before the review. A look from before it is sound."""
    if sample.review is None:
        return True
    return bool(stretch.start < grid.place(on_clock(sample.review, sample.columns.timing.zone)))


def _is_unusual(stretch: DayRange) -> bool:
    return not 1 / UNUSUAL < stretch.ratio < UNUSUAL


def _dates(grid: Grid, stretch: DayRange) -> str:
    first = grid.date(stretch.start)
    last = grid.date(stretch.stop, days_earlier=1)
    return f"on {first}" if first == last else f"from {first} to {last}"


def _only(share: float) -> str:
    return f"only {share:.0%}" if share >= 0.01 else "next to none"


def _review(grid: Grid, stretch: DayRange) -> str:
    return f"--review '{grid.date(stretch.start)}'"


def _gap(name: str, grid: Grid, stretch: DayRange, at_end: bool) -> Notice:
    code = "log_ends_early" if at_end else "log_gap"
    cause = "The export looks stale, and" if at_end else "If tracking failed,"
    return notice(
        code,
        f"{name} has {_only(stretch.ratio)} of the expected events {_dates(grid, stretch)}. "
        f"{cause} the totals lack the rest. Export those days again, or give "
        f"{_review(grid, stretch)} to stop before them, with a --window that had closed by then. "
        f"If business really was that quiet, give --accept {code}.",
        grave=True,
    )


def _late_arm(arm: str, grid: Grid, stretch: DayRange) -> Notice:
    return notice(
        "arm_lacks_events",
        f"Arm '{arm}' has {_only(stretch.ratio)} of the events that the rest of the experiment "
        f"predicts {_dates(grid, stretch)}. Events that arrive late or get lost in one arm look "
        f"like an effect. Export the log again once they are in, or give {_review(grid, stretch)} "
        "to stop before those days. If the drop is real, give --accept arm_lacks_events.",
        grave=True,
    )


def _unusual(grid: Grid, stretch: DayRange, share: float, grave: bool, roughly: bool) -> Notice:
    message = (
        f"Activity was {stretch.ratio:.2g} times the usual {'roughly ' if roughly else ''}"
        f"{_dates(grid, stretch)}, as in {'a sale' if stretch.ratio > 1 else 'a holiday'}. "
        "The effect includes those days, and may be different in ordinary weeks."
    )
    if share >= 0.01:
        message += (
            " They met matured and newer units at different ages, so the predicted size of the "
            f"effect may be off by up to about {share:.0%}. Its sign still holds, and so does the "
            "row of the matured units alone."
        )
    if grave:
        message += " Give --primary lo for that row, or --accept unusual_days if the sign will do."
    return notice("unusual_days", message, grave=bool(grave))
