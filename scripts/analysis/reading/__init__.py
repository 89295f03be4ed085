"""Read a user's table as it was saved: the clean file's values, or an error that says why not."""

from .dates import parse_date
from .dialect import Dialect
from .labels import match_label
from .sheet import Sheet
from .sources import read

__all__ = ["Dialect", "Sheet", "match_label", "parse_date", "read"]
