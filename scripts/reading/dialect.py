"""The options that settle what a file leaves open."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

from ..common.errors import InputError, flag
from .values.zones import zone_named

DATE_ORDERS = ("dmy", "mdy", "ymd")
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Dialect:
    """Overrides of what is otherwise detected. `header_row` counts from 1, as an editor does."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | int | None = None
    date_order: str | None = None
    missing: Sequence[str] | None = None  # Codes for an unknown number or date.
    zone: str | None = None  # The IANA zone of times that carry none.

    def __post_init__(self) -> None:
        sep = self.separator
        if sep is not None and (len(sep) != 1 or sep in '"\r\n'):
            raise InputError(
                f"{flag('sep')} must be one character, 'tab' or 'space', not {self.sep!r}."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{flag('decimal')} must be '.' or ',', not {self.decimal!r}.")
        if self.header_row is not None and self.header_row < 1:
            raise InputError(f"{flag('header_row')} must be at least 1, not {self.header_row}.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(
                f"{flag('date_order')} must be dmy, mdy or ymd, not {self.date_order!r}."
            )
        if self.zone is not None:
            zone_named(self.zone)
        try:
            io.TextIOWrapper(io.BytesIO(), self.encoding)
        except LookupError:
            raise InputError(
                f"{flag('encoding')} {self.encoding!r} is unknown. Give one such as utf-8 or "
                "cp1252."
            ) from None

    @property
    def separator(self) -> str | None:
        """`sep` as a character: a tab is hard to type, so it may be named."""
        return self.sep and SEPARATOR_NAMES.get(self.sep.lower(), self.sep)
