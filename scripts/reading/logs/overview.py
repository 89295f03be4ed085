"""A log's rows by calendar day, from one pass that needs no units."""

from collections.abc import Sequence
from dataclasses import dataclass

import narwhals as nw
import numpy as np
import pyarrow as pa

from ...lib.estimate import Array
from ..values.dates import DAY
from .events import Frame
from .measures import Measure

MOST_LABELS = 10_000
NO_IDS = ["null", "NULL", "None", "NaN", "nan", "undefined", "(not set)"]


@dataclass(frozen=True)
class Whole:
    """All of the log, whatever the filters and the review. Times are seconds."""

    rows: int
    first: int | None
    last: int | None
    by_day: bool  # No event has an hour.


@dataclass(frozen=True)
class Days:
    """The events that count for a measure, on each UTC day that has any. Days start at 1970."""

    day: Array
    events: Array
    without_id: Array


@dataclass(frozen=True)
class Overview:
    """The events that a measure keeps, before the review. `first` and `last` ignore its filter."""

    whole: Whole
    keeps_any: bool  # Whether any event passes the filter, even after the review.
    rows: int
    without_time: int
    without_value: int
    first: int | None
    last: int | None
    days: Days


@dataclass(frozen=True)
class _Groups:
    """The log's events, grouped by UTC day and by their marks. Each array has an entry a group."""

    rows: Array  # How many events the group holds.
    day: Array
    dated: Array  # They have a time.
    in_time: Array  # They came before the review, or have no time.
    no_id: Array
    has_hour: Array  # Some event is not at midnight on the log's own clock.
    first: Array
    last: Array
    kept: dict[str, Array]  # They pass a filter, by `Measure.kept`.
    has_value: dict[str, Array]  # By `Measure.amount`.

    def span(self, chosen: Array) -> tuple[int | None, int | None]:
        """The times of the first and the last event in the chosen groups."""
        if not chosen.any():
            return None, None
        return int(self.first[chosen].min()), int(self.last[chosen].max())


def overviews(events: Frame, measures: Sequence[Measure], review: int | None) -> list[Overview]:
    """Each measure's overview of the marked events, all from one pass."""
    groups = _grouped(events, measures, review)
    first, last = groups.span(groups.dated)
    whole = Whole(
        rows=int(groups.rows.sum()),
        first=first,
        last=last,
        by_day=bool(groups.dated.any() and not groups.has_hour.any()),
    )
    return [_overview(groups, measure, whole) for measure in measures]


def _overview(groups: _Groups, measure: Measure, whole: Whole) -> Overview:
    kept = groups.rows * groups.kept[measure.kept]
    counted = kept * groups.has_value[measure.amount]
    before_review = groups.dated & groups.in_time
    first, last = groups.span(before_review)
    return Overview(
        whole=whole,
        keeps_any=bool(kept.any()),
        rows=int(kept[groups.in_time].sum()),
        without_time=int(kept[~groups.dated].sum()),
        without_value=int((kept - counted)[groups.in_time].sum()),
        first=first,
        last=last,
        days=_days(groups, counted * before_review),
    )


def commonest_labels(events: Frame, alias: str) -> list[str]:
    """A column's commonest values, for a message."""
    counted = events.filter(~nw.col(alias).is_null()).group_by(alias).agg(rows=nw.len())
    top = counted.sort("rows", alias, descending=[True, False]).head(MOST_LABELS).collect("pyarrow")
    return [str(label) for label in top[alias].to_list()]


def holds_anywhere(events: Frame, alias: str) -> bool:
    """Whether any event passes a filter."""
    return len(events.filter(nw.col(alias)).select(alias).head(1).collect("pyarrow")) > 0


def _by_day(events: Frame, measures: Sequence[Measure], review: int | None) -> pa.Table:
    """The engine's count of the events of each day, apart for each combination of the marks."""
    time = nw.col("time")
    keys = {"day": time // DAY, "no_id": _lacks_id(events)}
    never = time.is_null() & ~time.is_null()  # Not every engine groups by a constant.
    keys["late"] = never if review is None else time >= review
    for measure in measures:
        keys[measure.kept] = nw.col(measure.kept)
        keys[f"has_{measure.amount}"] = ~nw.col(measure.amount).is_null()
    return (
        events.select("time", hour=(nw.col("clock") % DAY).abs(), **keys)
        .group_by(*keys)
        .agg(nw.col("hour").max(), rows=nw.len(), first=time.min(), last=time.max())
        .collect("pyarrow")
        .to_native()
    )


def _grouped(events: Frame, measures: Sequence[Measure], review: int | None) -> _Groups:
    table = _by_day(events, measures, review)

    def column(name: str) -> Array:
        """Whole numbers, with 1 for true, and 0 for false and for null."""
        return np.asarray(table[name].cast(pa.int64()).fill_null(0))

    return _Groups(
        rows=column("rows"),
        day=column("day"),
        dated=np.asarray(table["day"].is_valid()),
        in_time=column("late") == 0,
        no_id=column("no_id"),
        has_hour=column("hour") != 0,
        first=column("first"),
        last=column("last"),
        kept={measure.kept: column(measure.kept) for measure in measures},
        has_value={measure.amount: column(f"has_{measure.amount}") for measure in measures},
    )


def _lacks_id(events: Frame) -> nw.Expr:
    """Marks the events whose id is null, or a word that trackers write in place of one."""
    ids = nw.col("id")
    is_text = events.collect_schema()["id"] == nw.String
    return ids.is_null() | ids.is_in(NO_IDS) if is_text else ids.is_null()


def _days(groups: _Groups, counted: Array) -> Days:
    """The events by day, given how many of each group count."""
    used = counted > 0
    day, position = np.unique(groups.day[used], return_inverse=True)
    return Days(
        day=day,
        events=np.bincount(position, counted[used]),
        without_id=np.bincount(position, (counted * groups.no_id)[used]),
    )
