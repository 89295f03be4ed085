"""JSON records, one a line or in an array. Numbers stay text, like those of a CSV file."""

import io
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO, TextIO

import numpy as np
import pyarrow as pa

from ...common.errors import InputError, flag
from ..dialect import Dialect
from ..names import Wanted, fold, locate_field
from ..table import Table
from ..values.fields import DECODER, NOT_JSON, as_text, dig
from .decoding import LONGEST_LINE, declared_encoding

BLOCK_CHARACTERS = 1 << 22
BATCH_ROWS = 1 << 15
MOST_KEYS = 100_000
BETWEEN = re.compile(r"[\s,\[\]\ufeff]{0,100}+\s*")


def is_json(start: bytes) -> bool:
    """Whether a file's first bytes open an object or an array."""
    text = start.decode(declared_encoding(start) or "utf-8", "ignore")
    return bool(re.match(r'\ufeff?\s*(\[\s*)?(\{\s*["}]|\[\s*[\[{"\d]|\]\s*$)', text))


def load_json(stream: BinaryIO, wanted: Wanted, dialect: Dialect, name: str) -> Iterator[Table]:
    """The records, a table for each batch. A key that is left out is an empty cell."""
    encoding = dialect.encoding or declared_encoding(stream.read(512)) or "utf-8"
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding)
    records = _records(text, name)
    header = list(dict.fromkeys(wanted.names))
    keys: dict[str, None] = {}  # Those seen so far, in their order.
    rows_read = 0
    try:
        while True:
            batch = list(islice(records, BATCH_ROWS))
            if rows_read and not batch:
                return
            keys |= {key: None for record in batch for key in record}
            if not batch or len(keys) > MOST_KEYS:
                raise InputError(f"{name} must hold records with up to {MOST_KEYS:,} keys in all.")
            if not rows_read:
                header += _notable_keys(batch, list(keys), wanted)
            yield _table(batch, header, list(keys), rows_read, name)
            rows_read += len(batch)
    except UnicodeError:
        raise InputError(f"{name} is not valid {encoding}. Give its {flag('encoding')}.") from None
    finally:
        text.detach()


def _table(
    batch: list[dict[str, Any]], header: list[str], keys: list[str], rows_before: int, name: str
) -> Table:
    """A batch of records as a table. A dotted name counts as a key once a record fills it."""
    columns = {i: _cells(batch, column, keys, name) for i, column in enumerate(header)}
    filled = [header[i] for i, cells in columns.items() if cells.null_count < len(cells)]
    return Table(
        header=header,
        columns=columns,
        size=len(batch),
        rows=rows_before + 1 + np.arange(len(batch)),
        keys=[*keys, *(column for column in filled if "." in column)],
    )


def _notable_keys(batch: list[dict[str, Any]], keys: list[str], wanted: Wanted) -> list[str]:
    """The keys that pass `wanted.notable`, are not named anyway, and hold single values."""
    named = set(map(fold, wanted.names))
    notable = [key for key in keys if wanted.notable and wanted.notable(key)]
    return [
        key
        for key in notable
        if fold(key) not in named and not _nested([record.get(key) for record in batch])
    ]


def _nested(cells: list[Any]) -> bool:
    return bool(set(map(type, cells)) & {dict, list})


def _cells(batch: list[dict[str, Any]], column: str, keys: list[str], name: str) -> pa.Array:
    """The values of one key, or of one field under a key."""
    if not Wanted([column]).count_in(keys):
        return pa.nulls(len(batch), pa.large_string())
    position, path = locate_field(column, keys, name)
    cells = [record.get(keys[position]) for record in batch]
    if path:
        try:
            cells = [dig(cell, path.split(".")) for cell in cells]
        except (ValueError, RecursionError):
            raise InputError(f"In {name}, a value of {keys[position]!r} {NOT_JSON}") from None
    if _nested(cells):
        raise InputError(
            f"In {name}, {column!r} is nested. Name one of its fields, as in '{column}.amount'."
        )
    if bool in set(map(type, cells)):
        cells = [as_text(cell) for cell in cells]
    return pa.array(cells, pa.large_string())


def _records(text: TextIO, name: str) -> Iterator[dict[str, Any]]:
    """Each object in the text, whether they stand on lines or in an array."""
    block = ""
    at = 0  # How far the block has been read.
    number = 1
    open_brackets = 0
    while True:
        between = BETWEEN.match(block, at)
        assert between
        at = between.end()
        open_brackets += between[0].count("[") - between[0].count("]")
        try:
            record, at = DECODER.raw_decode(block, at)
        except json.JSONDecodeError as error:
            # The block may just end inside a record, so try again with more of the text.
            block = block[at:]
            at = 0
            more = text.read(BLOCK_CHARACTERS) if len(block) < LONGEST_LINE else ""
            if more:
                block += more
                continue
            if not block and not open_brackets:
                return
            raise InputError(
                f"In {name}, record {number:,} is cut short, is not JSON, or is longer than "
                f"{LONGEST_LINE:,} characters ({error.msg}). Export it again."
            ) from None
        except RecursionError:
            record = None
        if not isinstance(record, dict) or open_brackets > 1:
            raise InputError(
                f"In {name}, record {number:,} is no object, or is nested past the limit of about "
                "1,000 levels. Export flat records, one for each row."
            )
        yield record
        number += 1
