"""The loaded columns, each interpreted as the analysis asks for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...common.errors import InputError
from ..dialect import Dialect
from ..names import locate
from ..table import (
    NEVER_NAMES,
    PART,
    CellError,
    Column,
    Table,
    among,
    distinct,
    is_numeric,
    plain,
    refuse,
    trimmed,
)
from .dates import Dates, parse_date, parse_dates
from .labels import parse_labels, refuse_inexact
from .numbers import marks_shown, mostly_numbers, parse_numbers


class Sheet:
    """A table. `notes` gathers, in sentences, what had to be assumed while reading it."""

    def __init__(self, name: str, table: Table, dialect: Dialect) -> None:
        self.name = name
        self.header, self.notes = table.header, table.notes
        self._table = table
        self._dialect = dialect
        self.coded: dict[str, NDArray[np.bool_]] = {}  # The cells that held a code for unknown.
        self.units: dict[str, str] = {}  # A currency or a percent sign.

    def __len__(self) -> int:
        return self._table.size

    def resolve(self, name: str) -> str:
        """The column's name as the file has it."""
        return self._table.header[self._index(name)]

    def where(self, position: int) -> str:
        """The row as an editor or a spreadsheet numbers it; other sources count from 1."""
        rows, files = self._table.rows, self._table.files
        part, row = divmod(position + 1 if rows is None else int(rows[position]), PART)
        return f"row {row} of {files[part]}" if files else f"row {row}"

    def numbers(self, name: str) -> NDArray[np.floating[Any]]:
        """Finite floats, NaN where empty. The array may be the user's own, and is read-only."""
        with self._cells(name) as cells:
            column, coded = self._without_codes(cells)
            if isinstance(column, np.ndarray):
                values = column.view()
            elif is_numeric(column):
                values = np.asarray(column.cast(pa.float64(), safe=False))
            elif pa.types.is_decimal(column.type):  # Through text, which rounds correctly.
                values = np.asarray(column.cast(pa.large_string()).cast(pa.float64()))
            else:
                values, self.units[name] = parse_numbers(
                    column, self._dialect.decimal, self._table.separator, lambda: self._file_mark
                )
            refuse(np.isinf(values), "is infinite. Correct the cell, or leave it empty.")
        if codes := self._codes(float):
            coded = coded | np.isin(values, np.array(codes, values.dtype))
            values = np.where(coded, np.nan, values)
        self.coded[name] = coded
        values.flags.writeable = False
        return values

    def is_text(self, name: str) -> bool:
        """Whether the column holds categories. A stray word among numbers does not make it so."""
        with self._cells(name, worded=True) as column:
            return not (is_numeric(column) or mostly_numbers(column))

    def labels(self, name: str) -> tuple[NDArray[np.int32], list[str]]:
        """Codes, -1 where empty, and the sorted levels. See `labels` for "NA" and "None"."""
        with self._cells(name, worded=True) as column:
            decimal = self._dialect.decimal or ("," if self._table.separator == ";" else ".")
            return parse_labels(column, decimal, self._table.na_is_empty)

    def spellings(self, name: str) -> tuple[NDArray[np.int32], list[str | None]]:
        """Codes into the cells as they are written, and so alike in every piece of a file."""
        with self._cells(name, worded=True) as column:
            codes, values = distinct(column)
            words = trimmed(values).to_pylist()
            return codes, [None if word.lower() in (*NEVER_NAMES, "na") else word for word in words]

    def ids(self, name: str) -> Column:
        """As integers where they are stored so, and else as they are written. Null where empty."""
        with self._cells(name) as cells:
            column = plain(cells)
            if pa.types.is_floating(column.type):
                refuse_inexact(column)
                with suppress(pa.ArrowInvalid):
                    column = pc.if_else(pc.is_nan(column), None, column).cast(pa.int64())
            if pa.types.is_integer(column.type):
                return column
            texts = trimmed(column)
            return pc.if_else(among(pc.utf8_lower(texts), NEVER_NAMES), None, texts)

    def dates(self, name: str) -> Dates:
        """Whole seconds, in UTC where a zone is given, and NaT where empty."""
        with self._cells(name) as column:
            dates = parse_dates(
                self._without_codes(column)[0], self._dialect.date_order, self._table.days_late
            )
        if codes := self._codes(lambda code: parse_date(code, self._dialect.date_order)):
            days = np.array(codes, "datetime64[D]")
            return np.where(np.isin(dates.astype(days.dtype), days), np.datetime64("NaT"), dates)
        return dates

    def _without_codes(self, column: Column) -> tuple[Column, NDArray[np.bool_]]:
        """Text that is one of the codes becomes empty, before it can be refused."""
        if not self._dialect.missing or is_numeric(column) or pa.types.is_temporal(column.type):
            return column, np.zeros(len(column), dtype=bool)
        codes = [code.strip().lower() for code in self._dialect.missing]
        coded = among(pc.utf8_lower(trimmed(column)), codes)
        return pc.if_else(coded, None, plain(column)), coded

    def _codes(self, parse: Callable[[str], Any]) -> list[Any]:
        parsed = []
        for code in self._dialect.missing or ():
            with suppress(ValueError):
                parsed.append(parse(code))
        return parsed

    def _index(self, name: str) -> int:
        return locate(name, self._table.header, self.name)

    @contextmanager
    def _cells(self, name: str, worded: bool = False) -> Iterator[Column]:
        """The column, with any complaint about it turned into a message for the user."""
        index = self._index(name)
        column = self._table.columns[index]
        place = f"In {self.name}, column {self._table.header[index]!r}"
        kind = getattr(column, "type", None)
        unusable = InputError(f"{place} has the type {kind}. Save it as numbers, text or dates.")
        if isinstance(kind, pa.DurationType | pa.ExtensionType):  # Their unit would be lost.
            raise unusable
        try:
            yield self._table.value_labels.get(index, column) if worded else column
        except CellError as error:
            value = str(plain(column[error.position : error.position + 1])[0].as_py())
            shown = value if len(value) <= 60 else value[:60] + "..."
            raise InputError(f"{place}, {self.where(error.position)}: {shown!r} {error}") from None
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            raise unusable from None

    @cached_property
    def _file_mark(self) -> str | None:
        """The decimal mark, if the cells of a text file that show one all agree."""
        if self._table.separator is None:
            return None
        columns = [pa.array(self._table.sample, pa.string()), *self._table.columns.values()]
        marks = {mark for column in columns for mark in marks_shown(trimmed(column))}
        return marks.pop() if len(marks) == 1 else None
