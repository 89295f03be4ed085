"""Does an event log hold every event once, for the whole of the time that is analysed?"""

from collections.abc import Iterator

import numpy as np

from ...lib.estimate import Array, divide
from ...reading import when
from ...reading.values.zones import DAY
from ..results import Notice, notice
from ..sample.columns import Log
from ..sample.units import Enrolled

# A gap counts if the units in it should have had this many events, at their quietest age.
EXPECTED_EVENTS = 10
HOUR = 3600


def odd_rows(sample: Enrolled) -> Iterator[Notice]:
    """Warn of events that match no unit, repeat another, or lack a time or a value."""
    log = sample.columns.log
    if log is None:
        return
    for note in log.notes:
        yield notice("guessed_encoding", note)
    counts = log.totals.counts
    if count := counts["unknown_id"]:
        message = f"{count:,} of {counts['rows']:,} events have an id that no unit has."
        yield notice("unknown_ids", f"{message} They are left out.")
    if count := counts["repeated"]:
        yield notice(
            "repeated_events",
            f"{'About ' if log.totals.estimated else ''}{count:,} of {counts['rows']:,} events "
            "repeat another's id, time and value. Each counts. If the log was loaded twice, "
            "remove them.",
        )
    for part in ("time", "value"):
        if count := counts[f"without_{part}"]:
            yield notice("incomplete_events", f"{count:,} events have no {part}, and add nothing.")


def ends_early(units: Enrolled, log: Log) -> Iterator[Notice]:
    """Warn if the log ends while windows are open, which leaves sums that only look whole."""
    if log.totals.last is None:
        message = f"{log.name} has no event before the review."
        yield notice("log_ends_early", message, grave=bool(units.labeled.any()))
        return
    window = units.columns.timing.window_seconds
    _, after = _uncovered(units, log, window)
    if after.max() >= HOUR and _quietest_rate(units, log, window) * after.sum() > EXPECTED_EVENTS:
        ending = when(np.datetime64(_seen_until(log), "s"), units.columns.timing.zone)
        yield notice(
            "log_ends_early",
            f"{log.name} ends at {ending}, while {np.count_nonzero(after):,} units' windows were "
            f"open. Their totals lack the rest. Export it again, or give --review '{ending}'.",
            grave=bool(after.max() >= min(DAY, window / 10)),
        )


def starts_late(units: Enrolled, log: Log) -> Iterator[Notice]:
    """Warn if the log starts after units had enrolled."""
    if log.totals.first is None:
        return
    window = units.columns.timing.window_seconds
    before, _ = _uncovered(units, log, window)
    if before.max() >= DAY and _quietest_rate(units, log, window) * before.sum() > EXPECTED_EVENTS:
        beginning = when(np.datetime64(log.totals.first, "s"), units.columns.timing.zone)
        yield notice(
            "log_starts_late",
            f"{log.name} starts at {beginning}, after {np.count_nonzero(before):,} units had "
            "enrolled. If their first events are missing, export it from the first enrollment, "
            "or leave those units out.",
        )


def _seen_until(log: Log) -> int:
    return (log.totals.last or 0) + (DAY if log.totals.by_day else 0)


def _uncovered(units: Enrolled, log: Log, window: int) -> tuple[Array, Array]:
    """The seconds of each unit's window that lie before the first event, and after the last."""
    starts = np.asarray(units.columns.enrolled).view(np.int64)[units.arms.codes >= 0]
    review = np.inf if units.review is None else int(units.review.astype(np.int64))
    ends = np.minimum(starts + window, review)
    opening = starts - starts % DAY if log.totals.by_day else starts
    before = np.minimum(ends, log.totals.first or 0) - opening
    after = ends - np.maximum(starts, _seen_until(log))
    return before.clip(0), after.clip(0)


def _quietest_rate(units: Enrolled, log: Log, window: int) -> float:
    """Events per unit and second at the quietest age, counting one at most a checkpoint.

    Until some units have matured, each age's rate is that of the units that have passed it.
    """
    ends = np.array([*log.ages.values(), window])
    if units.labeled.any():
        before, after = _uncovered(units, log, window)
        whole = units.labeled.copy()
        whole[units.kept] &= before + after == 0
        rows = np.flatnonzero(whole if whole.sum() > 100 else units.labeled)
    else:
        rows = np.flatnonzero(units.kept)
    rows = rows[:: len(rows) // 100_000 + 1]
    seen = _seen_until(log) - np.asarray(units.columns.enrolled).view(np.int64)[rows]
    passed = units.labeled[rows] | (seen >= ends[:, None])  # [checkpoint, unit]
    gained = np.diff([total[rows] for total in log.totals.running], axis=0, prepend=0)
    active = divide(((gained != 0) & passed).sum(axis=1), passed.sum(axis=1))
    rates = active / np.diff(ends, prepend=0)
    return float(min(rates[rates > 0], default=0))
