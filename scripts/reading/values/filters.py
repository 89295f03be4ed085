"""The rows of a sheet that pass a condition of `--where`."""

from contextlib import AbstractContextManager
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...common.conditions import Condition
from ...common.errors import InputError
from ..dialect import Dialect
from ..table import Column, Table, among, distinct, plain, trimmed
from . import matching
from .dates import Dates, is_day_number

Mask = NDArray[np.bool_]


class Columns(Protocol):
    """What a filter reads of a sheet."""

    table: Table
    dialect: Dialect

    @property
    def usual_decimal_mark(self) -> str: ...

    def cells(self, name: str, worded: bool = False) -> AbstractContextManager[Column]: ...

    def numbers(self, name: str) -> NDArray[np.floating[Any]]: ...

    def dates(self, name: str) -> Dates: ...


def holds(sheet: Columns, condition: Condition) -> Mask:
    """The rows in which the condition holds, with cells compared as dates, numbers or text."""
    with sheet.cells(condition.column) as column:
        stored_type = plain(column[:0]).type
    if condition.operator in matching.ORDERINGS:
        return _in_order(sheet, condition, stored_type)
    if pa.types.is_temporal(stored_type) or _compares_written_dates(sheet, condition):
        equal = _equal_dates(sheet, condition)
    else:
        equal = _equal_texts(sheet, condition, worded=False)
        if sheet.table.value_labels:
            equal |= _equal_texts(sheet, condition, worded=True)
    return equal if condition.operator == "=" else ~equal


def _in_order(sheet: Columns, condition: Condition, stored_type: pa.DataType) -> Mask:
    """The rows that pass `<`, `<=`, `>` or `>=`."""
    compare = matching.ORDERINGS[condition.operator]
    limit = matching.as_number(condition.values[0])
    if pa.types.is_temporal(stored_type) or limit is None:
        matching.dates_of(condition, sheet.dialect)  # A bad value is named before a bad cell.
        dates = sheet.dates(condition.column)
        return np.asarray(compare(dates, _dates_like(dates, condition, sheet)[0]))
    stored_limit = np.float32(limit) if stored_type == pa.float32() else float(limit)
    return np.asarray(compare(sheet.numbers(condition.column), stored_limit))


def _compares_written_dates(sheet: Columns, condition: Condition) -> bool:
    """Whether the values and the cells are all dates, though written as text."""
    if matching.numbers_of(condition):
        return False
    try:
        if not matching.dates_of(condition, sheet.dialect):
            return False
        first_cell = sheet.dates(condition.column)[:1]
    except InputError:
        return False
    return not all(map(is_day_number, first_cell))


def _equal_dates(sheet: Columns, condition: Condition) -> Mask:
    dates = sheet.dates(condition.column)
    equal = np.isin(dates, np.array(_dates_like(dates, condition, sheet), dates.dtype))
    equal |= np.isnat(dates) & matching.asks_for_empty(condition)
    return equal


def _dates_like(cells: Dates, condition: Condition, sheet: Columns) -> list[np.datetime64]:
    """The condition's values as dates, which must be day numbers just if the cells are."""
    values = matching.dates_of(condition, sheet.dialect)
    first_filled = cells[~np.isnat(cells)][:1]
    if len(set(map(is_day_number, [*values, *first_filled]))) > 1:
        raise matching.unlike_dates(condition)
    return values


def _equal_texts(sheet: Columns, condition: Condition, worded: bool) -> Mask:
    with sheet.cells(condition.column, worded) as column:
        codes, values = distinct(column)
        texts = trimmed(values)
    equal = matching.equal_texts(texts, condition, decimal_comma=sheet.usual_decimal_mark == ",")
    if sheet.table.na_is_empty and matching.asks_for_empty(condition):
        equal |= among(texts, ["NA"])
    return equal[codes]
