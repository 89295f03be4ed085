"""What differs between the engines in which a log can live. No user's text becomes SQL of ours."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol

import narwhals as nw
import pyarrow as pa

# An instant is in seconds of UTC, and a clock in seconds of a time without a zone. Bytes are in
# hexadecimal text, a uuid is text that needs no cleaning, and a single is a float of 32 bits.
Kind = Literal[
    "instant",
    "clock",
    "boolean",
    "integer",
    "decimal",
    "single",
    "float",
    "text",
    "uuid",
    "bytes",
    "other",
]


class Typed(NamedTuple):
    """An expression of the engine's own library, and what it holds."""

    expression: Any
    kind: Kind


class Backend(Protocol):
    header: Sequence[str]
    remote: bool  # Whether the log is too far away to be fetched and parsed here.

    def column(self, position: int, path: str) -> Typed:
        """A column, or its field at a dotted path."""

    def select(self, columns: Mapping[str, Any]) -> nw.LazyFrame[Any]:
        """The expressions under our names."""

    def send(self, table: pa.Table) -> Any:
        """The table as a native frame that can be joined to the log."""

    def close(self) -> None:
        """Remove whatever `send` left in the engine."""


def json_pointer(path: str) -> str:
    """A dotted path as RFC 6901 spells it."""
    keys = (key.replace("~", "~0").replace("/", "~1") for key in path.split("."))
    return "/" + "/".join(keys)
