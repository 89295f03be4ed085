"""What the checks count in a long log, counted by its engine in one query.

The rows that come back grow with the calendar, and not with the events or the units.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import narwhals as nw
import numpy as np
import pyarrow as pa

from ...lib.estimate import Array
from ..values import zones
from ..values.dates import DAY
from .events import Events, Frame
from .joined import UnitIndex, reusable
from .measures import Measure
from .units import Units

HOUR = 3600
QUARTER = 900
REACH = 88  # The quarters of an hour on either side of enrollment that are counted.
LEAD = 14 * DAY  # Events from this long before the first enrollment show the weekly rhythm.
USUAL = 0.99  # A unit's day counts up to this quantile, so that one bot makes no busy day.
BLOCKS = 160  # In all arms together.
FEWEST_BLOCKS = 20  # In each arm.
GAPS = (0, 2, 10, 20, 60, 100, 600)  # Seconds. A gap is rounded up to one of these,
LONGER, OTHER_AMOUNT, FIRST = 601, 602, 603  # or else has one of these marks.
EXTREMES = 3  # So many of the sample's amounts at either end are counted, and all beyond them.


class Gaps(NamedTuple):
    """Numbers of `events`, by the `seconds` since their unit's last one of the same amount.

    Without such a one they are infinite, and `follows` tells whether the unit has another event
    that sorts before. Each entry's `unit` has the arm of its events, and stands for their block.
    """

    unit: Array
    seconds: Array
    follows: Array
    in_window: Array
    events: Array


class PooledDays(NamedTuple):
    """The `events` of the pool for which a `unit` stands, on the day that begins at `clock`."""

    unit: Array
    clock: Array
    events: Array


@dataclass(frozen=True)
class EventCounts:
    """The counts of the events of a measure's drawn units. Clocks are in the units' zone."""

    gaps: Gaps
    quarters: Array  # From −REACH on, the seconds of enrollment whose units have an event then.
    extremes: Array  # The highest and the lowest amounts, once for each event.
    rows: Array  # The units whose events are counted by day, up to the `USUAL` number each.
    hours: Array  # The clock at the start of each hour in which they have any.
    by_cell: PooledDays
    by_block: PooledDays  # Apart before and after enrollment, and the unit is on the same side.
    block: Array  # [unit]
    dispersion: float  # The mean square of a unit's events on a day, over their mean.


class Pools:
    """Units whose events are counted together.

    A cell holds those of one arm and day of enrollment. A block holds whole clusters of one arm,
    so that the spread among blocks gives a variance, as in the method of random groups.
    """

    def __init__(self, units: Units, roster: UnitIndex) -> None:
        self.starts = roster.starts
        self.zone = units.zone
        self.on_calendar = roster.arms >= 0 if units.on_calendar is None else units.on_calendar
        arms = int(roster.arms.max()) + 1
        blocks = max(BLOCKS // max(arms, 1), FEWEST_BLOCKS)
        clusters = np.arange(len(roster)) if units.clusters is None else units.clusters
        side = 2 * (roster.arms.astype(np.int32) + 1) + self.on_calendar
        self.block = side * blocks + clusters % blocks
        dated = self.starts[self.on_calendar]
        self.first, self.last = (int(dated.min()), int(dated.max())) if len(dated) else (0, 0)
        changes, offsets = self.offsets(0)
        clocks = self.starts + np.take(offsets, np.searchsorted(changes, self.starts, "right"))
        self.origin = int(clocks[self.on_calendar].min(initial=self.last + DAY) // DAY * DAY) - LEAD
        cohort = np.where(self.on_calendar, (clocks - self.origin) // DAY, -1)
        self.cell = cohort * (arms + 1) + roster.arms + 1
        columns = {"block": self.block, "cohort": cohort, "cell": self.cell}
        self.columns = {name: column.astype(np.int32) for name, column in columns.items()}

    def offsets(self, window: int) -> tuple[list[int], list[int]]:
        """The instants at which the zone's offset changes, and the offsets around them."""
        if self.zone is None:
            return [], [0]
        span = self.first - LEAD - 2 * DAY, self.last + window + DAY
        changes, offsets = zones.offsets(self.zone, *span)
        # A change is given as the later of the two times that the clocks show at that instant.
        around = pairwise(offsets)
        return [at - max(pair) for at, pair in zip(changes, around, strict=True)], offsets


