"""Numbers from text, under either decimal mark."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...common.errors import flag
from ..table import (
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
CODES = "usd|eur|gbp|jpy|cny|inr|cad|aud|nzd|chf|sek|nok|dkk|pln|czk|huf|brl|mxn|krw|zar|sgd|hkd"
CURRENCY = rf"[a-z]{{0,2}}\p{{Sc}}|{CODES}|kr\.?|zł|kč|ft|円|元"
# Accountants write a negative amount in brackets.
WITH_UNIT = (
    rf"(?P<sign>[-+−(]?)(?P<before>{CURRENCY})?\p{{Z}}*(?P<number>[-+−(]?[\d.,](?:.*\d)?)"
    rf"\p{{Z}}*(?P<after>%|{CURRENCY})?(?P<close>\)?)"
)
LETTERS = ({"f": 0, "t": 1}, {"n": 0, "y": 1})


def number_pattern(mark: str) -> str:
    """A pattern for a number in lower case, with thousands in threes or in the Indian way."""
    group = f"[{OTHER_MARK[mark]}{SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+"
    if mark == ".":
        whole += rf"|[1-9]\d?(?:,\d\d)+{group}\d{{3}}"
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
    digits = "|".join([*map(number_pattern, ".,"), r"\d[\d.,' \x{a0}]*"])
    amount = rf"[-+−(]?(?:{CURRENCY})?\p{{Z}}?[-+−]?(?:{digits})\p{{Z}}?(?:%|{CURRENCY})?\)?"
    numeric = matching(texts, "|".join([amount, "[-+]?inf(inity)?", *BOOLEANS]))
    filled = ~among(texts, NEVER_NAMES + MAYBE_NAMES)
    return bool(2 * counts[numeric].sum() >= counts[filled].sum())


def parse_numbers(
    column: Column, mark: str | None, separator: str | None, file_mark: Callable[[], str | None]
) -> tuple[NDArray[np.float64], str]:
    """Correctly rounded floats, NaN where empty, and their currency or percent sign.

    `file_mark` is asked only when in doubt.
    """
    if mark == ".":
        with suppress(pa.ArrowInvalid):
            return np.asarray(column.cast(pa.float64())), ""
    texts = pc.utf8_lower(trimmed(column))
    empty = among(texts, NEVER_NAMES + MAYBE_NAMES)
    texts = pc.if_else(empty, "nan", texts)
    unit = ""
    try:
        plain_numbers = np.asarray(texts.cast(pa.float64()))
    except pa.ArrowInvalid:
        plain_numbers = None
    if plain_numbers is None:
        texts, unit = _without_unit(texts)
    if mark is None:
        # No price has three decimals, so for prices a comma-separated file proves nothing.
        is_price = unit not in ("", "%")
        mark = _decimal_mark(texts, ";" if is_price else separator, file_mark)
    if mark == "." and plain_numbers is not None:
        return plain_numbers, ""
    texts = _truths_as_digits(texts, empty)
    _refuse_other_text(texts, empty, mark)
    return np.asarray(standard(texts, mark).cast(pa.float64())), unit


def _truths_as_digits(texts: Texts, empty: NDArray[np.bool_]) -> Texts:
    """The cells with 1 and 0 for yes and no. Letters such as t and f count only without numbers."""
    truths = BOOLEANS
    for letters in LETTERS:
        if (empty | among(texts, [*letters, *BOOLEANS])).all():
            truths = BOOLEANS | letters
    digits = pa.array(map(str, truths.values()), texts.type)
    positions = pc.index_in(texts, pa.array(list(truths), texts.type))
    return pc.coalesce(digits.take(positions), texts)


def _refuse_other_text(texts: Texts, empty: NDArray[np.bool_], mark: str) -> None:
    """Raise for the first filled cell that is no number under this decimal mark."""
    bad = ~(empty | matching(texts, number_pattern(mark) + "|[-+]?inf(inity)?"))
    complaint = (
        f"is not a number. Correct the cell, or if it stands for unknown, give {flag('missing')}."
    )
    if matching(texts.filter(bad)[:1], number_pattern(OTHER_MARK[mark])).any():
        complaint = (
            f"is not a number with the decimal mark {mark!r}. Correct it, or set {flag('decimal')}."
        )
    refuse(bad, complaint)


def _without_unit(texts: Texts) -> tuple[Texts, str]:
    """The cells without their currency or percent sign, and that sign, which all must share."""
    if not flags(pc.match_substring_regex(texts, rf"[%(]|{CURRENCY}")).any():
        return texts, ""
    parts = pc.extract_regex(texts, f"^{WITH_UNIT}$")

    def join(*fields: str) -> Texts:
        return pc.binary_join_element_wise(*map(parts.field, fields), pa.scalar("", texts.type))

    units = join("before", "after")
    found = flags(parts.is_valid())
    named = found & ~among(units, [""])
    unit = units.filter(named)[0].as_py() if named.any() else ""
    refuse(
        named & ~among(units, [unit]),
        f"is not in {unit.upper()}, as an earlier cell is. Convert the column to one currency or "
        "unit, since no option can know the rate.",
    )
    bare = pc.replace_substring_regex(join("sign", "number", "close"), r"^\((.*)\)$", r"-\1")
    if unit == "%":
        refuse(
            found & ~named & ~matching(bare, "[0.,]+"),
            "has no percent sign, and other cells do. Write all as shares, or all in percent.",
        )
    return pc.if_else(found, bare, texts), unit


def _has_whole_numbers(texts: Texts) -> bool:
    return bool(matching(texts, r"[-+]?\d+").any())


def _decimal_mark(texts: Texts, separator: str | None, file_mark: Callable[[], str | None]) -> str:
    """The mark that the column shows, or else the one that the rest of the file shows."""
    commas = flags(pc.match_substring(texts, ",")).any()
    if not commas and "." in marks_shown(texts[:1000]):  # The usual case, told quickly.
        return "."
    if not commas and not flags(pc.match_substring(texts, ".")).any():
        return "."
    shown = marks_shown(texts)
    if shown:
        return max(shown, key=lambda mark: shown[mark])
    doubtful = matching(texts, EITHER_WAY)  # Such as 1.234, which may stand for 1234.
    if not doubtful.any():
        return "."
    # Whoever writes 987 without decimals would write 1.23 without its last zero.
    padded = matching(texts.filter(doubtful), ".*0").any() and _has_whole_numbers(texts)
    if separator in (",", None) and not commas and not padded:
        return "."
    mark = file_mark()
    if mark:
        return mark
    # Three decimals in every cell are a fixed format; beside 987, 1.234 may well be 1234.
    if commas or separator == ";" or _has_whole_numbers(texts):
        refuse(
            doubtful,
            "may have a decimal mark or a thousands separator. Give the file's decimal mark: "
            f"{flag('decimal')} . or {flag('decimal')} ,",
        )
    return "."
