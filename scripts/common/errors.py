"""The exceptions that are the user's to fix."""


class InputError(ValueError):
    """A file, an option or a setting cannot be used. The message names the cause and the fix."""


class TooEarly(InputError):
    """Too few outcomes have matured. A later look may do."""


def listing(names: list[str], most: int = 8) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def printable(text: str) -> str:
    """A label from a file must not move the cursor or recolour the terminal."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text)
