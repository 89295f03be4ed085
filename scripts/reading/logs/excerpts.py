"""What the checks see of a log: all events of a short one, and counts and a sample of a long one.

In a long log, each measure draws random units. The engine counts their events, and hands over only
a small part of them, in one sample for all measures.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...lib.estimate import Array
from .event_counts import EventCounts, Gaps, Pools, count_events
from .events import Events, Frame
from .joined import UnitIndex, joined, reusable
from .measures import Measure
from .units import Units

DRAWN_EVENTS = 500_000  # Those of the units that one measure draws.
SAMPLED_EVENTS = 40_000  # Those that leave the engine, for all measures together.
PRIME = 2**31 - 1  # An event's lot is below it.


@dataclass(frozen=True)
class EventSample:
    """A measure's counted events, in the order of unit, amount and age.

    `share` is that of the units that were drawn, and `drawn` marks them. The arrays hold all their
    events, or else a random part, and then there are `counts` of all. `kinds` holds the values
    of each notable column, commonest first, among the events that add to the outcome.
    """

    unit: Array
    age: Array
    amount: Array
    share: float
    drawn: Array
    kinds: dict[str, list[str]]
    counts: EventCounts | None = None

    def gaps(self, window: int) -> Gaps:
        """How soon each event of the drawn units follows another of the same amount."""
        if self.counts:
            return self.counts.gaps
        follows = np.diff(self.unit, prepend=-1) == 0
        alike = follows & (np.diff(self.amount, prepend=np.nan) == 0)
        return Gaps(
            unit=self.unit,
            seconds=np.where(alike, np.diff(self.age, prepend=0), np.inf),
            follows=follows,
            in_window=(self.age >= 0) & (self.age < window),
            events=np.ones(len(self.unit), np.int8),
        )

    @property
    def values(self) -> Array:
        """The amounts, with all of the drawn units' highest and lowest."""
        if not self.counts:
            return self.amount
        between = self.amount[~np.isin(self.amount, self.counts.extremes)]
        return np.concatenate([between, self.counts.extremes])

    def of_rows(self, rows: slice) -> "EventSample":
        """The event sample of a run of units, which are numbered anew from its first."""
        assert not self.counts
        events = slice(*np.searchsorted(self.unit, [rows.start, rows.stop]))
        return replace(
            self,
            unit=self.unit[events] - rows.start,
            age=self.age[events],
            amount=self.amount[events],
            drawn=self.drawn[rows],
        )


class Lottery:
    """Every unit gets one random lot, and a measure draws those whose lot is below its share.

    `sizes` has each measure's number of events, from which it draws about `DRAWN_EVENTS`.
    """

    def __init__(
        self, measures: Sequence[Measure], sizes: Sequence[int], roster: UnitIndex, apart: bool
    ) -> None:
        self.measures = measures
        self.roster = roster
        self.shares = [min(DRAWN_EVENTS / max(size, 1), 1.0) for size in sizes]
        lots = np.random.default_rng(0).random(len(roster), np.float32)
        self.drawn = [(lots < share) & (apart | roster.once) for share in self.shares]
        # A rare measure draws many units, whose events of the common measures must stay behind. A
        # unit's tier is the number of measures that did not draw it. They are those with the
        # smallest shares, so a measure drew the unit if at least `tier` have a smaller share.
        self.tier = np.array([lots >= share for share in self.shares]).sum(axis=0, dtype=np.int16)
        self.wanted = [
            measure.counts & (nw.col("tier") <= sum(other < share for other in self.shares))
            for measure, share in zip(measures, self.shares, strict=True)
        ]
        # The part of each measure's drawn events that is fetched. Rows that are `apart` are of many
        # experiments, each of which has only a short log's worth.
        self.parts = [1.0] * len(measures) if apart else _fetched_parts(measures, sizes)
        self.columns = list(dict.fromkeys(name for m in measures for name in (m.kept, m.amount)))

    def events(self, log: Events, events: Frame, **more: Array) -> Frame:
        """The events that any measure draws, with their `age`, and `more` about their units."""
        rows = np.any(self.drawn, axis=0)
        columns = ["unit", "start", "tier", *more, *self.columns, *log.notable]
        return (
            joined(log, events, self.roster, rows, tier=self.tier, **more)
            .filter(~nw.col("time").is_null(), nw.any_horizontal(*self.wanted, ignore_nulls=False))
            .select(*columns, age=nw.col("time") - nw.col("start"))
        )

    def samples(self, drawn_events: Frame, notable: dict[str, str]) -> list[EventSample]:
        """Each measure's sample, all from one pass."""
        # No engine's own random numbers are another's, so the lot is a hash of unit and age.
        unit, age = nw.col("unit").cast(nw.Int64()), nw.col("age").abs() % PRIME
        lot = (unit * 1_327_217_885 + age * 889_516_853) % PRIME
        limits = [int(part * PRIME) for part in self.parts]
        fetched = [
            wanted & (nw.col("lot") < limit)
            for wanted, limit in zip(self.wanted, limits, strict=True)
        ]
        table = (
            drawn_events.with_columns(lot=lot)
            .filter(nw.any_horizontal(*fetched, ignore_nulls=False))
            .select("unit", "age", "lot", *self.columns, *notable)
            .collect("pyarrow")
            .to_native()
        )
        lots = np.asarray(table["lot"].cast(pa.int64()))
        return [
            _excerpt(table.filter(lots < limit), measure, share, drawn, self.roster, notable)
            for measure, share, drawn, limit in zip(
                self.measures, self.shares, self.drawn, limits, strict=True
            )
        ]


def excerpts(log: Events, events: Frame, lottery: Lottery, units: Units) -> list[EventSample]:
    """Each measure's event sample, with the engine's counts where it is only a part."""
    long = [number for number, part in enumerate(lottery.parts) if part < 1]
    if not long:
        return lottery.samples(lottery.events(log, events), log.notable)
    pools = Pools(units, lottery.roster)
    drawn_events = reusable(log, lottery.events(log, events, **pools.columns))
    samples = lottery.samples(drawn_events, log.notable)
    counts = count_events(
        log,
        drawn_events,
        pools,
        measures=[lottery.measures[number] for number in long],
        wanted=[lottery.wanted[number] for number in long],
        drawn=[lottery.drawn[number] for number in long],
        amounts=[samples[number].amount for number in long],
    )
    for number, of_measure in zip(long, counts, strict=True):
        samples[number] = replace(samples[number], counts=of_measure)
    return samples


def _fetched_parts(measures: Sequence[Measure], sizes: Sequence[int]) -> list[float]:
    """The part of each measure's drawn events that fits into the sample.

    Measures of the same events share them. The rarest events come first, and may take an equal
    share of the room that is left.
    """
    kinds = [(measure.kept, measure.column) for measure in measures]
    drawn = {kind: min(size, DRAWN_EVENTS) for kind, size in zip(kinds, sizes, strict=True)}
    room = float(SAMPLED_EVENTS)
    parts: dict[tuple[str, str | None], float] = {}
    for kind in sorted(drawn, key=drawn.__getitem__):
        allowed = room / (len(drawn) - len(parts))
        parts[kind] = min(allowed / max(drawn[kind], 1), 1.0)
        room -= parts[kind] * drawn[kind]
    return [parts[kind] for kind in kinds]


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
