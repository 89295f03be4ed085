"""Does an event log hold every event once, for the whole of the time that is analysed?"""

from collections.abc import Iterator

import numpy as np

from ...lib.estimate import Array
from ...reading import when
from ...reading.values.zones import DAY
from ..results import Notice, notice
from ..sample.columns import Log
from ..sample.sample import Sample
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


def ends_early(sample: Sample, log: Log) -> Iterator[Notice]:
    """Warn if the log ends while windows are open, which leaves sums that only look whole."""
    if log.totals.last is None:
        yield notice("log_ends_early", f"{log.name} has no event before the review.", grave=True)
        return
    window = sample.columns.timing.window_seconds
    _, after = _uncovered(sample, log, window)
    if after.max() >= HOUR and _quietest_rate(sample, log, window) * after.sum() > EXPECTED_EVENTS:
        ending = when(np.datetime64(_seen_until(log), "s"), sample.columns.timing.zone)
        yield notice(
            "log_ends_early",
            f"{log.name} ends at {ending}, while {np.count_nonzero(after):,} units' windows were "
            f"open. Their totals lack the rest. Export it again, or give --review '{ending}'.",
            grave=bool(after.max() >= min(DAY, window / 10)),
        )


def starts_late(sample: Sample, log: Log) -> Iterator[Notice]:
    """Warn if the log starts after units had enrolled."""
    if log.totals.first is None:
        return
    window = sample.columns.timing.window_seconds
    before, _ = _uncovered(sample, log, window)
    if before.max() >= DAY and _quietest_rate(sample, log, window) * before.sum() > EXPECTED_EVENTS:
        beginning = when(np.datetime64(log.totals.first, "s"), sample.columns.timing.zone)
        yield notice(
            "log_starts_late",
            f"{log.name} starts at {beginning}, after {np.count_nonzero(before):,} units had "
            "enrolled. If their first events are missing, export it from the first enrollment, "
            "or leave those units out.",
        )


def _seen_until(log: Log) -> int:
    return (log.totals.last or 0) + (DAY if log.totals.by_day else 0)


def _uncovered(sample: Sample, log: Log, window: int) -> tuple[Array, Array]:
    """The seconds of each unit's window that lie before the first event, and after the last."""
    starts = np.asarray(sample.columns.enrolled).view(np.int64)[sample.arms.codes >= 0]
    review = np.inf if sample.review is None else int(sample.review.astype(np.int64))
    ends = np.minimum(starts + window, review)
    opening = starts - starts % DAY if log.totals.by_day else starts
    before = np.minimum(ends, log.totals.first or 0) - opening
    after = ends - np.maximum(starts, _seen_until(log))
    return before.clip(0), after.clip(0)


def _quietest_rate(sample: Sample, log: Log, window: int) -> float:
    """Events per unit and second at the quietest age, counting one at most a checkpoint."""
    before, after = _uncovered(sample, log, window)
    whole = sample.labeled.copy()
    whole[sample.arms.codes >= 0] &= before + after == 0
    rows = np.flatnonzero(whole if whole.sum() > 100 else sample.labeled)
    totals = np.array([total[rows[:: len(rows) // 100_000 + 1]] for total in log.totals.running])
    active = (np.diff(totals, axis=0, prepend=0) != 0).mean(axis=1)
    rates = active / np.diff([0, *log.ages.values(), window])
    return float(min(rates[rates > 0], default=0))
