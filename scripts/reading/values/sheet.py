"""The loaded columns, each interpreted as the analysis asks for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...common.conditions import Condition
from ...common.errors import InputError
from ..dialect import Dialect
from ..names import locate_field
from ..table import (
    NEVER_NAMES,
    PART,
    CellError,
    Column,
    Table,
    Texts,
    among,
    distinct,
    is_numeric,
    plain,
    refuse,
    trimmed,
)
from . import filters
from .dates import Dates, parse_date, parse_dates
from .fields import field_of
from .labels import parse_labels, refuse_inexact
from .numbers import marks_shown, mostly_numbers, parse_numbers

NOT_A_TIME = np.datetime64("NaT", "s")


class Sheet:
    """A table read by column name. `notes` gathers, in sentences, what had to be assumed."""

    def __init__(
        self,
        name: str,
        table: Table,
        dialect: Dialect,
        notable: Callable[[str], bool] | None = None,
    ) -> None:
        self.name = name
        self.header = table.header
        self.notes = table.notes
        self.table = table
        self.dialect = dialect
        self._notable = notable
        self._fields: dict[str, Column] = {}
        self.coded: dict[str, NDArray[np.bool_]] = {}  # The cells that held a code for unknown.
        self.units: dict[str, str] = {}  # A currency or a percent sign.

    def __len__(self) -> int:
        return self.table.size

    def resolve(self, name: str) -> str:
        """The column's name as the file has it."""
        position, path = locate_field(name, self.header, self.name)
        return f"{self.header[position]}.{path}" if path else self.header[position]

    @property
    def notable(self) -> list[str]:
        """The columns whose names passed `notable`, if they can be read as labels."""
        return [
            self.header[position]
            for position, column in sorted(self.table.columns.items())
            if self._notable
            and self._notable(self.header[position])
            and self.header.count(self.header[position]) == 1
            and _holds_labels(column)
        ]

    @property
    def usual_decimal_mark(self) -> str:
        """The mark for numbers among labels: the one given, or the one that suits the separator."""
        return self.dialect.decimal or ("," if self.table.separator == ";" else ".")

    def rows(self, kept: NDArray[np.bool_]) -> "Sheet":
        """A sheet of some rows, which keep the numbers that they have in the file."""
        return Sheet(self.name, self.table[kept], self.dialect, self._notable)

    def split(self, name: str) -> dict[str, "Sheet"]:
        """A sheet for each label in a column, under "" for its empty cells."""
        codes, levels = self.labels(name)
        table = self.table[:]  # Its rows now have their numbers, which each part would make anew.
        changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
        if len(changes) >= len(levels):  # A label's rows may not lie together yet.
            order = np.argsort((codes + 1).astype(np.min_scalar_type(len(levels))), kind="stable")
            table = table[order]
            codes = codes[order]
            changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
        names = [*levels, ""]
        return {
            names[codes[start]]: Sheet(self.name, table[start:stop], self.dialect, self._notable)
            for start, stop in pairwise([0, *changes.tolist(), len(codes)])
        }

    def lacks_field(self, name: str) -> bool:
        """Whether a dotted name reads a field that no row has."""
        if not locate_field(name, self.header, self.name)[1]:
            return False
        with self.cells(name) as column:
            return bool(column.null_count == len(column))

    def where(self, position: int) -> str:
        """The row as an editor or a spreadsheet numbers it; other sources count from 1."""
        number = position + 1 if self.table.rows is None else int(self.table.rows[position])
        part, row = divmod(number, PART)
        return f"row {row} of {self.table.files[part]}" if self.table.files else f"row {row}"

    def numbers(self, name: str) -> NDArray[np.floating[Any]]:
        """Finite floats, NaN where empty. The array may be the user's own, and is read-only."""
        with self.cells(name) as cells:
            column, coded = self._without_codes(cells)
            if isinstance(column, np.ndarray):
                values = column.view()
            elif is_numeric(column):
                values = np.asarray(column.cast(pa.float64(), safe=False))
            elif pa.types.is_decimal(column.type):  # Through text, which rounds correctly.
                values = np.asarray(column.cast(pa.large_string()).cast(pa.float64()))
            else:
                values, self.units[name] = parse_numbers(
                    column, self.dialect.decimal, self.table.separator, lambda: self._file_mark
                )
            refuse(np.isinf(values), "is infinite. Correct the cell, or leave it empty.")
        if codes := self._missing_codes(float):
            coded = coded | np.isin(values, np.array(codes, values.dtype))
            values = np.where(coded, np.nan, values)
        self.coded[name] = coded
        values.flags.writeable = False
        return values

    def is_text(self, name: str) -> bool:
        """Whether the column holds categories. A stray word among numbers does not make it so."""
        with self.cells(name, worded=True) as column:
            return not (is_numeric(column) or mostly_numbers(column))

    def labels(self, name: str) -> tuple[NDArray[np.int32], list[str]]:
        """Codes, -1 where empty, and the sorted levels. See `labels` for "NA" and "None"."""
        with self.cells(name, worded=True) as column:
            return parse_labels(column, self.usual_decimal_mark, self.table.na_is_empty)

    def spellings(self, name: str) -> tuple[NDArray[np.int32], list[str | None]]:
        """Codes into the cells as they are written, and so alike in every piece of a file."""
        with self.cells(name, worded=True) as column:
            codes, values = distinct(column)
            words = trimmed(values).to_pylist()
            return codes, [None if word.lower() in (*NEVER_NAMES, "na") else word for word in words]

    def ids(self, name: str) -> Column:
        """Integers where they are stored so, and else the text as written. Null where empty."""
        with self.cells(name) as cells:
            column = plain(cells)
            if pa.types.is_floating(column.type):
                refuse_inexact(column)
                with suppress(pa.ArrowInvalid):
                    column = pc.if_else(pc.is_nan(column), None, column).cast(pa.int64())
            if pa.types.is_integer(column.type):
                return column
            return _filled_texts(column)

    def texts(self, name: str) -> Texts:
        """The cells as text without surrounding spaces, and null where empty."""
        with self.cells(name, worded=True) as column:
            return _filled_texts(column)

    def dates(self, name: str) -> Dates:
        """Whole seconds in UTC, and NaT where empty. Times without a zone are in the dialect's."""
        return self.dates_and_clocks(name)[0]

    def dates_and_clocks(self, name: str) -> tuple[Dates, Dates]:
        """The dates, and the same before the dialect's zone was assumed."""
        clocks = self._dates(name)
        if codes := self._missing_codes(lambda code: parse_date(code, self.dialect.date_order)):
            days = np.array(codes, "datetime64[D]")
            clocks = np.where(np.isin(clocks.astype(days.dtype), days), NOT_A_TIME, clocks)
        if self.dialect.zone is None:
            return clocks, clocks
        return np.where(np.isnat(clocks), clocks, self._dates(name, self.dialect.zone)), clocks

    def local_days(self, name: str) -> Dates:
        """The calendar day as each cell has it, in its own offset or zone."""
        days = self._dates(name, as_written=True).astype("datetime64[D]")
        if self.dialect.missing:
            days[np.isnat(self.dates(name))] = NOT_A_TIME
        return days

    def holds(self, condition: Condition) -> NDArray[np.bool_]:
        """The rows in which the condition holds. An empty cell passes only `!=` and `COL=`."""
        return filters.holds(self, condition)

    def _dates(self, name: str, zone: str | None = None, as_written: bool = False) -> Dates:
        with self.cells(name) as column:
            cells = self._without_codes(column)[0]
            order = self.dialect.date_order
            return parse_dates(cells, order, self.table.days_late, zone, as_written)

    def _without_codes(self, column: Column) -> tuple[Column, NDArray[np.bool_]]:
        """The column with any text that stands for unknown made null, and a mark on those cells."""
        if not self.dialect.missing or is_numeric(column) or pa.types.is_temporal(column.type):
            return column, np.zeros(len(column), dtype=bool)
        codes = [code.strip().lower() for code in self.dialect.missing]
        coded = among(pc.utf8_lower(trimmed(column)), codes)
        return pc.if_else(coded, None, plain(column)), coded

    def _missing_codes(self, parse: Callable[[str], Any]) -> list[Any]:
        """The codes of `--missing` that `parse` can read, as it reads them."""
        parsed = []
        for code in self.dialect.missing or ():
            with suppress(ValueError):
                parsed.append(parse(code))
        return parsed

    @contextmanager
    def cells(self, name: str, worded: bool = False) -> Iterator[Column]:
        """The column, with any complaint about it turned into a message for the user.

        `worded` gives value labels, as Stata and SPSS have them, in place of their codes.
        """
        position, path = locate_field(name, self.header, self.name)
        column = self.table.columns[position]
        place = f"In {self.name}, column {self.resolve(name)!r}"
        try:
            if path and name not in self._fields:
                self._fields[name] = field_of(column, path, repr(self.header[position]))
            column = self._fields.get(name, column)
            if isinstance(getattr(column, "type", None), pa.DurationType | pa.ExtensionType):
                raise pa.ArrowNotImplementedError  # Their unit would be lost.
            yield self.table.value_labels.get(position, column) if worded else column
        except CellError as error:
            value = str(plain(column[error.position : error.position + 1])[0].as_py())
            shown = value if len(value) <= 60 else value[:60] + "..."
            raise InputError(f"{place}, {self.where(error.position)}: {shown!r} {error}") from None
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            kind = getattr(column, "type", None)
            raise InputError(
                f"{place} has the type {kind}. Save it as numbers, text or dates."
            ) from None

    @cached_property
    def _file_mark(self) -> str | None:
        """The decimal mark, if the cells of a text file that show one all agree."""
        if self.table.separator is None:
            return None
        columns = [pa.array(self.table.sample, pa.string()), *self.table.columns.values()]
        marks = {mark for column in columns for mark in marks_shown(trimmed(column))}
        return marks.pop() if len(marks) == 1 else None


def _filled_texts(column: Column) -> Texts:
    """The trimmed cells, and null for those that spell an empty one."""
    texts = trimmed(column)
    return pc.if_else(among(pc.utf8_lower(texts), NEVER_NAMES), None, texts)


def _holds_labels(column: Column) -> bool:
    """Whether the column's type is one of numbers or of text."""
    kind = plain(column[:0]).type
    return is_numeric(pa.nulls(0, kind)) or kind in (pa.string(), pa.large_string())
