"""An event log's part in a sample: the outcome, its checkpoints, and what came before."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ...common.errors import InputError
from ...lib.estimate import Array
from ...reading import Dialect, name_of
from ..options import SECONDS, UNVALUED, Timed, seconds

if TYPE_CHECKING:
    from ...reading.logs.totals import Totals

BEFORE = "events before enrollment"
STEPS, MOST_CHECKPOINTS = 8, 60
RISING_Z = 3.1


@dataclass(frozen=True)
class Log:
    """`ages` are the checkpoints' by name, in seconds."""

    name: str
    ages: dict[str, int]
    totals: "Totals"

    @classmethod
    def read(
        cls,
        options: Timed,
        dialect: Dialect,
        ids: pa.Array,
        enrolled: Array,
        review: np.datetime64 | None,
    ) -> "Log":
        from ...reading.logs.engines import Request, opened  # DuckDB is slow to import.
        from ...reading.logs.totals import totals

        window, aggregate = seconds(options.window, "--window"), options.aggregate or "sum"
        ages = checkpoints(options.checkpoints, window)
        numbers = {}
        if aggregate != "count" and options.outcome != UNVALUED.get(aggregate):
            numbers["value"] = options.outcome
        codes = []
        for code in options.missing:
            with suppress(ValueError):
                codes.append(float(code))
        starts = np.where(np.isnat(enrolled), 0, enrolled.view(np.int64))
        until = None if review is None else int(review.astype(np.int64))
        dialect = replace(dialect, header_row=None, sheet=None)  # Those are the units' own.
        request = Request(unit=str(options.unit), time=str(options.time), numbers=numbers)
        with opened(options.events, request, dialect) as events:
            found = totals(events, ids, starts, [*ages, window], until, aggregate, codes)
        if found.counts["unknown_id"] == found.counts["rows"] > 0:
            raise InputError(
                f"No id in {name_of(options.events)} is among the units', such as "
                f"'{ids[0].as_py()}'. Check that --unit means the same in both."
            )
        if found.counts["without_value"] == found.counts["rows"] > 0:
            raise InputError(f"'{options.outcome}' is empty for every event. Check --outcome.")
        named = {f"{options.outcome} to {duration(age)}": age for age in ages}
        return cls(name_of(options.events), named, found)

    @property
    def outcome(self) -> Array:
        return self.totals.running[-1]

    @property
    def signals(self) -> dict[str, Array]:
        return dict(zip(self.ages, self.totals.running, strict=False))

    def covariate(self, kept: Array, enrolled: Array) -> Array | None:
        """The total before enrollment, if any unit has one.

        In a log that starts with the experiment, later units have had longer to gather it, and a
        slope would not carry over to them. It is then taken per day, and measured from the
        mean of the units that enrolled on the same day.
        """
        before, times = self.totals.before, enrolled.view(np.int64)
        if not np.ptp(before[kept]):
            return None
        if not np.ptp(times[kept]):
            return before
        daily = before / (1 + (times - (self.totals.first or 0)).clip(0) / SECONDS["d"])
        rising, left = (
            np.corrcoef(times[kept], values[kept])[0, 1] * kept.sum() ** 0.5
            for values in (before, daily)
        )
        if rising <= max(RISING_Z, abs(left)):
            return before
        day = np.unique(times[kept] // SECONDS["d"], return_inverse=True)[1]
        daily[kept] -= (np.bincount(day, daily[kept]) / np.bincount(day))[day]
        return np.asarray(daily)


def checkpoints(given: str | None, window: int) -> list[int]:
    """Evenly spaced by default, since the late ones carry the gain."""
    if not window:
        raise InputError("--window must be longer than zero, to hold any event.")
    if given is None:
        unit = SECONDS["d" if window >= 4 * SECONDS["d"] else "h"]
        step = unit * ceil(window / STEPS / unit)
        return list(range(step, window, step))
    ages = sorted({seconds(age, "--checkpoints") for age in given.split(",")} - {0, window})
    if len(ages) > MOST_CHECKPOINTS or max(ages, default=0) > window:
        raise InputError(f"Give up to {MOST_CHECKPOINTS} --checkpoints, each within --window.")
    return ages


def duration(age: int) -> str:
    unit = "h" if age % SECONDS["d"] else "d"
    return f"{age / SECONDS[unit]:g}{unit}"
