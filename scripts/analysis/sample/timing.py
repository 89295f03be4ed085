"""An experiment's window, review and zone, and which dates of enrollment can be used."""

from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...reading import is_day_number, parse_date
from ...reading.values.dates import DAY
from ..options import Common, Timed


@dataclass(frozen=True)
class Timing:
    """The options about time, parsed. The defaults are those of a command that knows no time."""

    window_seconds: int = 0
    review: np.datetime64 | None = None
    zone: str | None = None
    date_order: str | None = None

    @classmethod
    def of(cls, options: Common) -> "Timing":
        if not isinstance(options, Timed):
            return cls()
        review = None
        if options.review:
            review = parse_date(options.review.strip(), options.date_order, options.zone)
        return cls(
            window_seconds=options.window_seconds,
            review=review,
            zone=options.zone,
            date_order=options.date_order,
        )

    @property
    def window(self) -> np.timedelta64:
        return np.timedelta64(self.window_seconds, "s")

    def parse(self, text: str) -> np.datetime64:
        """A date that the user typed, read in the same order and zone as the review."""
        return parse_date(text.strip(), self.date_order, self.zone)


def check_calendar(date: np.datetime64, enrolled: Array, option: str) -> None:
    """Refuse a date where the table counts in day numbers, and the other way round."""
    if is_day_number(date) != is_day_number(np.fmax.reduce(enrolled)):
        wanted = "a date" if is_day_number(date) else "a day number"
        raise InputError(f"Give {option} as {wanted}, as the column of --enrolled has it.")


def far_off(enrolled: Array) -> Array:
    """The few days, such as 1970-01-01, that lie years from all the others."""
    undated = np.isnat(enrolled)
    seconds = (enrolled[~undated] if undated.any() else enrolled).view(np.int64)
    if not len(seconds) or np.ptp(seconds) < 365 * DAY:
        return np.empty(0, "datetime64[D]")
    days, counts = np.unique(seconds // DAY, return_counts=True)
    # A year without any enrollment starts a new group of days.
    groups = np.split(np.arange(len(days)), np.flatnonzero(np.diff(days) >= 365) + 1)
    bulk = max(groups, key=lambda group: (len(group), counts[group].sum()))
    far = [days[group] for group in groups if group is not bulk and len(group) <= 2]
    return np.concatenate([days[:0], *far]).astype("datetime64[D]")


def dated(rows: Array, enrolled: Array, review: np.datetime64 | None) -> Array:
    """Those `rows` that had enrolled by the review, but not on a far-off day."""
    rows = rows[~np.isnat(enrolled[rows])]
    if review is not None:
        rows = rows[enrolled[rows] <= review]
    far = far_off(enrolled[rows])
    if len(far):
        rows = rows[~np.isin(enrolled[rows].astype(far.dtype), far)]
    return rows
