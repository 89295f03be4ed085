"""What a condition means, for a sheet and for every engine alike."""

import operator
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any
from unicodedata import normalize

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...common.conditions import Condition
from ...common.errors import InputError
from ..dialect import Dialect
from ..table import NEVER_NAMES, Texts, among, matching
from .dates import parse_date

ORDERINGS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
PLAIN_NUMBER = r"[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]{1,2})?"
# The spellings of a truth value, and its letters, which have other meanings too.
TRUTHS = ((("true", "yes", "1"), ("t", "y")), (("false", "no", "0"), ("f", "n")))


def as_number(text: str) -> Decimal | None:
    """The exact number that a text spells, if any."""
    return Decimal(text) if re.fullmatch(PLAIN_NUMBER, text.strip()) else None


def asks_for_empty(condition: Condition) -> bool:
    return any(value.strip().lower() in NEVER_NAMES for value in condition.values)


def words_of(condition: Condition) -> set[str]:
    """The texts, in lower case, that equal one of the values."""
    typed = {value.strip().lower() for value in condition.values} - set(NEVER_NAMES)
    typed |= {digit for digit in "01" if Decimal(digit) in map(as_number, typed)}
    # An accent may be a character of its own, as in text from macOS.
    words = typed | {normalize(form, word) for word in typed for form in ("NFC", "NFD")}
    for spellings, letters in TRUTHS:
        if typed.intersection(spellings):
            words.update(spellings)
        if spellings[0] in typed:
            words.update(letters)
        if typed.intersection(letters):
            words.add(spellings[0])
    return words


def numbers_of(condition: Condition) -> set[Decimal]:
    """The numbers that equal one of the values."""
    return {number for number in map(as_number, words_of(condition)) if number is not None}


def equal_texts(texts: Texts, condition: Condition, decimal_comma: bool) -> NDArray[np.bool_]:
    """Which of the trimmed texts equal one of the values."""
    texts = pc.utf8_lower(texts)
    empty = NEVER_NAMES if asks_for_empty(condition) else ()
    equal = among(texts, [*words_of(condition), *empty]).copy()
    if numbers := numbers_of(condition):
        texts = pc.replace_substring(texts, ",", ".") if decimal_comma else texts
        numeric = matching(texts, PLAIN_NUMBER)
        spelled = texts.filter(numeric).to_pylist()
        equal[numeric] |= np.array([Decimal(text) in numbers for text in spelled], dtype=bool)
    return equal


def dates_of(condition: Condition, dialect: Dialect) -> list[np.datetime64]:
    """The values as times in UTC, without the empty one."""
    filled = [value for value in condition.values if value.strip().lower() not in NEVER_NAMES]
    try:
        return [parse_date(value, dialect.date_order, dialect.zone) for value in filled]
    except InputError as error:
        raise InputError(
            f"The filter '{condition}' needs a number or a date to compare with, but {error.marked}"
        ) from None


def unlike_dates(condition: Condition) -> InputError:
    return InputError(
        f"The filter '{condition}' compares a date with a number. Write its value as the column "
        f"'{condition.column}' has its own."
    )
