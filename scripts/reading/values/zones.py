"""Local times whose zone is given by name."""

import difflib
from bisect import bisect_left
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ..table import Texts, distinct

DAY = 86400
EARLIEST, LATEST = -25567 * DAY, 47482 * DAY  # Before 1900 and after 2099, no offset changes.
USUAL_ZONES = {
    **dict.fromkeys(("pst", "pdt", "pt"), "America/Los_Angeles"),
    **dict.fromkeys(("edt", "et"), "America/New_York"),
    "cest": "Europe/Berlin",
    "bst": "Europe/London",
    "ist": "Asia/Kolkata",
    "jst": "Asia/Tokyo",
}

# Hours east. IST and AST are left out, since each names several zones.
HOURS = {
    **{"": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2},
    **{"eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11},
    **{"nzst": 12, "nzdt": 13, "brt": -3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7},
    **{"pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10},
}


def in_utc(local: NDArray[np.float64], places: Texts) -> NDArray[np.float64]:
    """Wall-clock seconds in UTC, each from the zone that `places` names, or NaN if unknown.

    An hour that comes twice is taken as the first.
    """
    codes, found = distinct(places.fill_null(""))
    names = found.to_pylist()
    seconds = np.full(len(local), np.nan)
    hours = HOURS | {"cst": -6} if "cdt" in names else HOURS  # Or else it may be China's.
    for code, name in enumerate(names):
        if name in hours:
            seconds[codes == code] = local[codes == code] - 3600 * hours[name]
        elif name in _zones():
            seconds[codes == code] = from_zone(local[codes == code], name)
    return seconds


@cache
def _zones() -> dict[str, str]:
    """The IANA names, by their lower case."""
    return {name.lower(): name for name in available_timezones()}


def zone_named(name: str) -> ZoneInfo:
    """The IANA zone, in any letter case. An unknown one is refused with the nearest name."""
    key = name.strip().lower().replace(" ", "_")
    if key in _zones():
        return ZoneInfo(_zones()[key])
    cities = {known.rpartition("/")[2]: zone for known, zone in sorted(_zones().items())}
    spellings = cities | _zones() | USUAL_ZONES
    nearest = difflib.get_close_matches(key, spellings, n=1)
    advice = f"Did you mean {spellings[nearest[0]]}?" if nearest else "Europe/Berlin is one."
    raise InputError(f"The time zone {name!r} is unknown. Give an IANA name. {advice}")


def offsets(zone: str, first: int, last: int) -> tuple[list[int], list[int]]:
    """The wall-clock seconds at which a zone's offset changes, and the offsets around them.

    An hour that comes twice or is skipped has the offset from before the change.
    """
    rules = zone_named(zone)

    def offset_at(clock: int) -> int:
        offset = rules.utcoffset(datetime(1970, 1, 1) + timedelta(seconds=clock))
        return int(offset.total_seconds()) if offset else 0

    first, last = (min(max(clock, EARLIEST), LATEST) for clock in (first, last))
    changes: list[int] = []
    found = [offset_at(first)]
    for start in range(first, last, DAY):
        before = found[-1]
        if offset_at(start + DAY) != before:
            day = range(start, start + DAY + 1)
            unchanged = bisect_left(day, True, key=lambda clock: offset_at(clock) != before)
            changes.append(day[unchanged])
            found.append(offset_at(changes[-1]))
    return changes, found


def from_zone(clocks: NDArray[np.float64], zone: str | None) -> NDArray[np.float64]:
    """A zone's wall-clock seconds in UTC. NaN stays NaN."""
    if zone is None or np.isnan(clocks).all():
        return clocks
    changes, found = offsets(zone, int(np.nanmin(clocks)), int(np.nanmax(clocks)))
    return np.asarray(clocks - np.take(found, np.searchsorted(changes, clocks, side="right")))
