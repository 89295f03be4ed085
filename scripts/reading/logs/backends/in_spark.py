"""A log in Spark."""

from collections.abc import Mapping
from typing import Any

import narwhals as nw
import pyarrow as pa
from pyspark.sql import functions, types

from ...files.spark_times import spark_assumed_its_zone
from ...names import locate_field
from ...values.dates import DAY
from . import Kind, Typed

KINDS: dict[str, Kind] = {
    **dict.fromkeys(("byte", "short", "integer", "long"), "integer"),
    **dict.fromkeys(("string", "varchar", "char"), "text"),
    "boolean": "boolean",
    "decimal": "decimal",
    "float": "single",
    "double": "float",
}


class InSpark:
    """Columns go by position, since Spark reads dots and backticks in a name."""

    remote = True

    def __init__(self, frame: Any) -> None:
        self.header = frame.columns
        self.frame = frame.toDF(*(f"c{at}" for at in range(len(self.header))))

    def column(self, position: int, path: str) -> Typed:
        cells = self.frame[f"c{position}"]
        stored = self.frame.schema[position].dataType
        while path and isinstance(stored, types.StructType):
            at, path = locate_field(path, stored.names, repr(self.header[position]))
            cells = cells.getField(stored.names[at])
            stored = stored[at].dataType
        name = stored.typeName()
        if path:
            return Typed(_json_field(cells, name, path), "text")
        label = self.header[position]
        if name == "timestamp" and not spark_assumed_its_zone(self.frame, cells, label):
            return Typed(functions.unix_seconds(cells), "instant")
        if name in ("date", "timestamp", "timestamp_ntz"):
            return Typed(_seconds(cells.cast("timestamp_ntz")), "clock")
        if name == "binary":
            return Typed(functions.hex(cells), "bytes")
        return Typed(cells, KINDS.get(name, "other"))

    def select(self, columns: Mapping[str, Any]) -> nw.LazyFrame[Any]:
        chosen = self.frame.select(*(cells.alias(name) for name, cells in columns.items()))
        frame: nw.LazyFrame[Any] = nw.from_native(chosen)
        return frame

    def send(self, table: pa.Table) -> Any:
        return self.frame.sparkSession.createDataFrame(table)

    def close(self) -> None:
        """What was sent has no name in the session."""


def _seconds(clock: Any) -> Any:
    """Seconds since 1970. Spark's own `timestamp_diff` goes by way of the session's zone."""
    days = functions.unix_date(clock.cast("date")).cast("long")
    minutes = functions.hour(clock) * 60 + functions.minute(clock)
    return days * DAY + minutes * 60 + functions.second(clock)


def _json_field(cells: Any, type_name: str, path: str) -> Any:
    text = functions.to_json(cells) if type_name == "map" else cells.cast("string")
    text = functions.nullif(functions.trim(text), functions.lit(""))
    mode = "FAILFAST"  # Below the top, a value that is no object merely lacks the field.
    for key in path.split("."):
        shape = types.StructType().add(key, types.StringType())
        text = functions.from_json(text, shape, {"mode": mode}).getField(key)
        mode = "PERMISSIVE"
    return text
