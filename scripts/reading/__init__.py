"""Read a table as it was saved: the clean file's values, or an error that says why not."""

from .dates import parse_date
from .dialect import Dialect
from .labels import match_label
from .sheet import Sheet
from .sources import read, read_pieces

__all__ = ["Dialect", "Sheet", "match_label", "parse_date", "read", "read_pieces"]
