"""Find the header among the first rows, and a column in the header."""

import difflib
import unicodedata
from collections.abc import Sequence

from ..common.errors import InputError

HEAD_ROWS = 100  # How far down a header is looked for.


class NoColumn(InputError):
    def __init__(self, message: str, header: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.header = header


def rejoined(pieces: Sequence[str], known: Sequence[str]) -> list[str]:
    """A list that was split at every comma, with the known names that hold one put together."""
    names, whole, start = [], set(map(fold, known)), 0
    while start < len(pieces):
        stops = range(len(pieces), start + 1, -1)
        stop = next((at for at in stops if fold(",".join(pieces[start:at])) in whole), start + 1)
        names.append(",".join(pieces[start:stop]))
        start = stop
    return names


def fold(name: str) -> str:
    """A name without its letter case, stray spaces and invisible marks."""
    visible = unicodedata.normalize("NFC", name).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(visible.casefold().split())


def count_named(cells: Sequence[str], wanted: Sequence[str]) -> int:
    """How many of the wanted names a row holds."""
    return len({fold(cell) for cell in cells} & {fold(name) for name in wanted})


def locate(name: str, header: Sequence[str], source: str, advice: str = "") -> int:
    """The position of a column. An exact match wins over one that ignores case and spaces."""
    found = [i for i, cell in enumerate(header) if cell == name]
    found = found or [i for i, cell in enumerate(header) if fold(cell) == fold(name)]
    if len(found) == 1:
        return found[0]
    if found:
        twins = " and ".join(f"{header[i]!r} (column {i + 1})" for i in found[:5])
        raise InputError(f"In {source}, {name!r} could be {twins}. Rename all but one of them.")
    spellings = {fold(cell): cell for cell in header if cell.strip()}
    nearest = difflib.get_close_matches(fold(name), spellings, n=1, cutoff=0)
    message = f"There is no column {name!r} in {source}."
    if nearest:
        message += f" The nearest name is {spellings[nearest[0]][:80]!r}."
    if not difflib.get_close_matches(fold(name), spellings):
        shown = ", ".join(repr(cell[:40]) for cell in header[:12]) or "none"
        message += f" Its columns: {shown}{', ...' * (len(header) > 12)}.{advice}"
    raise NoColumn(message, header)


def locate_all(
    wanted: Sequence[str], header: Sequence[str], source: str, advice: str = ""
) -> list[int]:
    """The positions of the wanted columns, each once."""
    return sorted({locate(name, header, source, advice) for name in wanted})
