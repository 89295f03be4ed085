"""What is asked of an event log, and the form in which every engine gives it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import narwhals as nw
import pyarrow as pa

from ...common.conditions import Condition

Frame = nw.LazyFrame[Any]


@dataclass(frozen=True)
class Request:
    """The user's columns. The keys of the mappings are the names that they get in the frame."""

    unit: str
    time: str
    numbers: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    event_id: str | None = None
    filters: Mapping[str, Sequence[Condition]] = field(default_factory=dict)
    notable: Callable[[str], bool] | None = None  # Which other columns to load as labels.

    @property
    def ids(self) -> dict[str, str]:
        return {"id": self.unit} | ({"event_id": self.event_id} if self.event_id else {})

    @property
    def columns(self) -> list[str]:
        """Each column that is named, once."""
        filtered = [condition.column for group in self.filters.values() for condition in group]
        named = [*self.ids.values(), self.time, *self.numbers.values(), *self.labels.values()]
        return list(dict.fromkeys([*named, *filtered]))


@dataclass(frozen=True)
class Events:
    """Every row of a log, in the engine where it lives.

    `frame` has `id`, `time` (whole seconds since 1970, UTC), `clock` (the same before a zone was
    assumed), any `event_id`, and the numbers, labels and filters that were asked for. An empty
    cell is null, and so is a number that is not finite. A filter is never null. A column of
    times may give no label.
    """

    frame: Frame
    send: Callable[[pa.Table], Any]  # Brings a table to the log's engine.
    ours: bool = False  # Whether that engine is our own DuckDB.
    notable: dict[str, str] = field(default_factory=dict)  # The user's names, by the frame's.
    notes: list[str] = field(default_factory=list)
    ids_are_bytes: bool = False  # The frame then has them in hexadecimal.


def notable_aliases(names: Sequence[str]) -> dict[str, str]:
    """The notable columns' names, by the names that they get in the frame."""
    return {f"notable_{number}": name for number, name in enumerate(names)}
