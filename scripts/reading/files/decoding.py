"""The encoding of a text file."""

import codecs
import re

from ...common.errors import InputError, flag

WESTERN = "cp1252"
LONGEST_LINE = 1 << 24
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What other code pages look like when read as Western: runs of accents, rare letters, symbols
# inside words, capitals after small letters, and the two halves of a UTF-8 letter.
GARBLED = re.compile(
    r"[^\x00-\x7f]{3}|[\ufffdƒ†‡ˆ‰‹›˜Ÿ¤¦¨¬¯¸ŠŽšž]|[¡-©«-±³¶¹»-¿×÷‚„][a-zà-ÿ]|[a-z][À-Þ¹³]|[ÂÃ][\x80-¿]"
)


def declared_encoding(start: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[1::2].count(0) > len(start) / 4 > start[::2].count(0):
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 4 > start[1::2].count(0):
        return "utf-16-be"
    return None


def western_note(words: list[str], name: str) -> str:
    """The note that a file was read as Windows-1252, or an error if its `words` look garbled.

    No file names its code page, so this one is assumed only if it reads well.
    """
    advice = "such as cp1250, cp1251, cp1252, mac-roman or shift-jis"
    for word in words:
        if GARBLED.search(word):
            raise InputError(
                f"{name} is not UTF-8, and as Windows-1252 it has {word[:60]!r}. Give its "
                f"{flag('encoding')}, {advice}."
            )
    return (
        f"{name} is not UTF-8 and was read as Windows-1252. "
        f"If {words[0][:60]!r} is misspelled, give its --encoding, {advice}."
    )


def endless(name: str) -> InputError:
    """The error for a line that is too long."""
    return InputError(
        f"{name} has a line of more than {LONGEST_LINE:,} characters, which is the limit. Check "
        "that it is a table, with a row on each line."
    )
