"""The exceptions that are the user's to fix."""


class InputError(ValueError):
    """A file, an option or a setting cannot be used. The message names the cause and the fix."""


class TooEarly(InputError):
    """Too few outcomes have matured. A later look may do."""


def listing(names: list[str], most: int = 8) -> str:
    """The names in quotes for a message, with a count in place of those beyond `most`."""
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def printable(text: str) -> str:
    """The text with control characters escaped, so that a label cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
