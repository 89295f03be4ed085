"""The rows of a text file. Arrow parses the regular blocks, and the csv module the others."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import BinaryIO, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from ...common.errors import InputError
from ..dialect import Dialect
from ..names import Wanted
from ..table import Table, Texts, flags, joined, plain, trimmed, without_headers
from .decoding import LONGEST_LINE, WESTERN, declared_encoding, endless, western_note
from .layout import ALIGNED, FOOTER, SAMPLE_LINES, Layout, detect, is_blank, split
from .quoting import with_doubled_quotes

BLOCK_CHARACTERS = 1 << 22
Block = tuple[list[Texts], NDArray[np.int64], int]  # Columns, their rows, and the last line read.


def load_text(
    stream: BinaryIO, wanted: Wanted, dialect: Dialect, name: str, whole: bool
) -> Iterator[Table]:
    """UTF-8 unless declared otherwise. A file that is not starts over in Windows' code page."""
    known = declared_encoding(stream.read(512))
    known = dialect.encoding or known
    last_row = 0
    try:
        tables = _load(stream, known or "utf-8", "strict", wanted, dialect, name)
        for table in [joined(list(tables))] if whole else tables:
            yield table
            last_row = table.numbered.max(initial=last_row)
        return
    except UnicodeError:
        if known:
            raise InputError(
                f"{name} is not valid {known}. It is cut short, or it needs another --encoding."
            ) from None
    notes: list[str] = []
    for table in _load(stream, WESTERN, "replace", wanted, dialect, name):
        if words := _accented(table):
            notes.append(western_note(words, name))
        yield replace(table[table.numbered > last_row], notes=notes[:1])


def _accented(table: Table) -> list[str]:
    """The names and the cells that are not ASCII."""
    words = [table.header[i] for i in table.columns if not table.header[i].isascii()]
    for column in map(plain, table.columns.values()):
        words += column.filter(pc.invert(pc.string_is_ascii(column))).unique().to_pylist()
    return words


def _load(
    stream: BinaryIO, encoding: str, errors: str, wanted: Wanted, dialect: Dialect, name: str
) -> Iterator[Table]:
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding, errors)
    limit = csv.field_size_limit(LONGEST_LINE)
    try:
        lines, head, size = iter(partial(_line, text, name), ""), [], 0
        for first in islice(lines, min(dialect.header_row or 0, 10**6) + SAMPLE_LINES):
            head.append(first)
            if (size := size + len(first)) > LONGEST_LINE:
                break
        if head:
            head[0] = head[0].lstrip("\ufeff")
        if any("\0" in line for line in head):
            raise InputError(f"{name} is not text. Save it as CSV, or give its --encoding.")
        layout = detect(
            io.StringIO(with_doubled_quotes("".join(head))).readlines(), wanted, dialect, name
        )
        advice = " If that is not the header, give --header-row, --sep or --encoding."
        positions = wanted.positions(layout.header, name, advice)
        line, na_is_empty = layout.lines, layout.quoted
        for block in _blocks("".join(head[line:]) or "\n", text, name):
            na_is_empty = na_is_empty and '"NA"' not in block
            columns, rows, line = _regular(block, line, layout, positions) or _irregular(
                block, lines, line, layout, positions, name
            )
            loaded = dict(zip(positions, columns, strict=True))
            table = Table(
                layout.header, loaded, len(rows), rows, layout.separator, layout.sample, na_is_empty
            )
            yield without_headers(table)
    finally:
        csv.field_size_limit(limit)
        text.detach()


def _line(text: TextIO, name: str) -> str:
    if len(line := text.readline(LONGEST_LINE + 1)) > LONGEST_LINE:
        raise endless(name)
    return line


def _blocks(start: str, text: TextIO, name: str) -> Iterator[str]:
    while block := start + text.read(BLOCK_CHARACTERS) + _line(text, name):
        start = ""
        yield with_doubled_quotes(block if block.endswith("\n") else block + "\n")


def _regular(block: str, line: int, layout: Layout, positions: list[int]) -> Block | None:
    """The block, if each of its lines is one full row."""
    separator = layout.separator
    if separator == ALIGNED or not separator.isascii() or not positions:
        return None
    if FOOTER.fullmatch(block[block.rfind("\n", 0, -1) + 1 :]):
        return None
    if '"' in block:
        spaced = separator != " " and (f'{separator} "' in block or '\n "' in "\n" + block)
        if spaced or block[block.rfind("\n", 0, -1) + 1 :].count('"') % 2:
            return None
    names = [str(i) for i in range(layout.width)]
    surplus = names[len(layout.header) :]
    kept = [names[i] for i in positions]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                include_columns=kept + surplus, column_types=dict.fromkeys(names, pa.large_string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != block.count("\n"):
        return None
    if not all(flags(pc.equal(table[name], "")).all() for name in surplus):
        return None
    blank = np.ones(len(table), dtype=bool)
    for name in kept:
        blank &= flags(pc.equal(trimmed(table[name]), ""))
        if not blank.any():
            columns = [table[name].combine_chunks() for name in kept]
            return columns, np.arange(len(table)) + line + 1, line + len(table)
    return None


def _irregular(
    block: str, rest: Iterator[str], line: int, layout: Layout, positions: list[int], name: str
) -> Block:
    """The block row by row, and as much of the rest as a quoted cell at its end runs into."""
    lines = io.StringIO(block).readlines()
    source = chain(lines, rest)
    width = len(layout.header)
    least = max((i + 1 for i, cell in enumerate(layout.header) if cell.strip()), default=0)
    columns: list[list[str]] = [[] for _ in positions]
    rows, last = [], 0
    try:
        for first, last, cells in split(source, layout.separator, strict=True):
            if not is_blank(cells) and not FOOTER.fullmatch(lines[first - 1]):
                if len(cells) < least or not is_blank(cells[width:]):
                    raise InputError(
                        f"In {name}, row {line + first} has {len(cells)} field(s) but the header "
                        f"has {width}: {lines[first - 1].strip()[:60]!r}. Complete or remove the "
                        "row, quote cells that hold the separator, or give --sep or --header-row."
                    )
                for column, i in zip(columns, positions, strict=True):
                    column.append(cells[i] if i < len(cells) else "")
                rows.append(line + first)
            if last >= len(lines):
                break
    except csv.Error:
        raise InputError(
            f"In {name}, row {line + last + 1} opens a quote that does not close at the end of "
            "a cell. Correct the row, or export the file again if it is cut short."
        ) from None
    arrays = [pa.array(column, pa.large_string()) for column in columns]
    return arrays, np.array(rows, dtype=np.int64), line + last
