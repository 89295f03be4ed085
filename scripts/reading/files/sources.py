"""Any source as tables: a frame, a file, or many files that are parts of one table."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from ...common.errors import InputError, listing
from ...common.parts import keys_of, parts_of
from ..dialect import Dialect
from ..names import fold, locate, locate_all
from ..table import PART, Table, in_sizes, joined
from ..values.sheet import Sheet
from . import packing
from .delimited import load_text
from .frames import load_frame
from .records import is_json, load_json
from .typed import load_arrow, load_orc, load_parquet, load_readstat, load_stata
from .workbook import load_workbook

TYPED: dict[bytes, Callable[..., Iterator[Table]]] = {
    rb"PAR1\x15": load_parquet,
    rb"ARROW1|FEA1|\xff{4}": load_arrow,
    rb"(?s)ORC.{0,40}[\0-\x08]": load_orc,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": load_stata,
    rb"\$FL[23]": partial(load_readstat, "sav"),
    rb"HEADER RECORD\*{7}LIB": partial(load_readstat, "xport"),
    rb"\0{12}\xc2\xea\x81\x60": partial(load_readstat, "sas7bdat"),
}
UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"RD[AX][23]\n|X\n\0\0": "an R data file",
    rb"Obj\x01": "an Avro file",
    rb"SQLite format 3\0": "a database",
    rb"%PDF-": "a PDF",
    rb"(?i)\s*<(?:!doctype|html|\?xml|table)\b": "a web page or XML",
}
SUFFIXES = {
    ".csv",
    ".tsv",
    ".parquet",
    ".json",
    ".jsonl",
    ".xlsx",
    ".feather",
    ".orc",
    ".dta",
    ".sav",
}


def name_of(data: Any) -> str:
    if not isinstance(data, str | PathLike):
        return "the data frame"
    return "standard input" if str(data) == "-" else Path(data).name or str(data)


def read(data: Any, wanted: Sequence[str], dialect: Dialect = Dialect()) -> Sheet:  # noqa: B008 (frozen)
    """Load the wanted columns of a data frame or of local files."""
    table = joined(list(_tables(data, wanted, dialect, whole=True)))
    if not table.size:
        raise InputError(f"There are no rows under the header of {name_of(data)}. Export it again.")
    return Sheet(name_of(data), table, dialect)


def read_pieces(data: Any, wanted: Sequence[str], dialect: Dialect, rows: int) -> Iterator[Sheet]:
    """The same, `rows` at a time. Text and columnar files may so be larger than memory."""
    for table in in_sizes(_tables(data, wanted, dialect, whole=False), rows):
        yield Sheet(name_of(data), table, dialect)


def _tables(data: Any, wanted: Sequence[str], dialect: Dialect, whole: bool) -> Iterator[Table]:
    if not isinstance(data, str | PathLike):
        yield load_frame(data, wanted, name_of(data))
        return
    if re.match(r"[a-zA-Z][\w+]+://", str(data)):
        raise InputError(f"{data} is a URL. Download the file, and give its path.")
    parts = parts_of(data)
    keys: dict[str, None] = {}
    opened = {path: partial(packing.opened, path) for path in parts}
    for table in _parts(opened, parts, wanted, dialect, whole):
        keys |= dict.fromkeys(table.header if table.keys is None else table.keys)
        yield table
    locate_all(wanted, list(keys), name_of(data))  # A key of JSON may be in any record.


def _parts(
    openers: dict[Path, Any],
    folders: dict[Path, dict[str, str]],
    wanted: Sequence[str],
    dialect: Dialect,
    whole: bool,
    depth: int = 0,
) -> Iterator[Table]:
    """Every part in the columns of the first. The key of a `key=value` folder is a column."""
    kinds = {suffix: path for path in openers for suffix in SUFFIXES.intersection(path.suffixes)}
    if len(set(kinds.values())) > 1:
        raise InputError(
            f"{listing(list(map(str, kinds.values())))} are of different formats, so they are "
            "hardly parts of one table. Name one file, or a glob such as 'folder/*.csv'."
        )
    files, first = list(map(str, openers)) if len(openers) > 1 else [], None
    for number, (path, opener) in enumerate(openers.items()):
        name, keys = str(path) if files else name_of(path), folders[path]
        own = [one for one in wanted if fold(one) not in map(fold, keys)]
        with opener() as stream:
            for table in _load(stream, own, dialect, name, whole, depth):
                table = _with_keys(table, keys, wanted, name) if keys else table
                if files:
                    first = first or table
                    table = _aligned(table, first.header, name, files[0])
                    table = replace(table, rows=table.numbered % PART + number * PART, files=files)
                yield table


def _with_keys(table: Table, keys: dict[str, str], wanted: Sequence[str], name: str) -> Table:
    header = [*table.header, *(key for key in keys if key not in table.header)]
    columns = {
        locate(key, header, name): pa.repeat(value, table.size)
        for key, value in keys.items()
        if fold(key) in map(fold, wanted)
    }
    seen = None if table.keys is None else [*table.keys, *keys]
    return replace(table, header=header, columns=table.columns | columns, keys=seen)


def _aligned(table: Table, header: Sequence[str], name: str, first: str) -> Table:
    if list(table.header) == list(header):
        return table
    if odd := sorted(set(table.header) ^ set(header)):
        raise InputError(
            f"The parts {first} and {name} disagree on their columns: only one has "
            f"{listing(odd)}. Export them alike, or name the right ones with a glob."
        )
    columns, words = (
        {locate(table.header[i], header, name): column for i, column in part.items()}
        for part in (table.columns, table.value_labels)
    )
    return replace(table, header=header, columns=columns, value_labels=words)


def _load(
    stream: BinaryIO, wanted: Sequence[str], dialect: Dialect, name: str, whole: bool, depth: int
) -> Iterator[Table]:
    """The format is told from the content."""
    start = stream.read(512)
    stream.seek(0)
    if depth > packing.MOST_LAYERS:
        raise InputError(f"{name} is packed more than {packing.MOST_LAYERS} times. Unpack it.")
    for signature, kind in UNSUPPORTED.items():
        if re.match(signature, start):
            raise InputError(f"{name} is {kind}. Save the table as CSV, .xlsx or parquet.")
    loader = next((TYPED[signature] for signature in TYPED if re.match(signature, start)), None)
    if unpacked := packing.unpacked(stream, start, name):
        yield from _load(unpacked, wanted, dialect, name, whole, depth + 1)
    elif start.startswith(b"PK\x03\x04"):
        with packing.seekable(stream) as file:
            if members := packing.members(file, dialect.sheet, name):
                folders = {path: keys_of(path) for path in members}
                inner = replace(dialect, sheet=None)
                yield from _parts(members, folders, wanted, inner, whole, depth + 1)
            else:
                yield load_workbook(file, wanted, dialect, name)
    elif dialect.sheet is not None:
        raise InputError(f"{name} is no workbook or zip archive, so leave out --sheet.")
    elif loader:
        with packing.seekable(stream) as file:
            yield from loader(file, wanted, name, whole)
    elif is_json(start):
        yield from load_json(stream, wanted, dialect, name)
    else:
        yield from load_text(stream, wanted, dialect, name, whole)
