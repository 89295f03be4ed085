"""Single events for the checks: all of a short log's, and those of random units in a long one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...lib.estimate import Array
from .events import Events, Frame
from .joined import UnitIndex, joined
from .measures import Measure

SAMPLED_EVENTS = 500_000  # For each measure.


@dataclass(frozen=True)
class EventSample:
    """A measure's counted events, in the order of unit, amount and age.

    `share` is that of the units that were drawn, and `drawn` marks them. `kinds` holds the values
    of each notable column, commonest first, among the events that add to the outcome.
    """

    unit: Array
    age: Array
    amount: Array
    share: float
    drawn: Array
    kinds: dict[str, list[str]]

    @property
    def gaps(self) -> Array:
        """Each event's seconds since its unit's last one of the same amount, or infinity."""
        alike = (np.diff(self.unit) == 0) & (np.diff(self.amount) == 0)
        gaps = np.full(len(self.unit), np.inf)
        gaps[1:][alike] = np.diff(self.age)[alike]
        return gaps

    def of_rows(self, rows: slice) -> "EventSample":
        """The event sample of a run of units, which are numbered anew from its first."""
        events = slice(*np.searchsorted(self.unit, [rows.start, rows.stop]))
        return replace(
            self,
            unit=self.unit[events] - rows.start,
            age=self.age[events],
            amount=self.amount[events],
            drawn=self.drawn[rows],
        )


def excerpts(
    log: Events,
    events: Frame,
    roster: UnitIndex,
    eligible: Array,
    measures: Sequence[Measure],
    sizes: Sequence[int],
) -> list[EventSample]:
    """Each measure's event sample, all from one pass over the events of the `eligible` units.

    `sizes` has each measure's number of events. Every unit gets one random lot, and a measure
    draws the units whose lot is below the share that gives it about `SAMPLED_EVENTS`.
    """
    lots = np.random.default_rng(0).random(len(roster), np.float32)
    shares = [min(SAMPLED_EVENTS / max(size, 1), 1.0) for size in sizes]
    drawn = [eligible & (lots < share) for share in shares]
    # A rare measure draws many units, whose events of the common measures must stay behind. A
    # unit's tier is the number of measures that did not draw it. They are those with the smallest
    # shares, so a measure drew the unit if at least `tier` measures have a smaller share.
    tier = np.array([lots >= share for share in shares]).sum(axis=0, dtype=np.int16)
    wanted = [
        measure.counts & (nw.col("tier") <= sum(other < share for other in shares))
        for measure, share in zip(measures, shares, strict=True)
    ]
    columns = dict.fromkeys(name for measure in measures for name in (measure.kept, measure.amount))
    table = (
        joined(log, events, roster, np.any(drawn, axis=0), tier=tier)
        .filter(~nw.col("time").is_null(), nw.any_horizontal(*wanted, ignore_nulls=False))
        .select("unit", *columns, *log.notable, age=nw.col("time") - nw.col("start"))
        .collect("pyarrow")
        .to_native()
    )
    return [
        _excerpt(table, measure, share, units, roster, log.notable)
        for measure, share, units in zip(measures, shares, drawn, strict=True)
    ]


def _excerpt(
    table: pa.Table,
    measure: Measure,
    share: float,
    drawn: Array,
    roster: UnitIndex,
    notable: dict[str, str],
) -> EventSample:
    """One measure's events, out of the table that was fetched for all measures."""
    counted = pc.and_(table[measure.kept].cast(pa.bool_()), table[measure.amount].is_valid())
    of_drawn_unit = drawn[np.asarray(table["unit"].cast(pa.int64()))]
    table = table.filter(np.asarray(counted) & of_drawn_unit)
    unit = np.asarray(table["unit"].cast(pa.int32()))
    age = np.asarray(table["age"].cast(pa.int64()))
    amount = np.asarray(table[measure.amount].cast(pa.float64()))
    in_outcome = (age >= measure.after) & (age < measure.ages[-1]) & (roster.arms[unit] >= 0)
    adds = in_outcome & (amount != 0)
    order = np.lexsort((age, amount, unit))
    return EventSample(
        unit=unit[order],
        age=age[order],
        amount=amount[order],
        share=share,
        drawn=drawn,
        kinds={name: commonest(table[alias].filter(adds)) for alias, name in notable.items()},
    )


def commonest(labels: pa.ChunkedArray) -> list[str]:
    """The values that are not empty, commonest first."""
    counts = pc.value_counts(pc.utf8_trim_whitespace(labels.cast(pa.string())).drop_null())
    ordered = pa.Table.from_struct_array(counts).sort_by(
        [("counts", "descending"), ("values", "ascending")]
    )
    return [value for value in ordered["values"].to_pylist() if value]
