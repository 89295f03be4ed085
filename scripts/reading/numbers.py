"""Numbers from text, under either decimal mark."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .table import (
    BOOLEANS,
    MAYBE_NAMES,
    NEVER_NAMES,
    Column,
    Texts,
    among,
    distinct,
    flags,
    matching,
    refuse,
    trimmed,
)

OTHER_MARK = {".": ",", ",": "."}
SPACERS = " '’\u00a0\u202f\u2009"
EITHER_WAY = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}"
# Still a number column, although the user has to say what is meant by removing the unit.
WITH_UNIT = r"[-+−(]?\p{Sc}?[ \x{a0}]?[-+−]?\d[\d.,' \x{a0}]*[%\p{Sc}]?\)?|[-+]?inf(inity)?"


def number_pattern(mark: str) -> str:
    """A number in lower case, with thousands grouped in threes or in the Indian way."""
    group = f"[{OTHER_MARK[mark]}{SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+{group}\d{{3}}"
    if mark == ",":
        whole = whole.rpartition("|")[0]
    return rf"[-+−]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"


def marks_shown(texts: Texts) -> dict[str, int]:
    """For each decimal mark that some cells need, the number of those cells."""
    point, comma = (matching(texts, number_pattern(mark)) for mark in ".,")
    counts = {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}
    return {mark: count for mark, count in counts.items() if count}


def standard(texts: Texts, mark: str) -> Texts:
    """Numbers respelled as Python writes them."""
    bare = pc.replace_substring_regex(texts, f"[{OTHER_MARK[mark]}{SPACERS}]", "")
    return pc.replace_substring(pc.replace_substring(bare, mark, "."), "−", "-")


def mostly_numbers(column: Column) -> bool:
    """Whether at least half of the filled cells are numbers or booleans."""
    codes, values = distinct(column)
    texts = pc.utf8_lower(trimmed(values))
    counts = np.bincount(codes, minlength=len(texts))
    numeric = matching(texts, "|".join([*map(number_pattern, ".,"), WITH_UNIT, *BOOLEANS]))
    filled = ~among(texts, NEVER_NAMES + MAYBE_NAMES)
    return bool(2 * counts[numeric].sum() >= counts[filled].sum())


def parse_numbers(
    column: Column, mark: str | None, separator: str | None, file_mark: Callable[[], str | None]
) -> NDArray[np.float64]:
    """Correctly rounded floats, NaN where empty. `file_mark` is asked only when in doubt."""
    if mark == ".":
        with suppress(pa.ArrowInvalid):
            return np.asarray(column.cast(pa.float64()))
    texts = pc.utf8_lower(trimmed(column))
    empty = among(texts, NEVER_NAMES + MAYBE_NAMES)
    texts = pc.if_else(empty, "nan", texts)
    if mark is None:
        mark = _decimal_mark(texts, separator, file_mark)
    if mark == ".":
        with suppress(pa.ArrowInvalid):
            return np.asarray(texts.cast(pa.float64()))
    words = pc.index_in(texts, pa.array(list(BOOLEANS), texts.type))
    texts = pc.coalesce(pa.array(map(str, BOOLEANS.values()), texts.type).take(words), texts)
    bad = ~(empty | matching(texts, number_pattern(mark) + "|[-+]?inf(inity)?"))
    complaint = "is not a number. Correct the cell, or leave it empty."
    if matching(texts.filter(bad)[:1], number_pattern(OTHER_MARK[mark])).any():
        complaint = f"is not a number with the decimal mark {mark!r}. Correct it, or set --decimal."
    elif matching(texts.filter(bad)[:1], r".*\d.*[%\p{Sc}]|.?\p{Sc}.*\d.*").any():
        complaint = "is not a plain number. Save the column without its unit."
    refuse(bad, complaint)
    return np.asarray(standard(texts, mark).cast(pa.float64()))


def _decimal_mark(texts: Texts, separator: str | None, file_mark: Callable[[], str | None]) -> str:
    """The mark that the column shows, or else the one that the rest of the file shows."""
    commas = flags(pc.match_substring(texts, ",")).any()
    if not commas and "." in marks_shown(texts[:1000]):
        return "."
    if not commas and not flags(pc.match_substring(texts, ".")).any():
        return "."
    if shown := marks_shown(texts):
        return max(shown, key=lambda mark: shown[mark])
    doubtful = matching(texts, EITHER_WAY)
    if not doubtful.any() or (separator in (",", None) and not commas):
        return "."
    if mark := file_mark():
        return mark
    # Three decimals in every cell are a fixed format; beside 987, 1.234 may well be 1234.
    if commas or separator == ";" or matching(texts, r"[-+]?\d+").any():
        refuse(
            doubtful,
            "may have a decimal mark or a thousands separator. "
            "Give the file's decimal mark: --decimal . or --decimal ,",
        )
    return "."
