"""From a row per event to each unit's running totals: written once, for every engine.

All measures share their passes: the log by day, the sums by unit, and what the checks need.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import narwhals as nw
import numpy as np
import pyarrow as pa

from ...common.progress import SILENT, Progress
from ...lib.estimate import Array
from .band import Band, ends_of_band
from .dated_sums import DatedSums
from .events import Events
from .excerpts import EventSample, Lottery, excerpts
from .ids import chained, matched
from .joined import UnitIndex, count_of_others, joined
from .measures import Measure, marked, without_copies
from .overview import Overview, overviews
from .sums import summed
from .units import Units


@dataclass(frozen=True)
class Totals:
    """A measure's totals by unit, at each of its ages and before enrollment. Times are seconds.

    `ids` are as the table spells them. `active` marks the units with any event, of any measure.
    """

    measure: Measure
    running: list[Array]
    before: Array
    dated: DatedSums | None
    band: Band | None
    unknown_id: int
    matched: int  # The events of the units. The rest are unknown, or of rows that were left out.
    ids: pa.Array
    roster: UnitIndex
    active: Array
    overview: Overview
    excerpt: EventSample

    @cached_property
    def counts(self) -> dict[str, int]:
        """The kept events before the review, and how many of them are odd."""
        gaps = self.excerpt.gaps(self.measure.ages[-1])
        return {
            "rows": self.overview.rows,
            "unknown_id": self.unknown_id,
            "repeated": round(int(gaps.events[gaps.seconds == 0].sum()) / self.excerpt.share),
            "without_time": self.overview.without_time,
            "without_value": self.overview.without_value,
        }

    @property
    def estimated(self) -> bool:
        """Whether repeats were counted among a part of the units."""
        return self.excerpt.share < 1

    @property
    def first(self) -> int | None:
        return self.overview.first

    @property
    def last(self) -> int | None:
        return self.overview.last

    @property
    def by_day(self) -> bool:
        """Whether events have no hour."""
        return self.overview.whole.by_day

    @property
    def values(self) -> Array:
        """What single events add: all, or a sample."""
        return self.excerpt.values

    @property
    def watched(self) -> Array:
        """The rows of the experiment's units whose events are in the event sample."""
        return np.flatnonzero(self.excerpt.drawn & (self.roster.arms >= 0))

    @property
    def several_rows(self) -> bool:
        """Whether some id comes twice among the units."""
        return not self.roster.once.all()

    def of_rows(self, rows: slice) -> "Totals":
        """The totals of a run of units. What is said of the log as a whole stays."""
        roster = self.roster
        return replace(
            self,
            running=[total[rows] for total in self.running],
            before=self.before[rows],
            dated=self.dated.of_rows(rows) if self.dated else None,
            ids=self.ids[rows],
            roster=UnitIndex(roster.keys[rows], roster.starts[rows], roster.arms[rows]),
            active=self.active[rows],
            excerpt=self.excerpt.of_rows(rows),
        )


def totals(
    log: Events,
    units: Units,
    measures: Sequence[Measure],
    review: int | None = None,
    codes: Sequence[float] = (),
    once_per_id: bool = False,
    progress: Progress = SILENT,
) -> list[Totals]:
    """Each measure's totals. A window includes its start and not its end.

    No event from `review` onwards counts. `codes` stand for unknown values. With `once_per_id`,
    events that share an `event_id` count once.
    """
    events = marked(log.frame, measures, codes)
    if once_per_id:
        events = without_copies(events, measures)
    seen = overviews(events, measures, review)
    progress.advance(0.25)

    whole = seen[0].whole
    if review is not None:
        events = events.filter(nw.col("time").is_null() | (nw.col("time") < review))
    if any(measure.dates for measure in measures):
        events = events.with_columns(instant=nw.col("time"))
    if whole.by_day:  # Without hours, ages are counted in calendar days.
        events = events.with_columns(time=nw.col("clock"))
    ids = units.ids if units.others is None else chained([units.ids, units.others])
    events, keys = matched(replace(log, frame=events), ids, len(units.ids))
    keys, other_keys = keys[: len(units.ids)], keys[len(units.ids) :]
    starts = _seconds(units.local_days if whole.by_day else units.enrolled)
    roster = UnitIndex(keys=keys, starts=starts, arms=units.arms)

    rows_per_id = len(roster) / roster.once.sum() if units.apart else 1
    sizes = [int(overview.days.events.sum() * rows_per_id) for overview in seen]
    bands = {
        measure: ends_of_band(log, events, roster, units, measure, size)
        for measure, size in zip(measures, sizes, strict=True)
        if measure.quantile
    }
    by_row = progress.part(0.55 / max(whole.rows, 1))
    of_units = joined(log, events, roster)
    sums, active = summed(of_units, measures, bands, roster, log.ours, whole.by_day, by_row)

    # Most of a whole site's log may be of other ids, so the draw goes by the events that matched.
    matches = [int(part.matched * rows_per_id) for part in sums]
    sizes = list(map(min, sizes, matches))
    lottery = Lottery(measures, sizes, roster, units.apart)
    samples = excerpts(log, events, lottery, replace(units, zone=None) if whole.by_day else units)
    progress.advance(0.2)

    unmatched = [overview.rows - part.matched for overview, part in zip(seen, sums, strict=True)]
    of_others = count_of_others(log, events, roster, other_keys, measures) if any(unmatched) else {}
    found = []
    for measure_sums, overview, excerpt, strays in zip(sums, seen, samples, unmatched, strict=True):
        before, running = measure_sums.accumulate()
        found.append(
            Totals(
                measure=measure_sums.measure,
                running=running,
                before=before,
                dated=measure_sums.dated,
                band=measure_sums.band(),
                unknown_id=strays - of_others.get(measure_sums.measure.kept, 0),
                matched=measure_sums.matched,
                ids=units.ids,
                roster=roster,
                active=active,
                overview=overview,
                excerpt=excerpt,
            )
        )
    return found


def _seconds(dates: Array) -> Array:
    """Seconds since 1970, and zero where there is no date. Such units are left out later."""
    return np.where(np.isnat(dates), 0, dates.astype("datetime64[s]").view(np.int64))
