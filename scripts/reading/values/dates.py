"""Dates in their usual spellings. A whole column shares one order of day and month."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...common.errors import InputError, flag
from ..dialect import DATE_ORDERS, Dialect
from ..table import (
    MAYBE_NAMES,
    NEVER_NAMES,
    CellError,
    Column,
    Texts,
    among,
    distinct,
    flags,
    matching,
    plain,
    refuse,
    trimmed,
)
from .numbers import standard
from .zones import DAY as DAY
from .zones import from_zone, in_utc, zone_named

Dates = NDArray[np.datetime64]
Seconds = NDArray[np.float64]  # Since 1970, and NaN where a cell cannot be read.

NOT_A_DATE = "is not a date, or its zone is unclear. Write it as 2026-03-31 14:05:00+01:00."
# The calendar module would follow the machine's locale.
MONTHS = "january february march april may june july august september october november december"
FILLER = re.compile(r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|of|at)\b|(?<=\d)(?:st|nd|rd|th)\b")
STAMP = (
    r"^(?P<day>.*?)(?:[t\s,_:]+(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,]\d+)?"
    r"[\s\p{Z}]*(?P<half>[ap]\.?m\b\.?)?\s*(?:z|utc|gmt)?\s*(?P<zone>[-+]\d\d?(?::?\d\d)?)?"
    r"\s*[\[(]?(?P<place>[a-z][^\])]*?)?[\])]?(?P<year> \d{4})?)?$"
)
ISO_OFFSET = r"(:\d\d(?:\.\d+)?)(?:Z|[-+]\d\d(?::?\d\d)?)$"
IN_UTC = r"(?:\d|m\.?)[\s\p{Z}]*(?:z|utc|gmt)\b"
# Clocks that are written without colons: compact ISO, and those of Oracle and Db2.
CLOCKS = (r"^(\d{8})t?(\d\d)(\d\d)(\d\d)", r"^(\w+-\w+-\d+)[ -](\d\d?)\.(\d\d)\.(\d\d)")
# Small counts of days may start from 1960, 1970 or the launch. They are kept on a calendar of their
# own, far from any real date, so that the two can never be mixed unnoticed.
DAY_ZERO = np.datetime64("5000-01-01", "s")


class Count(NamedTuple):
    """A way to write a time as a number, with the range of the numbers that are taken so."""

    lowest: float
    highest: float
    per_second: float
    origin: int  # The time of zero, in seconds since 1970.

    def covers(self, numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
        return (numbers >= self.lowest) & (numbers < self.highest)


# The ranges do not overlap. Excel's days are taken from 1990 to 2099.
EXCEL_DAYS = Count(lowest=32874.0, highest=73051.0, per_second=1 / DAY, origin=-25569 * DAY)
DAY_NUMBERS = Count(
    lowest=-32874.0, highest=32874.0, per_second=1 / DAY, origin=int(DAY_ZERO.astype(int))
)
UNIX_TIMES = [
    Count(lowest=3e8 * units, highest=4.2e9 * units, per_second=units, origin=0)
    for units in (1, 10**3, 10**6, 10**9)
]
COUNTS = [EXCEL_DAYS, DAY_NUMBERS, *UNIX_TIMES]


def is_day_number(time: np.datetime64) -> bool:
    """Whether the time was written as a small count of days, and not as a date."""
    return bool(abs(time - DAY_ZERO) < np.timedelta64(10**5, "D"))


def when(time: np.datetime64, zone: str | None = None) -> str:
    """The time as short text on the zone's clock: 2026-03-09, 2026-03-09 14:30, or day 8."""
    if is_day_number(time):
        return f"day {(time - DAY_ZERO) / np.timedelta64(1, 'D'):g}"
    time = time.astype("datetime64[s]")
    if zone is not None and not np.isnat(time):
        local = dt.datetime.fromtimestamp(int(time.astype(np.int64)), zone_named(zone))
        time = np.datetime64(local.replace(tzinfo=None), "s")
    return str(time).removesuffix(":00").removesuffix("T00:00").replace("T", " ")


