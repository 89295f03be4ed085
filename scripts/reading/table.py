"""What every format is loaded into, before any cell is interpreted."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

# A NumPy array of floats, so that it is never copied, or an Arrow array of any other type.
Column = Any
# An Arrow array of strings.
Texts = Any

# Spellings of an empty cell, in lower case. No category has one of the first kind as its name,
# but one may have one of the second.
NEVER_NAMES: tuple[str, ...] = (
    *("", ".", "nan", "nat", "n/a", "#n/a", "#na", "<na>", "\\n", "\\\\n", "null", "#null!"),
    *("(null)", "[null]", "<null>", "{null}", "«null»", "ᴺᵁᴸᴸ", "␀", "∅", "¤"),
)
MAYBE_NAMES = ("na", "n.a.", "none", "nil", "missing", "undefined", "?", "-", "--", "–", "—")
BOOLEANS = {"false": 0, "no": 0, "true": 1, "yes": 1}
PART = 2**40  # In a table of several files, a row's number is file * PART + row in that file.


@dataclass
class Table:
    """The wanted columns of one source, by their position in its header."""

    header: Sequence[str]
    columns: dict[int, Column]
    size: int
    rows: NDArray[np.int64] | None = None  # As the user sees them; by default 1, 2, ...
    separator: str | None = None
    sample: Sequence[str] = ()  # Cells from all columns, which may settle the decimal mark.
    na_is_empty: bool = False  # The file quotes its words, as R does, and never quotes NA.
    value_labels: dict[int, Column] = field(default_factory=dict)  # Stata's words for its codes.
    notes: list[str] = field(default_factory=list)
    files: Sequence[str] = ()  # Where the table is in parts.
    keys: Sequence[str] | None = None  # Those that JSON records have had so far.
    days_late: int = 0  # How long after Excel's usual day zero a workbook starts its count.

    def __getitem__(self, part: slice | NDArray[Any]) -> "Table":
        """The rows of a slice, of a mask, or at these positions."""
        rows = self.numbered[part]
        columns = {i: part_of(column, part) for i, column in self.columns.items()}
        words = {i: part_of(column, part) for i, column in self.value_labels.items()}
        return replace(self, columns=columns, size=len(rows), rows=rows, value_labels=words)

    @property
    def numbered(self) -> NDArray[np.int64]:
        """Each row's number, as messages give it."""
        return np.arange(1, self.size + 1) if self.rows is None else self.rows


def part_of(column: Column, part: slice | NDArray[Any]) -> Column:
    """The cells of a slice, of a mask, or at these positions."""
    if isinstance(part, slice) or isinstance(column, np.ndarray):
        return column[part]
    return column.filter(part) if part.dtype == bool else column.take(part)


def joined(tables: Sequence[Table]) -> Table:
    """Pieces of one source as one table. The last knows the most about how it is written."""
    tables = [table for table in tables if table.size] or tables[:1]
    if len(tables) == 1:
        return tables[0]
    last = tables[-1]
    rows = np.concatenate([table.numbered for table in tables])
    columns = {i: _chained([table.columns[i] for table in tables]) for i in last.columns}
    words = {
        i: _chained([table.value_labels.get(i, table.columns[i]) for table in tables])
        for i in last.value_labels
    }
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    return replace(
        last, columns=columns, size=len(rows), rows=rows, value_labels=words, notes=notes
    )


def _chained(pieces: list[Column]) -> Column:
    """The pieces as one column. It is text if they differ in type, since text holds them all."""
    pieces = list(map(plain, pieces))
    kinds = {piece.type for piece in pieces if piece.null_count < len(piece)} or {pa.null()}
    if len(kinds) > 1:
        return pa.chunked_array(piece.cast(pa.large_string()) for piece in pieces)
    (kind,) = kinds
    return pa.chunked_array(
        piece if piece.type == kind else pa.nulls(len(piece), kind) for piece in pieces
    )


def without_headers(table: Table) -> Table:
    """The table without rows that repeat its header, as text joined from parts has them."""
    repeated = np.ones(table.size, dtype=bool)
    # A quick test first, which nearly every table fails at its first column.
    for i, column in reversed(table.columns.items()):
        repeated &= flags(pc.ends_with(column, table.header[i].strip()).fill_null(False))
        if not repeated.any():
            return table
    for i, column in table.columns.items():
        repeated &= among(pc.utf8_trim(column.fill_null(""), ' \ufeff"'), [table.header[i].strip()])
    columns = {i: column.filter(~repeated) for i, column in table.columns.items()}
    rows = table.numbered[~repeated]
    return replace(table, columns=columns, size=len(rows), rows=rows) if columns else table


def in_sizes(tables: Iterable[Table], size: int) -> Iterator[Table]:
    """The same rows in tables of `size`, but for the last."""
    waiting: list[Table] = []
    for table in tables:
        waiting.append(table)
        while sum(piece.size for piece in waiting) >= size:
            whole = joined(waiting)
            yield whole[:size]
            waiting = [whole[size:]]
    if sum(piece.size for piece in waiting):
        yield joined(waiting)


class CellError(Exception):
    """A cell that cannot be read. The sheet adds the file, the column, the row and the value."""

    def __init__(self, position: int, complaint: str) -> None:
        super().__init__(complaint)
        self.position = position


def refuse(bad: NDArray[np.bool_], complaint: str) -> None:
    """Raise for the first of the bad cells, if there is one."""
    if bad.any():
        raise CellError(int(bad.argmax()), complaint)


def spell(cell: object) -> str | None:
    """A cell of a column of mixed types, as text that reads back to the same value."""
    if isinstance(cell, float | np.floating | Decimal) and np.isfinite(float(cell)):
        if cell == int(cell):
            return str(int(cell))
        # 1234e-3 means the same under either decimal mark, which 1.234 does not.
        sign, digits, exponent = Decimal(str(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    if isinstance(cell, dict):
        return json.dumps(cell, default=str)
    return None if cell is None else str(cell)


def plain(column: Column) -> Column:
    """The column as one Arrow array without a dictionary."""
    if isinstance(column, np.ndarray):
        return pa.array(column, from_pandas=True)
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def is_numeric(column: Column) -> bool:
    """Whether the source itself stores the column as numbers or booleans."""
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean)
    return isinstance(column, np.ndarray) or any(kind(column.type) for kind in kinds)


def distinct(column: Column) -> tuple[NDArray[np.int32], Column]:
    """Each cell's index into the distinct values, which hold a null if a cell is null."""
    if not isinstance(column, np.ndarray) and pa.types.is_dictionary(column.type):
        coded = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
        codes, used = distinct(coded.indices)
        return codes, coded.dictionary.take(used)
    coded = plain(column).dictionary_encode(null_encoding="encode")
    return coded.indices.to_numpy(), coded.dictionary


def trimmed(column: Column) -> Texts:
    """The cells as text without surrounding spaces; a null is the empty text."""
    return pc.utf8_trim_whitespace(plain(column).cast(pa.large_string())).fill_null("")


def flags(mask: Column) -> NDArray[np.bool_]:
    """Arrow's booleans as NumPy's."""
    return np.asarray(mask.to_numpy(zero_copy_only=False), dtype=bool)


def among(texts: Texts, words: Sequence[str]) -> NDArray[np.bool_]:
    """Marks the texts that are one of the words."""
    return flags(pc.is_in(texts, pa.array(words, texts.type)))


def matching(texts: Texts, pattern: str) -> NDArray[np.bool_]:
    """Marks the texts that match the pattern in full."""
    return flags(pc.match_substring_regex(texts, f"^(?:{pattern})$"))
