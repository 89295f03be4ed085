"""The rows of a text file. Arrow parses the regular blocks, and the csv module the others."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import BinaryIO, NamedTuple, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from ...common.errors import InputError, flag
from ..dialect import Dialect
from ..names import Wanted
from ..table import Table, Texts, flags, joined, plain, trimmed, without_headers
from .decoding import LONGEST_LINE, WESTERN, declared_encoding, endless, western_note
from .layout import ALIGNED, FOOTER, SAMPLE_LINES, Layout, detect, is_blank, split
from .quoting import with_doubled_quotes

BLOCK_CHARACTERS = 1 << 22


class Block(NamedTuple):
    """The wanted columns of some lines, with each row's line in the file."""

    columns: list[Texts]
    rows: NDArray[np.int64]
    last_line: int


def load_text(
    stream: BinaryIO, wanted: Wanted, dialect: Dialect, name: str, whole: bool
) -> Iterator[Table]:
    """The file's rows, in one table if `whole` and else in several.

    It is read as UTF-8 unless declared otherwise. If that fails, reading starts over in Windows'
    code page, and skips the rows that were already given.
    """
    declared = declared_encoding(stream.read(512))
    known = dialect.encoding or declared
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
                f"{name} is not valid {known}. It is cut short, or it needs another "
                f"{flag('encoding')}."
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
    """The file's rows under one encoding, a table for each piece of text."""
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding, errors)
    limit = csv.field_size_limit(LONGEST_LINE)
    try:
        lines = iter(partial(_line, text, name), "")
        head = _head(lines, dialect, name)
        requoted = io.StringIO(with_doubled_quotes("".join(head))).readlines()
        layout = detect(requoted, wanted, dialect, name)
        advice = (
            f" If that is not the header, give {flag('header_row')}, {flag('sep')} or "
            f"{flag('encoding')}."
        )
        positions = wanted.positions(layout.header, name, advice)
        last_line = layout.lines
        na_is_empty = layout.quoted
        for piece in _pieces("".join(head[last_line:]) or "\n", text, name):
            na_is_empty = na_is_empty and '"NA"' not in piece
            block = _regular(piece, last_line, layout, positions)
            if block is None:
                block = _irregular(piece, lines, last_line, layout, positions, name)
            last_line = block.last_line
            table = Table(
                header=layout.header,
                columns=dict(zip(positions, block.columns, strict=True)),
                size=len(block.rows),
                rows=block.rows,
                separator=layout.separator,
                sample=layout.sample,
                na_is_empty=na_is_empty,
            )
            yield without_headers(table)
    finally:
        csv.field_size_limit(limit)
        text.detach()


def _head(lines: Iterator[str], dialect: Dialect, name: str) -> list[str]:
    """The first lines, enough to detect the layout from."""
    head = []
    characters = 0
    for line in islice(lines, min(dialect.header_row or 0, 10**6) + SAMPLE_LINES):
        head.append(line)
        characters += len(line)
        if characters > LONGEST_LINE:
            break
    if head:
        head[0] = head[0].lstrip("\ufeff")
    if any("\0" in line for line in head):
        raise InputError(f"{name} is not text. Save it as CSV, or give its {flag('encoding')}.")
    return head


def _line(text: TextIO, name: str) -> str:
    """The next line, or the empty text at the end. One that is too long is refused."""
    line = text.readline(LONGEST_LINE + 1)
    if len(line) > LONGEST_LINE:
        raise endless(name)
    return line


def _pieces(start: str, text: TextIO, name: str) -> Iterator[str]:
    """`start` and the rest of the text, in pieces of whole lines in the usual quoting."""
    while piece := start + text.read(BLOCK_CHARACTERS) + _line(text, name):
        start = ""
        yield with_doubled_quotes(piece if piece.endswith("\n") else piece + "\n")


def _suits_arrow(piece: str, separator: str) -> bool:
    """Whether Arrow would split the lines as the csv module does."""
    if separator == ALIGNED or not separator.isascii():
        return False
    last_line = piece[piece.rfind("\n", 0, -1) + 1 :]
    if FOOTER.fullmatch(last_line):
        return False
    if '"' not in piece:
        return True
    space_before_quote = separator != " " and (f'{separator} "' in piece or '\n "' in "\n" + piece)
    return not space_before_quote and last_line.count('"') % 2 == 0


def _regular(piece: str, line: int, layout: Layout, positions: list[int]) -> Block | None:
    """The piece that follows `line`, read by Arrow. None unless each line is one full row."""
    if not positions or not _suits_arrow(piece, layout.separator):
        return None
    names = [str(i) for i in range(layout.width)]
    surplus = names[len(layout.header) :]
    kept = [names[i] for i in positions]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(piece.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=layout.separator),
            pyarrow.csv.ConvertOptions(
                include_columns=kept + surplus, column_types=dict.fromkeys(names, pa.large_string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != piece.count("\n"):
        return None
    if not all(flags(pc.equal(table[name], "")).all() for name in surplus):
        return None
    if _has_blank_row(table, kept):
        return None
    return Block(
        columns=[table[name].combine_chunks() for name in kept],
        rows=np.arange(len(table)) + line + 1,
        last_line=line + len(table),
    )


def _has_blank_row(table: pa.Table, names: list[str]) -> bool:
    """Whether some row is blank in all of these columns."""
    blank = np.ones(len(table), dtype=bool)
    for name in names:
        blank &= flags(pc.equal(trimmed(table[name]), ""))
        if not blank.any():
            return False
    return True


def _irregular(
    piece: str, rest: Iterator[str], line: int, layout: Layout, positions: list[int], name: str
) -> Block:
    """The piece that follows `line`, read row by row.

    A quoted cell at its end may run on into `rest`, the file's later lines.
    """
    lines = io.StringIO(piece).readlines()
    source = chain(lines, rest)
    width = len(layout.header)
    fewest_cells = max((i + 1 for i, cell in enumerate(layout.header) if cell.strip()), default=0)
    columns: list[list[str]] = [[] for _ in positions]
    rows = []
    last = 0
    try:
        for first, last, cells in split(source, layout.separator, strict=True):
            if not is_blank(cells) and not FOOTER.fullmatch(lines[first - 1]):
                if len(cells) < fewest_cells or not is_blank(cells[width:]):
                    raise InputError(
                        f"In {name}, row {line + first} has {len(cells)} field(s) but the header "
                        f"has {width}: {lines[first - 1].strip()[:60]!r}. Complete or remove the "
                        f"row, quote cells that hold the separator, or give {flag('sep')} or "
                        f"{flag('header_row')}."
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
    return Block(arrays, rows=np.array(rows, dtype=np.int64), last_line=line + last)
