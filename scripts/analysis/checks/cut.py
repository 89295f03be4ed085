"""Was the export cut at a row limit? That takes a telling number of rows, and a missing range."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...lib.estimate import Array
from ...reading import when
from ...reading.values.zones import DAY
from ..results import Notice, notice
from ..sample.columns import Columns, Log
from ..spec import Timing

SPREADSHEET_ROWS = (2**14, 2**15, 2**16, 2**20)
EXPECTED_EVENTS = 12  # A range counts as missing if it should have had so many.
MOST_UNITS = 200_000


def cut_export(columns: Columns) -> Iterator[Notice]:
    log = columns.logs[0]
    rows = log.totals.overview.whole.rows
    if not (_is_limit(rows) or _is_limit(rows + 1)):  # A limit may count the header.
        return
    if missing := _missing_ids(log) or _missing_dates(log, columns.timing):
        yield notice(
            "cut_export",
            f"{log.name} has exactly {rows:,} rows, and {missing}. The export seems to have been "
            "cut at a row limit. Export it again in full, or in several files.",
            grave=True,
        )


def _is_limit(rows: int) -> bool:
    is_round = rows >= 1000 and rows % 500 == 0 and len(str(rows).rstrip("0")) <= 3
    return is_round or rows in SPREADSHEET_ROWS


def _missing_ids(log: Log) -> str | None:
    """A log that was sorted by id lacks the units at one end of that order."""
    roster = log.totals.roster
    rows = np.flatnonzero((roster.arms >= 0) & np.asarray(roster.keys.is_valid()))
    if log.totals.last is not None:  # Later units can have no events yet.
        rows = rows[roster.starts[rows] <= log.totals.last]
    step = len(rows) // MOST_UNITS + 1
    rows = rows[::step]
    for order in _orders(log.totals.ids.take(rows)):
        for side, ordered in (("first", rows[order]), ("last", rows[order[::-1]])):
            if silent := _silent_run(log.totals.active[ordered]):
                about = "about " if step > 1 else ""
                return f"the {about}{silent * step:,} units whose ids come {side} have no event"
    return None


def _orders(ids: pa.Array) -> Iterator[Array]:
    """The order of the ids as text, and as numbers if they are digits."""
    texts = ids.cast(pa.string())
    yield np.asarray(pc.sort_indices(texts))
    by_length = pa.table({"length": pc.utf8_length(texts), "text": texts})
    yield np.asarray(pc.sort_indices(by_length, [("length", "ascending"), ("text", "ascending")]))


def _silent_run(active: Array) -> int:
    """The number of units without events at the start, if their neighbours make that too many."""
    run = int(active.argmax()) if active.any() else 0
    neighbours = active[run + 1 : run + 1 + max(run, 100)]
    share = neighbours.sum() / (len(neighbours) + 1)
    return run if -run * np.log1p(-share) > EXPECTED_EVENTS else 0


def _missing_dates(log: Log, timing: Timing) -> str | None:
    """A log that was sorted by date lacks the start or the end of the experiment."""
    whole = log.totals.overview.whole
    roster = log.totals.roster
    starts = roster.starts[(roster.arms >= 0) & (roster.starts != 0)]
    if whole.first is None or whole.last is None or not len(starts):
        return None
    end = starts.max() + log.totals.measure.ages[-1]
    if timing.review is not None:
        end = min(end, timing.review.astype(np.int64))
    seen = whole.last + (DAY if whole.by_day else 1)
    longest_pause = max(EXPECTED_EVENTS * (seen - whole.first) / whole.rows, 3600)
    if end - seen > longest_pause:
        return f"no event after {when(np.datetime64(whole.last, 's'), timing.zone)}"
    if whole.first - starts.min() > longest_pause:
        return f"no event before {when(np.datetime64(whole.first, 's'), timing.zone)}"
    return None
