"""Arms, categories, folds and ids: one level for all the spellings of a value.

An empty cell, NULL, NaN, N/A, #N/A and "." are always missing. "NA" and "None" can be names, of
North America or of the arm that gets nothing, so among words they are levels. "NA" is missing
among numbers and booleans, and where a file quotes its words but not NA, as R does. "None" is
missing among booleans and 0/1 only: None, 10 and 20 are three doses.
"""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..names import fold
from ..table import (
    BOOLEANS,
    MAYBE_NAMES,
    NEVER_NAMES,
    CellError,
    Column,
    Texts,
    among,
    distinct,
    flags,
    matching,
    plain,
    refuse,
    trimmed,
)

# A leading zero marks a code, such as 007, and a long exponent a hash, such as 12e345.
NUMBER = r"[-+]?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]\d{1,3})?"
TOTALS = ("total", "totals", "total:", "grand total", "sum")
TRUTH = {**BOOLEANS, "0": 0, "1": 1}


def parse_labels(
    column: Column, decimal: str | None = None, na_is_empty: bool = False
) -> tuple[NDArray[np.int32], list[str]]:
    """Codes, -1 where empty, into sorted levels: numbers by size, then words."""
    codes, values = distinct(column)
    if pa.types.is_integer(values.type):
        order = pc.sort_indices(values).to_numpy()[: len(values) - values.null_count]
        return _ranks(order, len(values))[codes], _as_list(values.take(order))
    if pa.types.is_floating(values.type):
        refuse_inexact(plain(column))
    spellings = _respell(trimmed(values), decimal)
    keys = pc.utf8_lower(spellings)
    empty = among(keys, NEVER_NAMES) | (na_is_empty & among(spellings, ["NA"]))
    if keys[codes[-1]].as_py() in TOTALS and (codes == codes[-1]).sum() == 1:
        raise CellError(len(codes) - 1, "marks a row of totals. Remove that row.")
    unsure = among(keys, MAYBE_NAMES)  # Empty or a name, as the other cells decide.
    numeric = matching(keys, NUMBER)
    only_truths = (empty | unsure | among(keys, list(TRUTH))).all() and not (empty | unsure).all()
    if only_truths:
        empty |= unsure
        if among(keys, list(BOOLEANS)).any():
            truths = ["true" if TRUTH.get(key) else "false" for key in keys.to_pylist()]
            spellings = keys = pa.array(truths)
            numeric[:] = False
    elif (empty | unsure | numeric).all():
        empty |= unsure & ~among(keys, ["none"])

    levels, order = _sorted_levels(keys, numeric, empty)
    if len(order) > levels.max(initial=-1) + 1:  # Some level has several spellings.
        order = _commonest(spellings, levels, np.bincount(codes))
    return levels[codes], _as_list(spellings.take(order))


def _sorted_levels(
    keys: Texts, numeric: NDArray[np.bool_], empty: NDArray[np.bool_]
) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    """Each key's level, -1 where empty, and the positions of the filled keys in sorted order."""
    sizes = pc.if_else(numeric, keys, None).cast(pa.float64())
    filled = np.flatnonzero(~empty)
    by_key = pa.table({"size": sizes, "key": keys}).take(filled)
    ascending = pc.sort_indices(by_key, [("size", "ascending"), ("key", "ascending")])
    order = filled[ascending.to_numpy()]
    ordered = keys.take(order)
    starts_level = np.ones(len(order), dtype=bool)
    starts_level[1:] = flags(pc.not_equal(ordered[1:], ordered[:-1]))
    levels = np.full(len(keys), -1, dtype=np.int32)
    levels[order] = np.cumsum(starts_level) - 1
    return levels, order


def refuse_inexact(floats: Column) -> None:
    """Raise for a float so large that two whole numbers could have been rounded to it."""
    exact = 2.0 ** (np.finfo(floats.type.to_pandas_dtype()).nmant + 1)
    refuse(
        np.abs(floats.to_numpy(zero_copy_only=False)) > exact,
        "is a float too large to be an exact label. Load the column as text or integers.",
    )


def match_label(value: object, levels: Sequence[str]) -> int | None:
    """The level that a typed value stands for, under the rules that made the levels."""
    typed = fold(str(value))
    keys = [fold(level) for level in levels]
    if typed in keys:
        return keys.index(typed)
    respelled = _respell(pa.array([typed]), ",")[0].as_py()
    candidates = [typed, respelled]
    if respelled in TRUTH and set(keys) <= set(TRUTH):
        candidates += [word for word in TRUTH if TRUTH[word] == TRUTH[respelled]]
    return next((keys.index(key) for key in candidates if key in keys), None)


def _respell(texts: Texts, decimal: str | None) -> Texts:
    """One spelling for each number, and single spaces and composed accents in words."""
    if not flags(pc.string_is_ascii(texts)).all():
        texts = pc.replace_substring_regex(pc.utf8_normalize(texts, "NFC"), r"\p{Z}", " ")
    if flags(pc.match_substring(texts, "  ")).any():
        texts = pc.replace_substring_regex(texts, " +", " ")
    pointed = pc.utf8_lower(pc.replace_substring(texts, ",", ".") if decimal == "," else texts)
    # Only a number with a sign or a decimal mark has other spellings.
    to_shorten = ~flags(pc.ascii_is_alnum(texts))
    to_shorten[to_shorten] = matching(pointed.filter(to_shorten), NUMBER)
    if not to_shorten.any():
        return texts
    short = _shortened(pointed.filter(to_shorten).to_pylist())
    return pc.replace_with_mask(texts, pa.array(to_shorten), pa.array(short, texts.type))


def _shortened(written: list[str]) -> list[str]:
    """Each number in its shortest spelling, unless that would join two that may differ.

    Such are the versions 1.1 and 1.10, or the ids 1 and 1.000.
    """
    short = [_shortest(text) for text in written]
    spellings = Counter(dict(zip(written, short, strict=True)).values())
    return [
        text if spellings[number] > 1 and re.search(r"\.(\d*[1-9]0+|000)$", text) else number
        for text, number in zip(written, short, strict=True)
    ]


def _shortest(number: str) -> str:
    digits = f"{Decimal(number):f}"
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return "0" if digits == "-0" else digits


def _commonest(spellings: Texts, levels: NDArray[np.int32], counts: NDArray[np.intp]) -> Column:
    """For each level in turn, the position of its commonest spelling."""
    codes, words = distinct(spellings)
    frequency = np.bincount(codes, counts)[codes]
    alphabetical = _ranks(pc.sort_indices(words).to_numpy(), len(words))[codes]
    order = np.lexsort((-alphabetical, -frequency, levels))
    starts_level = np.diff(levels[order], prepend=-1) > 0
    return order[starts_level]


def _ranks(order: NDArray[np.intp], size: int) -> NDArray[np.int32]:
    """Each position's place in `order`, and -1 for those that it lacks."""
    ranks = np.full(size, -1, dtype=np.int32)
    ranks[order] = np.arange(len(order))
    return ranks


def _as_list(values: Column) -> list[str]:
    # Through NumPy, which is several times faster than to_pylist on millions of ids.
    return list(values.cast(pa.large_string()).to_numpy(zero_copy_only=False))
