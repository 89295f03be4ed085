"""The exceptions that are the user's to fix, and how their messages name options.

A message names an option with `flag`, which leaves a mark. Where the message is shown, each mark
is spelled as a flag or as a keyword, and all other text stays as it is.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

# Unicode keeps these code points for a program's own use, so they are in nobody's text.
START, END = "\ufdd0", "\ufdd1"
MARK = re.compile(f"{START}([a-z_]+)(?: ([a-z_]+))?{END}")
# The values that a message joins to their keyword, as in `empty="zero"`.
JOINED_VALUES = ("zero", "unknown", "none", "lo", "staged", "ols")


class InputError(ValueError):
    """A file, an option or a setting cannot be used. The message names the cause and the fix.

    `option` and `metric` say where in a launch the fault lies, if that can be told.
    `str(error)` has flags. To quote the error in another one, use `marked`.
    """

    def __init__(self, message: str = "", option: str = "", metric: str = "") -> None:
        super().__init__(with_flags(message))
        self.marked = message
        self.option = option
        self.metric = metric


class BadOption(InputError):
    """The options contradict themselves, whatever the data."""


class TooEarly(InputError):
    """Too few outcomes have matured. A later look may do."""


@contextmanager
def blaming(option: str = "", metric: str = "") -> Iterator[None]:
    """An error inside is put down to this option or metric, unless it names its own."""
    try:
        yield
    except InputError as error:
        error.option = error.option or option
        error.metric = error.metric or metric
        raise


def flag(name: str, value: str = "") -> str:
    """The mark for an option in an error's message. `value` is one of the option's fixed words."""
    return f"{START}{name} {value}{END}" if value else f"{START}{name}{END}"


def as_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def flags_in(marked: str) -> list[str]:
    """The options that a message names, each once."""
    return list(dict.fromkeys(as_flag(mark[1]) for mark in MARK.finditer(marked)))


def with_flags(marked: str) -> str:
    """A message as the command line and stored results have it."""

    def spelled(mark: re.Match[str]) -> str:
        name, value = mark.groups()
        return f"{as_flag(name)} {value}" if value else as_flag(name)

    return MARK.sub(spelled, marked)


def with_keywords(marked: str) -> str:
    """A message with its options spelled as in Python and YAML."""

    def spelled(mark: re.Match[str]) -> str:
        name, value = mark.groups()
        if value in JOINED_VALUES:
            return f'`{name}="{value}"`'
        return f"`{name}` {value}" if value else f"`{name}`"

    return MARK.sub(spelled, marked)


def listing(names: list[str], most: int = 8) -> str:
    """The names in quotes for a message, with a count in place of those beyond `most`."""
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def printable(text: str) -> str:
    """The text with control characters escaped, so that a label cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
