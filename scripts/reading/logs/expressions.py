"""A sheet's rules for cells, as expressions that every engine can run."""

import re
import sys
from decimal import Decimal
from typing import NamedTuple

import narwhals as nw
import numpy as np

from ...common.conditions import Condition
from ..dialect import Dialect
from ..table import MAYBE_NAMES, NEVER_NAMES
from ..values import matching
from ..values.dates import is_day_number
from .backends import Kind

TIMES = ("instant", "clock")
FLOATS = ("single", "float")
NUMBERS = ("boolean", "integer", "decimal", *FLOATS)


class Cells(NamedTuple):
    """A column of the log. Times are in seconds of UTC."""

    values: nw.Expr
    kind: Kind


def as_label(cells: Cells) -> nw.Expr:
    """Text without surrounding spaces, and null where empty."""
    if cells.kind == "boolean":
        return (
            nw.when(cells.values)
            .then(nw.lit("true"))
            .otherwise(nw.when(~cells.values).then(nw.lit("false")))
        )
    text = cells.values.cast(nw.String())
    if cells.kind in ("integer", "uuid"):
        return text
    text = text.str.strip_chars()
    return nw.when(~text.str.to_lowercase().is_in(list(NEVER_NAMES))).then(text)


def as_id(cells: Cells) -> nw.Expr:
    """Integers and floats as they are stored, and anything else as text."""
    if cells.kind in FLOATS:
        return _finite(cells.values.cast(nw.Float64()))
    return cells.values if cells.kind == "integer" else as_label(cells)


def as_number(cells: Cells, dialect: Dialect) -> nw.Expr:
    """Finite floats, and null where a cell is empty or holds a code for unknown."""
    values = cells.values
    if cells.kind == "text":
        values = _digits(values)
    elif cells.kind == "boolean":
        values = values.cast(nw.Int32())
    values = values.cast(nw.Float64())
    codes = [matching.as_number(str(code)) for code in dialect.missing or ()]
    unknown = [_as_stored(code, cells.kind) for code in codes if code is not None]
    if unknown:
        values = nw.when(~values.is_in(unknown)).then(values)
    return _finite(values) if cells.kind in (*FLOATS, "decimal") else values


def _digits(text: nw.Expr) -> nw.Expr:
    """Text that can be cast to a number, and null where a cell has none."""
    text = text.str.strip_chars().str.to_lowercase()
    return (
        nw.when(text.str.contains(f"^{matching.PLAIN_NUMBER}$"))
        .then(text)
        .when(text.is_in(["true", "yes"]))
        .then(nw.lit("1"))
        .when(text.is_in(["false", "no"]))
        .then(nw.lit("0"))
    )


def is_no_number(text: nw.Expr, dialect: Dialect) -> nw.Expr:
    """Where a cell of text is filled with something that `as_number` cannot read."""
    codes = [str(code).strip().lower() for code in dialect.missing or ()]
    text = text.str.strip_chars().str.to_lowercase()
    known = text.is_in([*NEVER_NAMES, *MAYBE_NAMES, "true", "yes", "false", "no", *codes])
    return ~known & ~text.str.contains(f"^{matching.PLAIN_NUMBER}$")


def in_utc(clock: nw.Expr, changes: list[int], offsets: list[int]) -> nw.Expr:
    """Wall-clock seconds less their offset, which is found by halving the list of changes."""
    if not changes:
        return clock - offsets[0]
    middle = len(changes) // 2
    earlier = in_utc(clock, changes[:middle], offsets[: middle + 1])
    later = in_utc(clock, changes[middle + 1 :], offsets[middle + 1 :])
    return nw.when(clock < changes[middle]).then(earlier).otherwise(later)


def holds(condition: Condition, cells: Cells, dialect: Dialect) -> nw.Expr:
    """Where the condition holds, as `Sheet.holds` has it. Never null."""
    if compare := matching.ORDERINGS.get(condition.operator):
        if cells.kind in TIMES:
            return _true(compare(cells.values, _seconds(condition, dialect)[0]))
        limit = _as_stored(Decimal(condition.values[0]), cells.kind)
        return _true(compare(as_number(cells, dialect), limit))
    equal = _equal(condition, cells, dialect)
    if matching.asks_for_empty(condition):
        equal = equal | as_id(cells).is_null()
    return _true(equal) if condition.operator == "=" else ~_true(equal)


def _equal(condition: Condition, cells: Cells, dialect: Dialect) -> nw.Expr:
    """Where a cell equals one of the condition's values. It may be null where a cell is."""
    numbers = sorted(matching.numbers_of(condition))
    if cells.kind in TIMES:
        return _among(cells.values, _seconds(condition, dialect))
    if cells.kind in FLOATS:
        stored = [_as_stored(number, cells.kind) for number in numbers]
        return _among(cells.values.cast(nw.Float64()), stored)
    if cells.kind == "integer":
        whole = [str(int(number)) for number in numbers if number == int(number)]
        return _among(as_label(cells), whole)
    text = as_label(cells) if cells.kind == "boolean" else cells.values.cast(nw.String())
    text = text.str.strip_chars().str.to_lowercase()
    equal = _among(text, _in_any_locale(matching.words_of(condition)))
    if numbers:
        equal = equal | text.str.contains(f"^({'|'.join(map(_spellings, numbers))})$")
    return equal


def _spellings(number: Decimal) -> str:
    """A pattern for the number with any zeros before and after it."""
    whole, _, fraction = f"{number.copy_abs():f}".partition(".")
    sign = "-" if number < 0 else "[+]?"
    if fraction := fraction.rstrip("0"):
        return f"{sign}0*{whole.lstrip('0')}[.]{fraction}0*"
    return f"{sign}0*{whole}([.]0*)?"


def _in_any_locale(words: set[str]) -> list[str]:
    """The words, also as a server that lowers only ASCII letters leaves their capitals."""
    capitals = {form for word in words for form in (word.upper(), word.title(), word.capitalize())}
    return sorted(words | {re.sub("[A-Z]", lambda at: at[0].lower(), form) for form in capitals})


def _seconds(condition: Condition, dialect: Dialect) -> list[int]:
    """The condition's values as seconds since 1970."""
    dates = matching.dates_of(condition, dialect)
    if any(map(is_day_number, dates)):
        raise matching.unlike_dates(condition)
    return [int(date.astype(np.int64)) for date in dates]


def _as_stored(number: Decimal, kind: Kind) -> float:
    """The number as a column of that kind would hold it: 0.1 has fewer digits in 32 bits."""
    return float(np.float32(number)) if kind == "single" else float(number)


def _among(values: nw.Expr, listed: list[str] | list[int] | list[float]) -> nw.Expr:
    """Where the value is listed. An empty list, which SQL refuses, gives false in every row."""
    return values.is_in(listed) if listed else values.is_null() & ~values.is_null()


def is_among_infinities(values: nw.Expr, infinities: set[float]) -> nw.Expr:
    """MySQL cannot spell infinity. The test is from below, since engines rank NaN above all."""
    floats = values.cast(nw.Float64())
    tests = [floats * (-1 if end > 0 else 1) < -sys.float_info.max for end in sorted(infinities)]
    return nw.any_horizontal(*tests, ignore_nulls=False)


def _finite(values: nw.Expr) -> nw.Expr:
    """The values, and null for NaN and infinity.

    Not every engine can test for NaN. Nor will a limit do: DuckDB answers that from a parquet
    file's statistics, which leave NaN out.
    """
    return nw.when(values - values == 0).then(values)


def _true(test: nw.Expr) -> nw.Expr:
    return test.fill_null(False)
