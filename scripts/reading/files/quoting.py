r"""Spark and MySQL write a quote inside a cell as \" where other programs double it."""

import re

OPENING = r'(?<![^,;\t|\n])"'
CLOSING = r'"(?P<stray> *[^,;\t|\n ])?'  # Anything before the next separator is astray.
DOUBLED = re.compile(rf'{OPENING}(?:[^"]|"")*+{CLOSING}')
ESCAPED = re.compile(rf'(?s){OPENING}(?:[^"\\]|\\.)*+{CLOSING}')


def with_doubled_quotes(text: str) -> str:
    """Whole lines in the usual quoting. They change only if no other reading closes each cell."""
    if '\\"' not in text or _closes(DOUBLED, text) or not _closes(ESCAPED, text):
        return text
    return ESCAPED.sub(lambda cell: re.sub(r'\\(["\\])', _unescaped, cell[0]), text)


def _closes(quoted: re.Pattern[str], text: str) -> bool:
    """Whether, under this way of quoting, every quoted cell closes at its end."""
    if any(cell["stray"] for cell in quoted.finditer(text)):
        return False
    return not re.search(OPENING, quoted.sub("", text))


def _unescaped(escape: re.Match[str]) -> str:
    return '""' if escape[1] == '"' else escape[1]
