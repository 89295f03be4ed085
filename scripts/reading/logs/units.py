"""The units whose events are to be added up."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...lib.estimate import Array
from ..values.zones import zone_named


@dataclass(frozen=True)
class Units:
    """A row a unit. An id may stand in several rows, each with its own totals.

    `enrolled` is in UTC, and `local_days` are the calendar days of enrollment, from which a log
    without hours counts. Both are `datetime64`. The arm is −1 for a row outside the experiment.
    """

    ids: pa.Array
    enrolled: Array
    local_days: Array
    arms: Array
    apart: bool = False  # Rows with one id are in different experiments, and all are checked.
    others: pa.Array | None = None  # Ids of rows that were left out. They are not unknown.
    groupings: tuple[Array, ...] = ()  # Codes of groups, in each of which a quantile is wanted.
    # For the checks of a long log:
    clusters: Array | None = None
    on_calendar: Array | None = None  # Marks the experiment's rows that have a credible date.
    zone: str | None = None  # Where calendar days begin.

    def on_the_clock_of(self, zone: str | None, written_in: str | None) -> Self:
        """With the days of enrollment in a log's zone. Dates without hours stay as written."""
        if zone is None:
            return self
        dated = ~np.isnat(self.enrolled)
        if (wall_clock(self.enrolled, written_in or "UTC") == self.local_days)[dated].all():
            return self
        return replace(self, local_days=wall_clock(self.enrolled, zone).astype("datetime64[D]"))


def wall_clock(times: Array, zone: str) -> Array:
    """Times in UTC as a zone's clocks show them."""
    zoned = pa.array(times.astype("datetime64[s]")).cast(pa.timestamp("s", zone_named(zone).key))
    return np.asarray(pc.local_timestamp(zoned).to_numpy(zero_copy_only=False))
