"""The exceptions that are the user's to fix."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, an option or a setting cannot be used. The message names the cause and the fix.

    `option` and `metric` say where in a launch the fault lies, if that can be told.
    """

    def __init__(self, message: str = "", option: str = "", metric: str = "") -> None:
        super().__init__(message)
        self.option = option
        self.metric = metric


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


def listing(names: list[str], most: int = 8) -> str:
    """The names in quotes for a message, with a count in place of those beyond `most`."""
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def printable(text: str) -> str:
    """The text with control characters escaped, so that a label cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
