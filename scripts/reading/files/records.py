"""JSON records, one a line or in an array. Numbers stay text, like those of a CSV file."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, BinaryIO, TextIO

import numpy as np
import pyarrow as pa

from ...common.errors import InputError
from ..dialect import Dialect
from ..names import fold, locate
from ..table import Table
from .decoding import LONGEST_LINE, declared_encoding

BLOCK_CHARACTERS, BATCH_ROWS = 1 << 22, 1 << 15
MOST_KEYS = 100_000
BETWEEN = re.compile(r"[\s,\[\]\ufeff]{0,100}+\s*")
DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


def is_json(start: bytes) -> bool:
    text = start.decode(declared_encoding(start) or "utf-8", "ignore")
    return bool(re.match(r'\ufeff?\s*(\[\s*)?(\{\s*["}]|\[\s*[\[{"\d]|\]\s*$)', text))


def load_json(
    stream: BinaryIO, wanted: Sequence[str], dialect: Dialect, name: str
) -> Iterator[Table]:
    """A key that is left out is an empty cell."""
    encoding = dialect.encoding or declared_encoding(stream.read(512)) or "utf-8"
    stream.seek(0)
    text, header = io.TextIOWrapper(stream, encoding), list(dict.fromkeys(wanted))
    records, done = _records(text, name), 0
    keys: dict[str, None] = {}
    try:
        while (batch := list(islice(records, BATCH_ROWS))) or not done:
            keys |= {key: None for record in batch for key in record}
            if not batch or len(keys) > MOST_KEYS:
                raise InputError(f"{name} must hold records with up to {MOST_KEYS:,} keys in all.")
            known, columns = set(map(fold, keys)), {}
            for i, one in enumerate(header):
                key = list(keys)[locate(one, list(keys), name)] if fold(one) in known else one
                columns[i] = _cells([record.get(key) for record in batch], key, name)
            rows, done = done + 1 + np.arange(len(batch)), done + len(batch)
            yield Table(header, columns, len(batch), rows, keys=list(keys))
    except UnicodeError:
        raise InputError(f"{name} is not valid {encoding}. Give its --encoding.") from None
    finally:
        text.detach()


def _cells(cells: list[Any], key: str, name: str) -> pa.Array:
    kinds = set(map(type, cells))
    if kinds & {dict, list}:
        raise InputError(f"In {name}, {key!r} is nested. Export flat records, one for each row.")
    if bool in kinds:
        cells = [cell if cell is None else str(cell) for cell in cells]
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
