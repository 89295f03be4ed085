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


def overviews(events: Frame, measures: Sequence[Measure], review: int | None) -> list[Overview]:
    """One for each measure, from marked events."""
    table = _by_day(events, measures, review)
    cells = {
        name: np.asarray(table[name].cast(pa.int64()).fill_null(0)) for name in table.schema.names
    }
    dated = np.asarray(table["day"].is_valid())
    in_time = cells["late"] == 0
    whole = Whole(
        int(cells["rows"].sum()),
        *_span(cells, dated),
        by_day=bool(dated.any() and not cells["hour"].any()),
    )
    first, last = _span(cells, dated & in_time)
    found = []
    for measure in measures:
        kept = cells["rows"] * cells[measure.kept]
        counted = kept * cells[f"has_{measure.amount}"]
        found.append(
            Overview(
                whole=whole,
                keeps_any=bool(kept.any()),
                rows=int(kept[in_time].sum()),
                without_time=int(kept[~dated].sum()),
                without_value=int((kept - counted)[in_time].sum()),
                first=first,
                last=last,
                days=_days(cells, counted * (dated & in_time)),
            )
        )
    return found


def commonest_labels(events: Frame, alias: str) -> list[str]:
    """A column's commonest values, for a message."""
    counted = events.filter(~nw.col(alias).is_null()).group_by(alias).agg(rows=nw.len())
    top = counted.sort("rows", alias, descending=[True, False]).head(MOST_LABELS).collect("pyarrow")
    return [str(label) for label in top[alias].to_list()]


def _by_day(events: Frame, measures: Sequence[Measure], review: int | None) -> pa.Table:
    """The rows of each day, apart for each combination of the marks."""
    time = nw.col("time")
    keys = {"day": time // DAY, "no_id": _lacks_id(events)}
    keys["late"] = time.is_null() & ~time.is_null() if review is None else time >= review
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


def _lacks_id(events: Frame) -> nw.Expr:
    own = nw.col("id")
    is_text = events.collect_schema()["id"] == nw.String
    return own.is_null() | own.is_in(NO_IDS) if is_text else own.is_null()


def _span(cells: dict[str, Array], chosen: Array) -> tuple[int | None, int | None]:
    if not chosen.any():
        return None, None
    return int(cells["first"][chosen].min()), int(cells["last"][chosen].max())


def _days(cells: dict[str, Array], counted: Array) -> Days:
    used = counted > 0
    day, position = np.unique(cells["day"][used], return_inverse=True)
    return Days(
        day=day,
        events=np.bincount(position, counted[used]),
        without_id=np.bincount(position, (counted * cells["no_id"])[used]),
    )
