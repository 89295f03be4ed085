"""A field of a struct or of JSON text, as a dotted name such as `properties.revenue` reads it."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ..names import locate_field
from ..table import NEVER_NAMES, CellError, Column, plain

# Numbers stay text, like those of a CSV file.
DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
NOT_JSON = "is not JSON, so it has no fields. Correct the cell, or check the column's name."


def field_of(column: Column, path: str, place: str) -> Column:
    """The cells at a dotted path, null where a row lacks it. `place` names the column in errors."""
    column = plain(column)
    while path and pa.types.is_struct(column.type):
        position, path = locate_field(path, [field.name for field in column.type], place)
        column = plain(pc.struct_field(column, [position]))
    if not path:
        return column
    cells = column.to_pylist(maps_as_pydicts="lossy")
    keys = path.split(".")
    found = []
    for position, cell in enumerate(cells):
        try:
            found.append(as_text(dig(cell, keys)))
        except (ValueError, RecursionError):
            raise CellError(position, NOT_JSON) from None
    return pa.array(found, pa.large_string())


def dig(cell: Any, keys: Sequence[str]) -> Any:
    """The value under each key in turn, or None. Text that is not JSON raises ValueError."""
    if isinstance(cell, str):
        cell = None if cell.strip().lower() in (*NEVER_NAMES, "na") else DECODER.decode(cell)
    for key in keys:
        cell = cell.get(key) if isinstance(cell, dict) else None
    return cell


def as_text(value: Any) -> str | None:
    """A value of JSON as a cell of text."""
    if isinstance(value, dict | list | bool):
        return json.dumps(value, default=str)
    return None if value is None else str(value)
