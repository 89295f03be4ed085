"""From a row per event to each unit's running totals: written once, for every engine."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...common.errors import InputError
from ...lib.estimate import Array
from ..values.dates import DAY
from .engines import Events
from .ids import matched
from ..table import distinct

SAMPLED_EVENTS = 2_000_000  # In a longer log, repeats are sought among a part of the units.
FIRST_ROWS = 100_000
SUMS_A_PASS, MOST_PASSES = 9_400_000, 10
Frame = nw.LazyFrame[Any]


class Totals(NamedTuple):
    """Times are seconds. `values` are a sample, and `by_day` says that events have no hour."""

    running: list[Array]
    before: Array
    counts: dict[str, int]
    estimated: bool
    first: int | None
    last: int | None
    values: Array
    by_day: bool
    several_rows: bool  # Whether some id comes twice among the units.


def totals(
    log: Events,
    ids: pa.Array,
    starts: Array,
    ages: Sequence[int],
    review: int | None,
    aggregate: str,
    codes: Sequence[float] = (),
) -> Totals:
    """A window includes its start and not its end. Nothing from `review` onwards is looked at."""
    events, keys = matched(log, ids)
    events = _valued(events, aggregate, codes)
    time, value = nw.col("time"), nw.col("value")
    if review is not None:
        events = events.filter(time.is_null() | (time < review))
    whole = _row(
        events,
        rows=nw.len(),
        dated=time.count(),
        valued=value.count(),
        first=time.min(),
        last=time.max(),
    )
    head = events.filter(~time.is_null()).head(FIRST_ROWS).select(time, value).collect("pyarrow")
    by_day = bool(len(head)) and not (head["time"].to_numpy() % DAY).any()
    units = pa.table({"id": keys, "unit": np.arange(len(keys), dtype=np.int32)})
    units = units.append_column("start", [starts - starts % DAY if by_day else starts])
    units = units.filter(keys.is_valid())

    rows, *running, before = _sums(log, events, units, ages, len(keys))
    units_of = distinct(keys)[0]  # Numbered as they first appear. A unit may have several rows.
    once = np.diff(np.maximum.accumulate(units_of), prepend=-1) > 0
    step = whole["rows"] // SAMPLED_EVENTS + 1
    if step > 1:
        some = units.select(["id"]).take(np.arange(0, len(units), step))
        events = events.join(nw.from_native(log.send(some)), on="id", how="semi")
    alike = events.group_by("id", "time", "value").agg(nw.len().alias("rows"))
    counts = {
        "rows": whole["rows"],
        "unknown_id": whole["rows"] - int(rows[once].sum()),
        "repeated": step * int(_row(alike, more=(nw.col("rows") - 1).sum())["more"] or 0),
        "without_time": whole["rows"] - whole["dated"],
        "without_value": whole["rows"] - whole["valued"],
    }
    if aggregate == "any":
        running = [(total > 0).astype(float) for total in running]
    values = head["value"].to_numpy()
    span = whole["first"], whole["last"]
    return Totals(running, before, counts, step > 1, *span, values, by_day, not once.all())


def _valued(events: Frame, aggregate: str, codes: Sequence[float]) -> Frame:
    """What each event adds. Without a column of values, each adds one."""
    if "value" not in events.columns:
        return events.with_columns(value=nw.lit(1.0, nw.Float64()))
    value = nw.col("value")
    if events.collect_schema()["value"] == nw.Boolean:
        value = value.cast(nw.Int32())
    value = value.cast(nw.Float64())
    known = value.is_finite() & ~value.is_in(codes) if codes else value.is_finite()
    return events.with_columns(
        value=nw.when(known).then(value.abs() if aggregate == "any" else value)
    )


def _row(frame: Frame, **totals: nw.Expr) -> dict[str, Any]:
    (row,) = frame.select(**totals).collect("pyarrow").rows(named=True)
    return row


def _sums(log: Events, events: Frame, units: pa.Table, ages: Sequence[int], size: int) -> Array:
    """By unit: its events, its total at each age, and its total before. With no event, zeros."""
    age = nw.col("time") - nw.col("start")
    parts = {f"to_{at}": (age >= 0) & (age < limit) for at, limit in enumerate(ages)}
    parts["before"] = age < 0
    sums = np.zeros((1 + len(parts), size))
    # Another pass over the log costs less than sums that spill from memory.
    passes = min(sums.size // SUMS_A_PASS + 1, MOST_PASSES) if log.ours else 1
    share = len(units) // passes + 1
    for start in range(0, len(units), share):
        summed = (
            events.join(nw.from_native(log.send(units[start : start + share])), on="id")
            .select("unit", **{name: nw.when(parts[name]).then(nw.col("value")) for name in parts})
            .group_by("unit")
            .agg(nw.len().alias("rows"), *(nw.col(name).sum() for name in parts))
            .collect("pyarrow")
            .to_native()
        )
        for total, name in zip(sums, ("rows", *parts), strict=True):
            total[summed["unit"].to_numpy()] = summed[name].cast(pa.float64()).fill_null(0)
    return sums
