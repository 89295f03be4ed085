"""JSON records, one a line or in an array. Numbers stay text, like those of a CSV file."""

import io
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO, TextIO

import numpy as np
import pyarrow as pa

from ...common.errors import InputError
from ..dialect import Dialect
from ..names import Wanted, fold, locate_field
from ..table import Table
from ..values.fields import DECODER, NOT_JSON, as_text, dig
from .decoding import LONGEST_LINE, declared_encoding

BLOCK_CHARACTERS, BATCH_ROWS = 1 << 22, 1 << 15
MOST_KEYS = 100_000
BETWEEN = re.compile(r"[\s,\[\]\ufeff]{0,100}+\s*")


def is_json(start: bytes) -> bool:
    text = start.decode(declared_encoding(start) or "utf-8", "ignore")
    return bool(re.match(r'\ufeff?\s*(\[\s*)?(\{\s*["}]|\[\s*[\[{"\d]|\]\s*$)', text))


def load_json(stream: BinaryIO, wanted: Wanted, dialect: Dialect, name: str) -> Iterator[Table]:
    """A key that is left out is an empty cell."""
    encoding = dialect.encoding or declared_encoding(stream.read(512)) or "utf-8"
    stream.seek(0)
    text, header = io.TextIOWrapper(stream, encoding), list(dict.fromkeys(wanted.names))
    records, done = _records(text, name), 0
    keys: dict[str, None] = {}
    try:
        while (batch := list(islice(records, BATCH_ROWS))) or not done:
            keys |= {key: None for record in batch for key in record}
            if not batch or len(keys) > MOST_KEYS:
                raise InputError(f"{name} must hold records with up to {MOST_KEYS:,} keys in all.")
            if not done:
                header += _notable_keys(batch, list(keys), wanted)
            columns = {i: _cells(batch, one, list(keys), name) for i, one in enumerate(header)}
            filled = [header[i] for i, cells in columns.items() if cells.null_count < len(cells)]
            rows, done = done + 1 + np.arange(len(batch)), done + len(batch)
            yield Table(
                header,
                columns,
                len(batch),
                rows,
                keys=[*keys, *(one for one in filled if "." in one)],
            )
    except UnicodeError:
        raise InputError(f"{name} is not valid {encoding}. Give its --encoding.") from None
    finally:
        text.detach()


def _notable_keys(batch: list[dict[str, Any]], keys: list[str], wanted: Wanted) -> list[str]:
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
    block, at, number, brackets = "", 0, 1, 0
    while True:
        between = BETWEEN.match(block, at)
        assert between
        at, brackets = between.end(), brackets + between[0].count("[") - between[0].count("]")
        try:
            record, at = DECODER.raw_decode(block, at)
        except json.JSONDecodeError as error:
            block, at = block[at:], 0
            if more := len(block) < LONGEST_LINE and text.read(BLOCK_CHARACTERS):
                block += more
                continue
            if not block and not brackets:
                return
            raise InputError(
                f"In {name}, record {number:,} is cut short, is not JSON, or is longer than "
                f"{LONGEST_LINE:,} characters ({error.msg}). Export it again."
            ) from None
        except RecursionError:
            record = None
        if not isinstance(record, dict) or brackets > 1:
            raise InputError(
                f"In {name}, record {number:,} is no object, or is nested past the limit of about "
                "1,000 levels. Export flat records, one for each row."
            )
        yield record
        number += 1
