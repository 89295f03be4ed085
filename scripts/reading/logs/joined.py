"""A log's events beside the units that they belong to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...lib.estimate import Array
from ..table import distinct
from .events import Events, Frame
from .measures import Measure


@dataclass(frozen=True)
class UnitIndex:
    """A row a unit: its id as the log spells it, the second at which it starts, and its arm.

    An id may stand in several rows. The arm is −1 for a row outside the experiment.
    """

    keys: pa.Array
    starts: Array
    arms: Array

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def once(self) -> Array:
        """Marks one row for each id: inside the experiment, if the id has a row there."""
        if self.keys.null_count == 0 and pa.types.is_integer(self.keys.type):
            ordered = np.sort(self.keys.to_numpy())  # Far quicker than hashing them.
            if (ordered[1:] != ordered[:-1]).all():
                return np.ones(len(self), bool)
        numbers, ids = distinct(self.keys)
        chosen = np.empty(len(ids), int)  # Each id's row. The last one written stays.
        chosen[numbers] = np.arange(len(self))
        inside = np.flatnonzero(self.arms >= 0)
        chosen[numbers[inside]] = inside
        once = np.asarray(self.keys.is_null()).copy()
        once[chosen] = True
        return once


def joined(
    log: Events, events: Frame, roster: UnitIndex, rows: Array | None = None, **more: Array
) -> Frame:
    """The events of all units, or of those that `rows` marks, with `unit`, `start` and `more`."""
    numbers = np.arange(len(roster), dtype=np.int32)
    units = pa.table({"id": roster.keys, "unit": numbers, "start": roster.starts} | more)
    matchable = np.asarray(roster.keys.is_valid())
    units = units.filter(matchable if rows is None else matchable & rows)
    return events.join(nw.from_native(log.send(units)), on="id")


def reusable(log: Events, frame: Frame) -> Frame:
    """A small frame that several queries read. An engine in this process works it out once."""
    if frame.implementation.is_duckdb() or frame.implementation.is_polars():
        frame = nw.from_native(log.send(frame.collect("pyarrow").to_native()))
    return frame


def count_of_others(
    log: Events, events: Frame, roster: UnitIndex, keys: pa.Array, measures: Sequence[Measure]
) -> dict[str, int]:
    """By `Measure.kept`, the events whose id is among the `keys`, and is no unit's."""
    if len(keys):
        keys = pc.unique(keys.filter(pc.invert(pc.is_in(keys, roster.keys))).drop_null())
    if not len(keys):
        return {}
    filters = list(dict.fromkeys(measure.kept for measure in measures))
    theirs = events.join(nw.from_native(log.send(pa.table({"id": keys}))), on="id")
    groups = theirs.group_by(*filters).agg(rows=nw.len()).collect("pyarrow").rows(named=True)
    return {name: sum(int(group["rows"]) for group in groups if group[name]) for name in filters}


def kept_by_any(measures: Sequence[Measure]) -> nw.Expr:
    """Marks the events that at least one measure keeps."""
    names = dict.fromkeys(measure.kept for measure in measures)
    return nw.any_horizontal(*map(nw.col, names), ignore_nulls=False)
