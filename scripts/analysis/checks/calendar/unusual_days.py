"""Were some calendar days unlike the others: a gap, a stale end, a late arm, or a sale?"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....lib.estimate import Array
from ...results import Activity, Notice, notice
from ...sample.columns import Columns
from ...sample.dates import dated
from ...sample.pair import Pair
from ...sample.units import Enrolled
from ..completeness import ends_early, starts_late
from .daily_counts import daily_counts, daily_counts_by
from .day_ranges import DayRange
from .grid import Grid, on_clock
from .table_gains import stretches_in_table, unevenness

UNUSUAL = 1.2  # Days that differ from the usual by a smaller factor go unmentioned.
SHOWN_EVENTS = 5  # A day on which an arm should have fewer events says too little to be drawn.
MOST_UNITS = 100_000
UNEVEN = 0.01  # Days that shift a smaller share of the outcome between ages bias nothing much.


@dataclass(frozen=True)
class UnusualDays:
    """Days of real but unusual activity, as a sentence.

    They are `uneven` if they met matured and newer units at different ages. Then they can bias
    whatever predicts the newer units. The estimated effect sets no limit to that bias, because
    the effect on such days may differ even in its sign.
    """

    description: str
    uneven: bool


def missing_events(units: Enrolled) -> Iterator[Notice]:
    """Warn of days before the review for which a log lacks events, in all arms or in one."""
    log = units.columns.log
    if log is None or not units.kept.any():
        return
    yield from starts_late(units, log)
    ending = list(ends_early(units, log))
    daily = units.columns.once(daily_counts)
    if daily is None:
        yield from ending
        return
    last_event = daily.grid.place(on_clock(log.totals.last or 0, units.columns.timing.zone))
    for gap in daily.scan.gaps:
        at_end = gap.stop >= daily.whole
        stopped_dead = last_event < gap.start + 1
        if at_end and stopped_dead and any(warning.grave for warning in ending):
            continue  # That warning gives the very hour.
        if _has_begun(gap, daily.grid, units):
            yield _gap(log.name, daily.grid, gap, at_end)
            ending = [] if at_end else ending
    yield from ending
    for arm, loss in daily.scan.losses:
        if units.arms.sizes[arm] and _has_begun(loss, daily.grid, units):
            yield _late_arm(units.columns.arms.names[arm], daily.grid, loss)


def find_unusual_days(pair: Pair, is_final: bool = True) -> UnusualDays | None:
    """The unusual days that the data showed by the pair's review, if any.

    An earlier look, which is not `is_final`, only needs those that can bias its estimate.
    """
    columns = pair.sample.columns
    if columns.enrolled is None or not pair.spec.window:
        return None
    rows, clocks = _some_units(pair)
    matured = pair.sample.labeled[rows]
    if not matured.any() or (matured.all() and not is_final):
        return None
    shifts: list[tuple[str, DayRange]] = []
    if daily := daily_counts_by(columns, pair.sample.review):
        grid = daily.grid
        stretches = list(daily.scan.stretches)
        if {"log_gap", "log_ends_early"} & set(pair.spec.accept):  # The user calls them real.
            stretches += daily.scan.gaps
        falls = daily.scan.shifts
        if "arm_lacks_events" in pair.spec.accept:
            falls = falls + daily.scan.losses
        shifts = [(columns.arms.names[arm], fall) for arm, fall in falls if _is_unusual(fall)]
    elif columns.known_after and not columns.log:
        grid, stretches = stretches_in_table(pair.sample, rows, clocks, pair.spec.window_seconds)
    else:
        return None
    stretches = sorted(filter(_is_unusual, stretches))
    if not stretches and not shifts:
        return None
    window = columns.timing.window_seconds / grid.step
    runs = [*stretches, *(shift for _, shift in shifts)]
    share = sum(unevenness(run, grid.place(clocks), matured, window) for run in runs)
    sentences = [_described(grid, stretches, in_log=bool(daily))] if stretches else []
    sentences += [
        f"Beside the other arms, '{arm}' had {shift.ratio:.0%} of its usual events "
        f"{_dates(grid, shift)}. A boost in one arm can do that, and so can lost events."
        for arm, shift in shifts
    ]
    return UnusualDays(" ".join(sentences), uneven=share >= UNEVEN)


def unusual_days(days_and_method: tuple[UnusualDays, str]) -> Iterator[Notice]:
    """Name the days, and say what they mean for the method that decides."""
    days, method = days_and_method
    message = f"{days.description} The effect may be different in ordinary weeks."
    if days.uneven:
        message += (
            " Those days met matured and newer units at different ages, so an estimate that "
            "predicts the newer units may be wrong, even in its sign."
        )
        if method in ("adjusted", "lo"):
            message += " The result therefore compares the matured units alone, and is theirs."
        elif method != "forecast":
            message += f" That includes --primary {method}. Leave it out to compare matured units."
    yield notice("unusual_days", message)


def _some_units(pair: Pair) -> tuple[Array, Array]:
    """Enough of the pair's dated rows, and their times of enrollment on the local clock."""
    columns = pair.sample.columns
    enrolled = np.asarray(columns.enrolled)
    rows = dated(pair.rows[:: len(pair.rows) // MOST_UNITS + 1], enrolled, pair.sample.review)
    return rows, on_clock(enrolled[rows], columns.timing.zone)


def activity(columns: Columns) -> list[Activity]:
    """Each day's events over the expected, by arm, for the picture."""
    daily = columns.once(daily_counts)
    if daily is None:
        return []
    scan = daily.scan
    marked = [*scan.gaps, *filter(_is_unusual, scan.stretches)]
    marked += [loss for _, loss in scan.losses]
    marked += [shift for _, shift in scan.shifts if _is_unusual(shift)]
    days: list[Activity] = []
    for day, (observed, usual) in enumerate(zip(scan.observed.T, scan.usual.T, strict=True)):
        shown = np.flatnonzero(usual >= SHOWN_EVENTS)
        ratios = {columns.arms.names[arm]: observed[arm] / usual[arm] for arm in shown}
        suspect = any(stretch.start <= day < stretch.stop for stretch in marked)
        if ratios or suspect or (days and day < daily.whole):
            days.append(Activity(date=daily.grid.date(day), over_expected=ratios, suspect=suspect))
    return days


def _has_begun(stretch: DayRange, grid: Grid, units: Enrolled) -> bool:
    """Whether the stretch starts before the review. A look from before it is sound."""
    if units.review is None:
        return True
    return bool(stretch.start < grid.place(on_clock(units.review, units.columns.timing.zone)))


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


def _described(grid: Grid, stretches: list[DayRange], in_log: bool) -> str:
    roughly = "" if in_log else "roughly "
    parts = [f"{run.ratio:.2g} times the usual {roughly}{_dates(grid, run)}" for run in stretches]
    kinds = dict.fromkeys("a sale" if run.ratio > 1 else "a lull" for run in stretches)
    text = f"Activity was {', and '.join(parts)}, as in {' or '.join(kinds)}."
    if "a lull" in kinds:
        text += " If events were lost instead, export the quiet days again."
    return text
