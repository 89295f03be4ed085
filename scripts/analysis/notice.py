"""A warning: a stable code for programs, and a sentence or two for people."""

from collections.abc import Sequence
from typing import TypedDict


class Notice(TypedDict):
    code: str
    message: str


def notice(code: str, message: str) -> Notice:
    return {"code": code, "message": message}


def listing(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return shown + f" and {len(names) - most:,} more" * (len(names) > most)
