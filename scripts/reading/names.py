"""Find the header among the first rows, and a column in the header."""

import difflib
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..common.errors import InputError

HEAD_ROWS = 100  # How far down a header is looked for.


class NoColumn(InputError):
    """The column `name` is not in `header`."""

    def __init__(self, message: str, header: Sequence[str] = (), name: str = "") -> None:
        super().__init__(message)
        self.header = header
        self.name = name


def rejoined(pieces: Sequence[str], known: Sequence[str]) -> list[str]:
    """A list that was split at every comma, with the known names that hold one put together."""
    known_names = set(map(fold, known))
    names = []
    start = 0
    while start < len(pieces):
        stop = len(pieces)  # The longest run that is a known name wins, or else a single piece.
        while stop > start + 1 and fold(",".join(pieces[start:stop])) not in known_names:
            stop -= 1
        names.append(",".join(pieces[start:stop]))
        start = stop
    return names


def fold(name: str) -> str:
    """A name without its letter case, stray spaces and invisible marks."""
    visible = unicodedata.normalize("NFC", name).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(visible.casefold().split())


def locate(name: str, header: Sequence[str], source: str, advice: str = "") -> int:
    """The position of a column. An exact match wins over one that ignores case and spaces."""
    found = [i for i, cell in enumerate(header) if cell == name]
    found = found or [i for i, cell in enumerate(header) if fold(cell) == fold(name)]
    if len(found) == 1:
        return found[0]
    if found:
        twins = " and ".join(f"{header[i]!r} (column {i + 1})" for i in found[:5])
        raise InputError(f"In {source}, {name!r} could be {twins}. Rename all but one of them.")
    raise _no_column(name, header, source, advice)


def _no_column(name: str, header: Sequence[str], source: str, advice: str) -> NoColumn:
    """The error for a name that the header lacks. It lists the columns if none comes close."""
    spellings = {fold(cell): cell for cell in header if cell.strip()}
    nearest = difflib.get_close_matches(fold(name), spellings, n=1, cutoff=0)
    message = f"There is no column {name!r} in {source}."
    if nearest:
        message += f" The nearest name is {spellings[nearest[0]][:80]!r}."
    if not difflib.get_close_matches(fold(name), spellings):
        shown = ", ".join(repr(cell[:40]) for cell in header[:12]) or "none"
        more = ", ..." if len(header) > 12 else ""
        message += f" Its columns: {shown}{more}.{advice}"
    return NoColumn(message, header, name)


def locate_field(
    name: str, header: Sequence[str], source: str, advice: str = ""
) -> tuple[int, str]:
    """The position of a column, and the dotted path to a field in it, which is mostly empty.

    The longest start of the name that is a column's counts.
    """
    if header.count(name) == 1:
        return header.index(name), ""
    known = set(map(fold, header))
    column = next((start for start in _starts(name) if fold(start) in known), name)
    return locate(column, header, source, advice), name[len(column) + 1 :]


def no_field(name: str, source: str) -> NoColumn:
    """The error for a dotted name that is neither a column nor a field of one."""
    return NoColumn(
        f"There is no column {name!r} in {source}, and no row has such a field. Check its "
        "spelling and its capitals.",
        name=name,
    )


def _starts(name: str) -> list[str]:
    """The name, and each part of it that ends before a dot, the longest first."""
    dots = [at for at, letter in enumerate(name[:-1]) if letter == "." and at]
    return [name, *(name[:at] for at in reversed(dots))]


@dataclass(frozen=True)
class Wanted:
    """The columns to load: those that are named, and any whose name passes `notable`."""

    names: Sequence[str]
    notable: Callable[[str], bool] | None = None

    def count_in(self, cells: Sequence[str]) -> int:
        """How many of the names a row holds."""
        known = set(map(fold, cells))
        names = set(map(fold, self.names))
        return sum(not known.isdisjoint(_starts(name)) for name in names)

    def positions(self, header: Sequence[str], source: str, advice: str = "") -> list[int]:
        """The positions of the columns, each once."""
        named = {locate_field(name, header, source, advice)[0] for name in self.names}
        notable = {at for at, name in enumerate(header) if self.notable and self.notable(name)}
        return sorted(named | notable)
