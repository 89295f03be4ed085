"""Read a table as it was saved: the clean file's values, or an error that says why not."""

from .dialect import Dialect
from .files.sources import name_of, read, read_pieces
from .values.dates import is_day_number, parse_date, when
from .values.labels import match_label
from .values.sheet import Sheet

__all__ = [
    "Dialect",
    "Sheet",
    "is_day_number",
    "match_label",
    "name_of",
    "parse_date",
    "read",
    "read_pieces",
    "when",
]