def count_events(
    log: Events,
    drawn_events: Frame,
    pools: Pools,
    measures: Sequence[Measure],
    wanted: Sequence[nw.Expr],
    drawn: Sequence[Array],
    amounts: Sequence[Array],
) -> list[EventCounts]:
    """For each measure, the counts of the events that are `wanted`, which are of `drawn` units.

    `amounts` are those of its sample.
    """
    pieces = [
        _of_measure(drawn_events.filter(wanted[number]), number, measure, amounts[number])
        for number, measure in enumerate(measures)
    ]
    events = nw.concat(pieces)
    dated = _on_calendar(events, pools, max(measure.ages[-1] for measure in measures))
    tables = _gaps(events) | _quarters(events) | _extremes(events) | _days(log, dated)
    counted = _fetched(tables, len(measures))
    return [_counts(of, pools, rows) for of, rows in zip(counted, drawn, strict=True)]


def _of_measure(events: Frame, number: int, measure: Measure, sampled: Array) -> Frame:
    """The measure's events, in the columns that those of all measures share."""
    ordered = np.unique(sampled) if len(sampled) else np.zeros(1)
    low, high = float(ordered[:EXTREMES][-1]), float(ordered[-EXTREMES:][0])
    amount = nw.col(measure.amount)
    return events.select(
        *("unit", "start", "block", "cohort", "cell", "age"),
        measure=nw.lit(number).cast(nw.Int64()),
        span=nw.lit(measure.ages[-1]).cast(nw.Int64()),
        amount=amount,
        is_extreme=(amount <= low) | (amount >= high),
    )


def _histogram(rows: Frame, pool: nw.Expr | None, key: nw.Expr, count: nw.Expr) -> Frame:
    """By measure, pool and key, the count: the form that all tables share."""
    pool = nw.col("measure") * 0 if pool is None else pool  # Not every engine groups by a constant.
    keys = {"pool": pool.cast(nw.Int64()), "key": key.cast(nw.Float64())}
    counted = rows.with_columns(**keys).group_by("measure", *keys).agg(number=count)
    return counted.with_columns(nw.col("number").cast(nw.Int64()))


def _gaps(events: Frame) -> dict[str, Frame]:
    age, amount = nw.col("age"), nw.col("amount")
    order = ["amount", "age"]  # BigQuery partitions by no float, so the amount only sorts.
    before = {
        f"last_{name}": nw.col(name).shift(1).over("measure", "unit", order_by=order)
        for name in order
    }
    gap = nw.when(nw.col("last_age").is_null()).then(FIRST)
    gap = gap.when(amount != nw.col("last_amount")).then(OTHER_AMOUNT)
    for seconds in GAPS:
        gap = gap.when(age - nw.col("last_age") <= seconds).then(seconds)
    pool = _halved(nw.col("block"), (age >= 0) & (age < nw.col("span")))
    paired = events.with_columns(**before)
    return {"gaps": _histogram(paired, pool, gap.otherwise(LONGER), nw.len())}