def parse_date(
    text: object, date_order: str | None = None, zone: str | None = None
) -> np.datetime64:
    """One date in UTC, read as a column of one cell would be."""
    order = Dialect(date_order=date_order, zone=zone).date_order
    try:
        dates = parse_dates(pa.array([str(text).removeprefix("day ")]), order, zone=zone)
        refuse(np.isnat(dates), NOT_A_DATE)
    except CellError as error:
        raise InputError(f"{str(text)!r} {error}") from None
    return np.datetime64(dates[0])


def parse_dates(
    column: Column,
    order: str | None,
    days_late: int = 0,
    zone: str | None = None,
    as_written: bool = False,
) -> Dates:
    """Whole seconds in UTC, and NaT where empty. `zone` is that of times that carry none.

    `as_written` gives each cell's own wall clock instead.
    """
    column = plain(column)
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _typed(column, zone, as_written)
    codes, values = distinct(column)
    texts = trimmed(values)
    empty = among(pc.utf8_lower(texts), NEVER_NAMES + MAYBE_NAMES)
    iso = pc.if_else(empty, None, texts)
    if as_written:
        iso = pc.replace_substring_regex(iso, ISO_OFFSET, r"\1")
    for iso_zone in [None] if as_written else [None, "UTC"]:  # Arrow is quick, where it can.
        with suppress(pa.ArrowInvalid):
            return _typed(iso.cast(pa.timestamp("us", iso_zone)), zone, as_written)[codes]

    texts = pc.utf8_lower(texts)
    readings = _readings(texts, (order,) if order else DATE_ORDERS, days_late, zone, as_written)
    return np.floor(_only_reading(readings, texts, empty, codes)).astype("datetime64[s]")[codes]


def _only_reading(
    readings: dict[str, Seconds], texts: Texts, empty: NDArray[np.bool_], codes: NDArray[np.int32]
) -> Seconds:
    """The reading that fits every cell. It is an error if none does, or if two that differ do.

    `readings` and `empty` go with the distinct `texts`, and `codes` gives each row's text.
    """
    failures = {name: (np.isnan(seconds) & ~empty)[codes] for name, seconds in readings.items()}
    best = min(failures, key=lambda name: failures[name].sum())
    if failures[best].any():
        position = int(failures[best].argmax())
        others = _readings(texts.take([codes[position]]), DATE_ORDERS).values()
        if np.isnan(list(others)).all():
            raise CellError(position, NOT_A_DATE)
        raise CellError(
            position, f"is not a date in the order {best}. Correct it, or set {flag('date_order')}."
        )
    for name, seconds in readings.items():
        if not failures[name].any():
            refuse(
                ((seconds != readings[best]) & ~empty)[codes],
                f"can be read in more than one order. Give {flag('date_order')} {best} or {name}.",
            )
    return readings[best]


def _typed(column: Column, zone: str | None, as_written: bool) -> Dates:
    """A column of Arrow's dates or timestamps, as `parse_dates` gives it."""
    zoned = getattr(column.type, "tz", None)
    if zoned and as_written:
        column = pc.local_timestamp(column)
    dates = np.asarray(column.to_numpy(zero_copy_only=False), dtype="datetime64[s]")
    if zoned or as_written or zone is None:
        return dates
    clocks = np.where(np.isnat(dates), np.nan, dates.view(np.int64))
    return from_zone(clocks, zone).astype("datetime64[s]")


