"""Any source as tables: a frame, a file, or many files that are parts of one table."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from ...common.errors import InputError, flag, listing
from ...common.parts import keys_of, parts_of
from ..dialect import Dialect
from ..names import Wanted, fold, locate, no_field
from ..table import PART, Column, Table, in_sizes, joined
from ..values.sheet import Sheet
from . import packing, r_data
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
    ".rds",
    ".rda",
}


def name_of(data: Any) -> str:
    """What messages call the source."""
    if not isinstance(data, str | PathLike):
        return "the data frame"
    return "standard input" if str(data) == "-" else Path(data).name or str(data)


def read(
    data: Any,
    wanted: Sequence[str],
    dialect: Dialect = Dialect(),  # noqa: B008 (frozen)
    notable: Callable[[str], bool] | None = None,
) -> Sheet:
    """The wanted columns of a data frame or of local files, and any whose name passes `notable`."""
    table = joined(list(_tables(data, Wanted(wanted, notable), dialect, whole=True)))
    if not table.size:
        raise InputError(f"There are no rows under the header of {name_of(data)}. Export it again.")
    sheet = Sheet(name_of(data), table, dialect, notable)
    for name in filter(sheet.lacks_field, wanted):
        raise no_field(name, sheet.name)
    return sheet


def read_pieces(
    data: Any,
    wanted: Sequence[str],
    dialect: Dialect,
    rows: int,
    notable: Callable[[str], bool] | None = None,
) -> Iterator[Sheet]:
    """What `read` gives, `rows` at a time, so that a file may be larger than memory."""
    lacking = None  # The fields that no piece has had so far.
    for table in in_sizes(_tables(data, Wanted(wanted, notable), dialect, whole=False), rows):
        sheet = Sheet(name_of(data), table, dialect, notable)
        lacking = list(filter(sheet.lacks_field, wanted if lacking is None else lacking))
        yield sheet
    if lacking:
        raise no_field(lacking[0], name_of(data))


def _tables(data: Any, wanted: Wanted, dialect: Dialect, whole: bool) -> Iterator[Table]:
    """The source's rows, in as many tables as its format gives.

    `whole` tells a loader that they will be joined, so that it may save memory by giving one.
    """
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
    if table.keys is not None:  # A key of JSON may be in any record.
        for name in wanted.names:
            locate(name, list(keys), name_of(data))


def _parts(
    openers: dict[Path, Any],
    folders: dict[Path, dict[str, str]],
    wanted: Wanted,
    dialect: Dialect,
    whole: bool,
    depth: int = 0,
) -> Iterator[Table]:
    """Every part in the columns of the first. The key of a `key=value` folder is a column."""
    _refuse_mixed_formats(list(openers))
    files = list(map(str, openers)) if len(openers) > 1 else []
    first = None
    for number, (path, opener) in enumerate(openers.items()):
        name = str(path) if files else name_of(path)
        keys = folders[path]
        wanted_in_file = _beside_keys(wanted, keys)
        with opener() as stream:
            for table in _load(stream, wanted_in_file, dialect, name, whole, depth):
                table = _with_keys(table, keys) if keys else table
                if files:
                    first = first or table
                    table = _aligned(table, first.header, name, files[0])
                    table = replace(table, rows=table.numbered % PART + number * PART, files=files)
                yield table


def _refuse_mixed_formats(paths: list[Path]) -> None:
    examples = {suffix: path for path in paths for suffix in SUFFIXES.intersection(path.suffixes)}
    if len(set(examples.values())) > 1:
        raise InputError(
            f"{listing(list(map(str, examples.values())))} are of different formats, so they are "
            "hardly parts of one table. Name one file, or a glob such as 'folder/*.csv'."
        )


def _beside_keys(wanted: Wanted, keys: dict[str, str]) -> Wanted:
    """What to load from a file: a column that its folders' keys can give is optional."""
    given = set(map(fold, keys)).intersection(map(fold, wanted.names))

    def optional(name: str) -> bool:
        return fold(name) in given or bool(wanted.notable and wanted.notable(name))

    return Wanted([name for name in wanted.names if fold(name) not in given], optional)


def _with_keys(table: Table, keys: dict[str, str]) -> Table:
    """The table with a column for each key. A file's own column of that name wins."""
    stored = set(map(fold, table.header))
    added = [key for key in keys if fold(key) not in stored]
    columns = {
        position: pa.repeat(keys[key], table.size)
        for position, key in enumerate(added, len(table.header))
    }
    seen = None if table.keys is None else [*table.keys, *added]
    header = [*table.header, *added]
    return replace(table, header=header, columns=table.columns | columns, keys=seen)


def _aligned(table: Table, header: Sequence[str], name: str, first: str) -> Table:
    """The part `name` with its columns in the order of `header`, that of the part `first`."""
    if list(table.header) == list(header):
        return table
    odd = sorted(set(table.header) ^ set(header))
    if odd:
        raise InputError(
            f"The parts {first} and {name} disagree on their columns: only one has "
            f"{listing(odd)}. Export them alike, or name the right ones with a glob."
        )

    def moved(columns: dict[int, Column]) -> dict[int, Column]:
        return {locate(table.header[i], header, name): column for i, column in columns.items()}

    return replace(
        table, header=header, columns=moved(table.columns), value_labels=moved(table.value_labels)
    )


def _load(
    stream: BinaryIO, wanted: Wanted, dialect: Dialect, name: str, whole: bool, depth: int
) -> Iterator[Table]:
    """The tables in a stream, whose format is told from its content.

    `depth` counts the layers of compression and archives around it.
    """
    start = stream.read(512)
    stream.seek(0)
    if depth > packing.MOST_LAYERS:
        raise InputError(f"{name} is packed more than {packing.MOST_LAYERS} times. Unpack it.")
    for signature, kind in UNSUPPORTED.items():
        if re.match(signature, start):
            raise InputError(f"{name} is {kind}. Save the table as CSV, .xlsx or parquet.")
    loader = next((TYPED[signature] for signature in TYPED if re.match(signature, start)), None)
    unpacked = packing.unpacked(stream, start, name)
    if unpacked:
        yield from _load(unpacked, wanted, dialect, name, whole, depth + 1)
    elif start.startswith(b"PK\x03\x04"):
        yield from _load_zip(stream, wanted, dialect, name, whole, depth)
    elif re.match(r_data.SIGNATURE, start):
        yield r_data.load_r(stream, wanted, dialect.sheet, name)
    elif dialect.sheet is not None:
        raise InputError(f"{name} is no workbook or zip archive, so leave out {flag('sheet')}.")
    elif loader:
        with packing.seekable(stream) as file:
            yield from loader(file, wanted, name, whole)
    elif is_json(start):
        yield from load_json(stream, wanted, dialect, name)
    else:
        yield from load_text(stream, wanted, dialect, name, whole)


def _load_zip(
    stream: BinaryIO, wanted: Wanted, dialect: Dialect, name: str, whole: bool, depth: int
) -> Iterator[Table]:
    """The tables of an archive's chosen members, or of a workbook, which is a zip file too."""
    with packing.seekable(stream) as file:
        members = packing.members(file, dialect.sheet, name)
        if not members:
            yield load_workbook(file, wanted, dialect, name)
            return
        folders = {path: keys_of(path) for path in members}
        yield from _parts(members, folders, wanted, replace(dialect, sheet=None), whole, depth + 1)
