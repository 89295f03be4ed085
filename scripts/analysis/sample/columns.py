"""A table's columns in their roles, read once however many reviews are made of them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...common.conditions import Condition
from ...lib.estimate import Array
from ...reading import Sheet
from ...reading.logs.totals import Totals
from ..options import SECONDS
from ..spec import Spec, Timing
from .arms import Assignment

BEFORE = "events before enrollment"
RISING_Z = 3.1
Derived = TypeVar("Derived")


class Category(NamedTuple):
    """Each row's position in `levels`, or −1 for an empty cell."""

    codes: Array
    levels: list[str]


@dataclass(frozen=True)
class Selection:
    """The rows that are units, as `sheet`, and the `whole` table that they were taken from.

    `passing` marks, for each condition, the rows of the whole table that meet it.
    """

    whole: Sheet
    sheet: Sheet
    passing: dict[Condition, Array] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)


class Absence(NamedTuple):
    """No unit has an event that passes a filter. The `hint` says what the log has."""

    hint: str
    may_be_misspelled: bool  # Some condition holds nowhere in the log.


@dataclass(frozen=True, eq=False)
class Log:
    """One total over a log, for each unit. `ages` are the checkpoints' by name, in seconds."""

    name: str
    ages: dict[str, int]
    totals: Totals
    notes: tuple[str, ...] = ()  # What was guessed in reading the log.
    absence: Absence | None = None

    @property
    def outcome(self) -> Array:
        return self.totals.running[-1]

    @property
    def signals(self) -> dict[str, Array]:
        return dict(zip(self.ages, self.totals.running, strict=False))

    def of_rows(self, rows: slice) -> "Log":
        return replace(self, totals=self.totals.of_rows(rows))

    def until(self, age: int) -> "Log":
        """The same log, as if the window closed at this checkpoint."""
        earlier = {name: seconds for name, seconds in self.ages.items() if seconds < age}
        totals = replace(
            self.totals,
            measure=replace(self.totals.measure, ages=(*earlier.values(), age)),
            running=self.totals.running[: len(earlier) + 1],
        )
        return replace(self, ages=earlier, totals=totals)

    def covariate(self, kept: Array, enrolled: Array) -> Array | None:
        """The total before enrollment, if any unit has one.

        In a log that starts with the experiment, later units have had longer to gather it, and a
        slope would not carry over to them. It is then taken per day, and measured from the
        mean of the units that enrolled on the same day.
        """
        before = self.totals.before
        times = enrolled.view(np.int64)
        if not np.ptp(before[kept]):
            return None
        if not np.ptp(times[kept]):
            return before
        daily = before / (1 + (times - (self.totals.first or 0)).clip(0) / SECONDS["d"])
        trend_in_total = _trend_z(times[kept], before[kept])
        trend_per_day = _trend_z(times[kept], daily[kept])
        if trend_in_total <= max(RISING_Z, abs(trend_per_day)):
            return before
        day = np.unique(times[kept] // SECONDS["d"], return_inverse=True)[1]
        daily[kept] -= (np.bincount(day, daily[kept]) / np.bincount(day))[day]
        return np.asarray(daily)


def _trend_z(times: Array, values: Array) -> float:
    return float(np.corrcoef(times, values)[0, 1] * len(times) ** 0.5)


@dataclass(frozen=True)
class Columns:
    """What the table and any log say of each unit, whatever the date of the review.

    `totals` are those that the spec's kind of metric needs, and with a log, `logs` has an entry
    for each. `signals` are the surrogates, any predictions and any checkpoints. `known_after`
    gives the seconds from enrollment until each is known.
    """

    spec: Spec
    selection: Selection
    arms: Assignment
    without_arm: int
    totals: list[Array]
    signals: dict[str, Array]
    known_after: dict[str, int]
    covariates: dict[str, Array | Category]
    strata: dict[str, Category]
    cluster: Array | None
    ids: Array | None
    enrolled: Array | None
    logs: Sequence[Log] = ()
    _derived: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def sheet(self) -> Sheet:
        return self.selection.sheet

    @property
    def timing(self) -> Timing:
        return self.spec.timing

    @property
    def outcome(self) -> Array:
        return self.totals[0]

    @property
    def log(self) -> Log | None:
        """The outcome's."""
        return self.logs[0] if self.logs else None

    @property
    def has_doubtful_filter(self) -> bool:
        """Whether a zero may come from a slip in a filter, which the user has yet to check."""
        in_doubt = any(log.absence and log.absence.may_be_misspelled for log in self.logs)
        return in_doubt and "no_such_event" not in self.spec.accept

    def of_divisor(self) -> "Columns":
        """With the total that divides in the outcome's place, for the checks of its events."""
        return replace(self, totals=self.totals[::-1], logs=self.logs[::-1])

    @property
    def comparisons(self) -> dict[str, list[int]]:
        return self.arms.comparisons(self.spec.pool)

    @property
    def running_totals(self) -> list[str]:
        """The names of the signals that are the outcome's own total so far."""
        return list(self.log.ages) if self.log else []

    def is_coded_missing(self, name: str) -> Array:
        """Marks the cells of a column that held one of the codes for unknown."""
        return np.asarray(self.sheet.coded.get(name, np.False_))

    def once(self, derive: Callable[["Columns"], Derived], key: Hashable = None) -> Derived:
        """What a function gives for these columns. All looks share it, by its `key` if any."""
        key = key or derive
        if key not in self._derived:
            self._derived[key] = derive(self)
        derived: Derived = self._derived[key]
        return derived
