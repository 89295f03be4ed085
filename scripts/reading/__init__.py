"""Read a table as it was saved: the clean file's values, or an error that says why not."""

from .dates import is_day_number, parse_date, when
from .dialect import Dialect
from .labels import match_label
from .sheet import Sheet
from .sources import name_of, read, read_pieces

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
