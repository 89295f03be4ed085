"""A table's columns in their roles, read once however many reviews are made of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...lib.estimate import Array
from ...reading import Sheet
from ..checks.calendar.daily_counts import DailyCounts, daily_counts
from .arms import Assignment
from .log import Log
from .roles import Roles
from .rows import Selection
from .timing import Timing


class Category(NamedTuple):
    """Each row's position in `levels`, or −1 for an empty cell."""

    codes: Array
    levels: list[str]


@dataclass(frozen=True)
class Columns:
    """What the table and any log say of each unit, whatever the date of the review.

    `signals` are the surrogates, any predictions and any checkpoints of the `log`. `known_after`
    gives the seconds from enrollment until each is known.
    """

    roles: Roles
    timing: Timing
    selection: Selection
    arms: Assignment
    without_arm: int
    outcome: Array
    signals: dict[str, Array]
    known_after: dict[str, int]
    covariates: dict[str, Array | Category]
    strata: dict[str, Category]
    cluster: Array | None
    ids: Array | None
    enrolled: Array | None
    denominator: Array | None = None  # The total that `--per` divides the outcome by.
    log: Log | None = None

    @property
    def sheet(self) -> Sheet:
        return self.selection.sheet

    @property
    def logs(self) -> list[Log]:
        """The log's totals of the outcome and, for a ratio, of its denominator."""
        if self.log is None:
            return []
        return [self.log, self.log.denominator] if self.log.denominator else [self.log]

    @property
    def running_totals(self) -> list[str]:
        """The names of the signals that are the outcome's own total so far."""
        return list(self.log.ages) if self.log else []

    @cached_property
    def tally(self) -> DailyCounts | None:
        """The log's events by calendar day, if it has enough days. All looks share this count."""
        if self.log is None:
            return None
        return daily_counts(
            self.log.totals, np.asarray(self.enrolled), self.arms, self.cluster, self.timing
        )

    def is_coded_missing(self, name: str) -> Array:
        """Marks the cells of a column that held one of the codes for unknown."""
        return np.asarray(self.sheet.coded.get(name, np.False_))
