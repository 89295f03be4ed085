"""Which dates of enrollment can be used."""

import numpy as np

from ...common.errors import InputError, flag
from ...lib.estimate import Array
from ...reading import is_day_number
from ...reading.values.zones import DAY


def check_calendar(date: np.datetime64, enrolled: Array, option: str) -> None:
    """Refuse a date where the table counts in day numbers, and the other way round."""
    if is_day_number(date) != is_day_number(np.fmax.reduce(enrolled)):
        wanted = "a date" if is_day_number(date) else "a day number"
        raise InputError(f"Give {option} as {wanted}, as the column of {flag('enrolled')} has it.")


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
