"""The faults of a log as it was exported. They are sought once, and hold at every look."""

from collections.abc import Iterator

from ...common.errors import listing
from ...reading import match_label
from ..options import Timed
from ..results import Notice, notice
from ..sample.columns import Columns
from ..sample.log import Log
from .clocks import two_clocks
from .cut import cut_export
from .lost_ids import lost_ids
from .retries import retries


def faults(log: Log, columns: Columns, options: Timed) -> Iterator[Notice]:
    """The log's faults up to the review. Any one withholds the earlier looks too."""
    yield from several_kinds(log, options)
    yield from retries(log, columns, options.event_id)
    yield from two_clocks(log, options)
    yield from lost_ids(log)
    yield from cut_export(log, columns.timing)


def several_kinds(log: Log, options: Timed) -> Iterator[Notice]:
    """Warn if events of several kinds add to the outcome, or to a ratio's denominator."""
    filtered = [condition.column for condition in options.event_conditions]
    for column, kinds in log.totals.excerpt.kinds.items():
        if log.denominator:
            kinds = list(dict.fromkeys(kinds + log.denominator.totals.excerpt.kinds[column]))
        if len({kind.casefold() for kind in kinds}) > 1 and match_label(column, filtered) is None:
            yield notice(
                "several_kinds_of_event",
                f"Column '{column}' of {log.name} holds several kinds of event: {listing(kinds)}. "
                "All of them now add to the outcome. Name those that should, as in "
                f"--events-where '{column}={kinds[0]}', with commas between several.",
                grave=True,
            )
