"""A log in a database that Ibis reaches."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import ibis
import narwhals as nw
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import expressions as sql

from ...files.warehouses import ibis_column, server_functions
from ...names import locate_field
from ...values.dates import ISO_OFFSET
from . import Kind, Typed

KINDS: dict[str, Kind] = {
    "Boolean": "boolean",
    "Decimal": "decimal",
    "Float32": "single",
    "Float64": "float",
    "String": "text",
}


class InIbis:
    remote = True

    def __init__(self, table: Any) -> None:
        self.table = table
        self.header: Sequence[str] = table.columns
        self.database = ibis.get_backend(table)
        self.server = self.database.name
        self.sent: list[str] = []

    def column(self, position: int, path: str) -> Typed:
        cells = self.table[self.header[position]]
        while path and cells.type().is_struct():
            at, path = locate_field(path, cells.names, repr(self.header[position]))
            cells = cells[cells.names[at]]
        if path:
            return Typed(self._json_field(cells, path), "text")
        stored = cells.type()
        cells = ibis_column(cells, self.server)
        if stored.is_timestamp() or stored.is_date():
            return Typed(self._seconds(cells), self._kind_of_time(cells))
        if stored.is_binary() and self.server == "postgres":
            return Typed(server_functions().encode(cells, "hex"), "bytes")
        if stored.is_binary():
            return Typed(server_functions().hex(cells), "bytes")
        kind = KINDS.get(type(cells.type()).__name__, "integer" if stored.is_integer() else "other")
        if kind == "text" and self.server == "postgres":  # Ibis takes an enum for text.
            cells = ibis.literal("").concat(cells)
        return Typed(cells, kind)

    def select(self, columns: Mapping[str, Any]) -> nw.LazyFrame[Any]:
        frame: nw.LazyFrame[Any] = nw.from_native(self.table.select(**columns))
        return frame

    def send(self, table: pa.Table) -> Any:
        if self.server == "postgres":
            return self._as_arrays(table)
        sent = ibis.memtable(table)
        self.sent.append(sent.get_name())
        return sent

    def close(self) -> None:
        drop = self.database.drop_table
        if self.server in ("duckdb", "pyspark"):
            drop = self.database.drop_view
        for name in self.sent:
            drop(name, force=True)

    def _kind_of_time(self, times: Any) -> Kind:
        """SQLite keeps a time as it was written, so only a cell shows whether it has a zone."""
        if self.server != "sqlite":
            return "instant" if getattr(times.type(), "timezone", None) else "clock"
        text = times.cast("string").name("text").as_table().drop_null().limit(1).to_pyarrow()
        cell = "".join(text["text"].to_pylist())
        if cell and not re.match(r"\d{4}-\d\d-\d\d", cell):
            return "other"
        return "instant" if re.search(ISO_OFFSET, cell) else "clock"

    def _seconds(self, times: Any) -> Any:
        """Seconds since 1970, the same in every session's time zone."""
        if self.server in ("postgres", "duckdb"):
            return server_functions().date_part("epoch", times).floor()
        if self.server != "sqlite":
            times = times.cast("timestamp") if times.type().is_date() else times.truncate("s")
        return times.epoch_seconds().cast("int64")

    def _json_field(self, cells: Any, path: str) -> Any:
        if cells.type().is_string():
            cells = cells.strip().nullif("")
        if self.server == "sqlite":
            keys = "".join(f'."{key}"' for key in path.split("."))
            return server_functions().json_extract(cells, f"${keys}").cast("string")
        cells = cells.cast("json")
        for key in path.split("."):
            cells = cells[key]
        return ibis.coalesce(cells.unwrap_as("string"), cells.cast("string").nullif("null"))

    def _as_arrays(self, table: pa.Table) -> Any:
        """The table inside the query, since an analyst often may not create a temporary one."""
        schema = ibis.Schema.from_pyarrow(table.schema)
        columns = []
        for name, kind in schema.items():
            array_type = self.database.compiler.type_mapper.from_ibis(ibis.dtype(f"array<{kind}>"))
            array = sql.cast(sql.Literal.string(_array_text(table[name])), array_type)
            columns.append(sql.Anonymous(this="unnest", expressions=[array]).as_(name, quoted=True))
        query = sql.select(*columns).sql("postgres")
        return self.database.sql(query, schema=schema)


def _array_text(column: pa.ChunkedArray) -> str:
    """A column as PostgreSQL spells an array."""
    cells = pc.replace_substring_regex(column.cast(pa.string()), r'(["\\])', r"\\\1").to_pylist()
    return "{" + ",".join("NULL" if cell is None else f'"{cell}"' for cell in cells) + "}"
