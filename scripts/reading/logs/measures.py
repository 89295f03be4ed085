"""What is asked of a log, and which of its events count for each measure, with what amount."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import narwhals as nw

from .events import Frame


@dataclass(frozen=True)
class Measure:
    """One total a unit, taken at each of `ages`: seconds from enrollment, the window's end last.

    `column` and `filter` are the log's aliases of a number and of a filter. An event needs a value
    in `column`, if there is one, also to be counted. Totals at ages beyond `after`, which is zero
    or one of `ages`, hold only the events from `after` on. The window's total is also taken as it
    stood at each of `dates`, which are rising seconds since 1970. For a `quantile` of the
    amounts, the totals count the events.
    """

    ages: tuple[int, ...]
    aggregate: Literal["sum", "count", "any"] = "sum"
    column: str | None = None
    filter: str | None = None
    after: int = 0
    dates: tuple[int, ...] = ()
    quantile: float | None = None

    @property
    def amount(self) -> str:
        """The column that says what an event adds. It is null for an event without a value."""
        return f"{self.aggregate}_{self.column}" if self.column else "one"

    @property
    def kept(self) -> str:
        """The column that marks the events that pass the filter, and are no copies."""
        return f"kept_{self.filter or 'all'}"

    @property
    def counts(self) -> nw.Expr:
        """Marks the events that are kept and have a value."""
        return nw.col(self.kept) & ~nw.col(self.amount).is_null()


def marked(events: Frame, measures: Sequence[Measure], codes: Sequence[float] = ()) -> Frame:
    """The events with each measure's `amount` and `kept`. `codes` stand for unknown values."""
    amounts = {measure.amount: _amount(measure, codes) for measure in measures}
    filters = {
        measure.kept: nw.col(measure.filter) if measure.filter else nw.lit(True)
        for measure in measures
    }
    return events.with_columns(**amounts, **filters)


def without_copies(events: Frame, measures: Sequence[Measure]) -> Frame:
    """Marked events, where only the earliest of those with one `event_id` is still kept.

    Each filter comes first, since an order's id may also stand in its refund. Ties go to the copy
    that lacks least, and then to the smallest id and amount, so the order of rows does not matter.
    """
    ties = ["id", *dict.fromkeys(measure.amount for measure in measures)]
    lacks = {f"lacks_{name}": nw.col(name).is_null() for name in ["time", *ties]}
    order = ["lacks_time", "time", *(f"lacks_{name}" for name in ties), *ties]
    event_id = nw.col("event_id")
    filters = dict.fromkeys(measure.kept for measure in measures)
    firsts = {
        f"first_{name}": event_id.is_first_distinct().over(name, order_by=order) for name in filters
    }
    kept = {name: nw.col(name) & (event_id.is_null() | nw.col(f"first_{name}")) for name in filters}
    return events.with_columns(**lacks).with_columns(**firsts).with_columns(**kept)


def _amount(measure: Measure, codes: Sequence[float]) -> nw.Expr:
    """What an event adds to the measure, and null if its value is unknown."""
    one = nw.lit(1).cast(nw.Float64())  # A bare 1.0 is no float in PostgreSQL.
    if measure.column is None:
        return one
    value = nw.col(measure.column)
    known = ~value.is_null() & ~value.is_in(list(codes)) if codes else ~value.is_null()
    return nw.when(known).then({"sum": value, "any": value.abs(), "count": one}[measure.aggregate])