def _quarters(events: Frame) -> dict[str, Frame]:
    since = nw.col("age") + REACH * QUARTER
    near = events.filter(nw.col("cohort") >= 0, since >= 0, since < 2 * REACH * QUARTER)
    starts = near.select("measure", "start", quarter=since // QUARTER)
    distinct = starts.group_by("measure", "start", "quarter").agg(events=nw.len())
    return {"quarters": _histogram(distinct, None, nw.col("quarter"), nw.len())}


def _extremes(events: Frame) -> dict[str, Frame]:
    beyond = events.filter(nw.col("is_extreme"))
    return {"extremes": _histogram(beyond, None, nw.col("amount"), nw.len())}


def _on_calendar(events: Frame, pools: Pools, window: int) -> Frame:
    """The events that the calendar holds, with the `clock` in seconds from its origin."""
    time = nw.col("start") + nw.col("age")
    changes, offsets = pools.offsets(window)
    clock = time + (offsets[0] - pools.origin)
    for change, (earlier, later) in zip(changes, pairwise(offsets), strict=True):
        clock = clock + nw.when(time >= change).then(later - earlier).otherwise(0)
    is_early_enough = time < nw.col("span") + pools.last
    dated = events.filter(nw.col("cohort") >= 0, is_early_enough).with_columns(clock=clock)
    return dated.filter(nw.col("clock") >= 0)


def _days(log: Events, dated: Frame) -> dict[str, Frame]:
    day, events = nw.col("day"), nw.col("events")
    unit_days = (
        dated.with_columns(day=nw.col("clock") // DAY)
        .group_by("measure", "unit", "block", "cohort", "cell", "day")
        .agg(events=nw.len())
    )
    unit_days = reusable(log, unit_days)
    sizes = unit_days.group_by("measure", "events").agg(days=nw.len())
    up_to = nw.col("days").cum_sum().over("measure", order_by="events")
    ranked = sizes.with_columns(up_to=up_to, total=nw.col("days").sum().over("measure"))
    usual = ranked.filter(nw.col("up_to") - 1 >= (nw.col("total") - 1) * USUAL)
    most = reusable(log, usual.group_by("measure").agg(most=events.min()))
    capped = unit_days.join(most, on="measure")
    capped = capped.with_columns(events=nw.min_horizontal("events", "most"))
    block = _halved(nw.col("block"), day >= nw.col("cohort"))
    return {
        "hours": _histogram(dated, None, nw.col("clock") // HOUR, nw.len()),
        "cells": _histogram(capped, nw.col("cell"), day, events.sum()),
        "blocks": _histogram(capped, block, day, events.sum()),
        "sizes": _histogram(capped, None, events, nw.len()),
    }


def _halved(block: nw.Expr, test: nw.Expr) -> nw.Expr:
    """Twice the block's number, and one more where the test holds."""
    return block * 2 + nw.when(test).then(1).otherwise(0)


class _Histogram(NamedTuple):
    pool: Array
    key: Array
    number: Array


def _fetched(tables: dict[str, Frame], measures: int) -> list[dict[str, _Histogram]]:
    """Each measure's tables, from one query with a column for each measure."""
    stacked = nw.concat([table.with_columns(part=nw.lit(name)) for name, table in tables.items()])
    numbers = {
        f"number_{at}": nw.when(nw.col("measure") == at).then(nw.col("number")).otherwise(0)
        for at in range(measures)
    }
    wide = stacked.with_columns(**numbers).group_by("part", "pool", "key")
    rows = wide.agg(nw.col(*numbers).sum()).collect("pyarrow").to_native()
    part = np.asarray(rows["part"].cast(pa.string()))
    pool = np.asarray(rows["pool"].cast(pa.int64()))
    key = np.asarray(rows["key"].cast(pa.float64()))
    by_measure = []
    for name in numbers:
        number = np.asarray(rows[name].cast(pa.int64()))
        chosen = {table: (part == table) & (number > 0) for table in tables}
        by_measure.append(
            {table: _Histogram(pool[at], key[at], number[at]) for table, at in chosen.items()}
        )
    return by_measure


def _counts(tables: dict[str, _Histogram], pools: Pools, drawn: Array) -> EventCounts:
    gaps, cells, blocks, sizes = (tables[name] for name in ("gaps", "cells", "blocks", "sizes"))
    rising = np.flatnonzero(drawn)
    rising = rising[np.argsort(pools.starts[rising])]
    earliest = _member(pools.block, rising, blocks.pool // 2)
    latest = _member(pools.block, rising[::-1], blocks.pool // 2)
    quarters = tables["quarters"]
    return EventCounts(
        gaps=Gaps(
            unit=_member(pools.block, rising, gaps.pool // 2),
            seconds=np.where(gaps.key > LONGER, np.inf, gaps.key),
            follows=gaps.key != FIRST,
            in_window=gaps.pool % 2 == 1,
            events=gaps.number,
        ),
        quarters=np.bincount(quarters.key.astype(int), quarters.number, 2 * REACH),
        extremes=tables["extremes"].key.repeat(tables["extremes"].number),
        rows=np.flatnonzero(drawn & pools.on_calendar),
        hours=pools.origin + HOUR * tables["hours"].key.astype(int),
        by_cell=PooledDays(
            unit=_member(pools.cell, rising, cells.pool),
            clock=pools.origin + DAY * cells.key.astype(int),
            events=cells.number,
        ),
        by_block=PooledDays(
            unit=np.where(blocks.pool % 2 == 1, earliest, latest),
            clock=pools.origin + DAY * blocks.key.astype(int),
            events=blocks.number,
        ),
        block=pools.block,
        dispersion=max(sizes.number @ sizes.key**2 / max(sizes.number @ sizes.key, 1), 1.0),
    )


def _member(pool: Array, rows: Array, numbers: Array) -> Array:
    """For each of the pools' numbers, the first of the `rows` that is in that pool."""
    names, first = np.unique(pool[rows], return_index=True)
    return np.asarray(rows[first[np.searchsorted(names, numbers)]])