def _readings(
    texts: Texts,
    orders: tuple[str, ...],
    days_late: int = 0,
    zone: str | None = None,
    as_written: bool = False,
) -> dict[str, Seconds]:
    """The cells' times under each order of day, month and year.

    Days and hours are parsed apart, since each has few distinct values.
    """
    zone = None if as_written else zone
    counts = _counted(texts, days_late, zone)
    stamped = np.isnan(counts)
    spelled = texts.filter(stamped)
    for clock in CLOCKS:
        spelled = pc.replace_substring_regex(spelled, clock, r"\1 \2:\3:\4")
    parts = pc.extract_regex(spelled, "(?s)" + STAMP)

    def each(parse: Callable[[str], float], *fields: str) -> Seconds:
        """Some fields of every stamp, joined and parsed once for each distinct value."""
        pieces = [parts.field(name) for name in fields]
        codes, values = distinct(pc.binary_join_element_wise(*pieces, pa.scalar("", texts.type)))
        return np.array([parse(value) for value in values.to_pylist()], dtype=float)[codes]

    times = each(_clock, "clock", "half")
    offsets = each(_offset, "zone")
    naive = ~flags(pc.match_substring_regex(spelled, IN_UTC))
    naive &= among(parts.field("zone"), [""]) & among(parts.field("place"), [""])
    places = pc.if_else(pc.equal(parts.field("zone"), ""), parts.field("place"), "")
    readings = {order: counts.copy() for order in orders}
    for order, seconds in readings.items():
        days = each(partial(_midnight, order=order, given=len(orders) == 1), "day", "year")
        clocks = days + times
        if not as_written:
            clocks = np.where(naive, from_zone(clocks, zone), in_utc(clocks - offsets, places))
        seconds[stamped] = clocks
    return readings


def _counted(texts: Texts, days_late: int, zone: str | None) -> Seconds:
    """The times that are written as one number, and NaN for the others, such as 20260331."""
    is_count = matching(texts, r"-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?")
    is_count = is_count & ~matching(texts, r"\d{8}(\.0)?")
    seconds = np.full(len(texts), np.nan)
    if is_count.any():
        numbers = standard(pc.replace_substring(texts.filter(is_count), ",", "."), ".")
        seconds[is_count] = _from_counts(np.asarray(numbers.cast(pa.float64())), days_late, zone)
    return seconds


def _from_counts(numbers: NDArray[np.float64], days_late: int, zone: str | None) -> Seconds:
    """The numbers as times, in the count that covers most of them. Only Excel's lacks a zone."""
    count = max(COUNTS, key=lambda count: count.covers(numbers).sum())
    seconds = numbers / count.per_second
    if count.per_second < 1:  # A fraction of a day can fall just short of its second.
        seconds = np.round(seconds)
    seconds = np.where(count.covers(numbers), seconds + count.origin, np.nan)
    return from_zone(seconds + DAY * days_late, zone) if count is EXCEL_DAYS else seconds


def _midnight(text: str, order: str, given: bool) -> float:
    """The second at which a day starts, or NaN.

    `order` matters only where the spelling does not show it. `given` says that the user chose it.
    """
    if re.fullmatch(r"\d{8}(\.0)?", text):
        if order == "ymd" or _is_compact_iso(text):
            text = f"{text[:4]} {text[4:6]} {text[6:8]}"
        else:
            text = f"{text[:2]} {text[2:4]} {text[4:8]}"
    parts = re.findall(r"\d+|[a-z]+", FILLER.sub(" ", text))
    if len(parts) != 3:
        return np.nan
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and (order != "ymd" or not given or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    for number, name in enumerate(MONTHS.split(), 1):
        if len(month) >= 3 and name.startswith(month):
            month = str(number)
    with suppress(ValueError, OverflowError):
        if len(year) == 2:
            year = str(dt.datetime.strptime(year, "%y").year)
        if len(year) == 4:
            return dt.datetime(int(year), int(month), int(day), tzinfo=dt.UTC).timestamp()
    return np.nan


def _is_compact_iso(text: str) -> bool:
    return text[:2] in ("19", "20") and text[4:6] <= "12"


def _clock(text: str) -> float:
    """The seconds since midnight of a text such as 14:05 or 2:05:30pm, or NaN."""
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    hour, minute, second = [*numbers, 0, 0, 0][:3]
    if "m" in text:
        if hour > 12:
            return np.nan
        hour = hour % 12 + 12 * ("p" in text)
    return 3600 * hour + 60 * minute + second if hour < 24 and max(minute, second) < 60 else np.nan


def _offset(text: str) -> float:
    """The seconds east of UTC of a text such as +01:00, -0530 or +2. Zero if it is empty."""
    digits = text[1:].replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits or "0", "0")
    return (3600 * int(hours) + 60 * int(minutes)) * (-1 if text.startswith("-") else 1)
