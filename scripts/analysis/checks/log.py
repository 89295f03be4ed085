"""Does an event log hold every event once, for the whole of the time that is analysed?"""

from collections.abc import Iterator

import numpy as np

from ...reading import when
from ..options import Common
from ..results import Notice, notice
from ..sample.log import Log
from ..sample.periods import DAY
from ..sample.units import Sample, window_of

# A gap counts if the units in it should have had this many events, at their quietest age.
EXPECTED_EVENTS = 10


def rows(log: Log) -> Iterator[Notice]:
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


def span(sample: Sample, log: Log, options: Common) -> Iterator[Notice]:
    """A log that stops early, or starts late, leaves sums that look whole and are not."""
    first, last = log.totals.first, log.totals.last
    if first is None or last is None:
        yield notice("log_ends_early", f"{log.name} has no event before the review.", grave=True)
        return
    window = int(window_of(options).astype(np.int64))
    starts = np.asarray(sample.columns.enrolled).view(np.int64)[sample.arms.codes >= 0]
    review = np.inf if sample.review is None else int(sample.review.astype(np.int64))
    ends = np.minimum(starts + window, review)
    seen = last + (DAY if log.totals.by_day else 0)
    opening = starts - starts % DAY if log.totals.by_day else starts
    after, before = (
        (ends - np.maximum(starts, seen)).clip(0),
        (np.minimum(ends, first) - opening).clip(0),
    )
    if max(after.max(), before.max()) < 3600:
        return
    whole = sample.labeled.copy()
    whole[sample.arms.codes >= 0] &= after + before == 0
    rate = _quietest_rate(
        log, np.flatnonzero(whole if whole.sum() > 100 else sample.labeled), window
    )
    if rate * after.sum() > EXPECTED_EVENTS and after.max() >= 3600:
        ending = when(np.datetime64(seen, "s"))
        yield notice(
            "log_ends_early",
            f"{log.name} ends at {ending}, while {np.count_nonzero(after):,} units' windows were "
            f"open. Their totals lack the rest. Export it again, or give --review '{ending}'.",
            grave=bool(after.max() >= min(DAY, window / 10)),
        )
    if rate * before.sum() > EXPECTED_EVENTS and before.max() >= DAY:
        yield notice(
            "log_starts_late",
            f"{log.name} starts at {when(np.datetime64(first, 's'))}, after "
            f"{np.count_nonzero(before):,} units had enrolled. If their first events are missing, "
            "export it from the first enrollment, or leave those units out.",
        )


def _quietest_rate(log: Log, rows: np.ndarray, window: int) -> float:
    """Per unit and second. It counts one event at most between two checkpoints."""
    totals = np.array([total[rows[:: len(rows) // 100_000 + 1]] for total in log.totals.running])
    active = (np.diff(totals, axis=0, prepend=0) != 0).mean(axis=1)
    rates = active / np.diff([0, *log.ages.values(), window])
    return float(min(rates[rates > 0], default=0))
