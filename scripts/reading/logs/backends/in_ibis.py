"""A log in a database that Ibis reaches."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import ibis
import narwhals as nw
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import expressions as sql

from ....common.errors import InputError
from ...files.warehouses import first_line, ibis_column, server_functions
from ...names import locate_field
from ...values.dates import ISO_OFFSET
from . import Kind, Typed, json_pointer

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
        self.send(pa.table({"unit": [0]}))  # A refusal is to come before the log is scanned.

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
        if stored.is_uuid() and self.server != "sqlite":  # There, a column may hold anything.
            return Typed(cells, "uuid")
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
        return self._as_arrays(table) if self.server == "postgres" else self._as_temporary(table)

    def close(self) -> None:
        """Ibis 12's own `drop_table` leaves out the name, under recent versions of sqlglot."""
        kind = "VIEW" if self.server in ("duckdb", "pyspark") else "TABLE"
        for name in self.sent:
            quoted = sql.to_identifier(name, quoted=True).sql(self.database.dialect)
            self.database.raw_sql(f"DROP {kind} IF EXISTS {quoted}")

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
        """The field as text. Ibis's own `cells[key]` fails on PostgreSQL, and on odd keys."""
        functions = server_functions()
        keys = path.split(".")
        if cells.type().is_string():
            cells = cells.strip().nullif("")
        if self.server == "sqlite":
            quoted = "".join(f'."{key}"' for key in keys)
            return functions.json_extract(cells, _unparsed(f"${quoted}")).cast("string")
        if self.server == "duckdb":
            return functions.json_extract_string(cells.cast("json"), _unparsed(json_pointer(path)))
        if self.server == "postgres":
            cells = cells.cast("string").cast("json")
            for key in keys[:-1]:
                cells = functions.json_object_field(cells, key)
            return functions.json_object_field_text(cells, keys[-1])
        cells = cells.cast("json")
        for key in keys:
            cells = cells[key]
        return ibis.coalesce(cells.unwrap_as("string"), cells.cast("string").nullif("null"))

    def _as_temporary(self, table: pa.Table) -> Any:
        """The table on the server, until `close`."""
        sent = ibis.memtable(table)
        name = sent.get_name()
        try:
            self.database.to_pyarrow(sent.limit(1))  # Its first use uploads it.
        except Exception as error:  # Each driver has errors of its own.
            raise InputError(
                f"The units go to {self.server} as a temporary table, which it refused: "
                f"{first_line(error)}. Connect with the right to create one, or fetch the log "
                "with .to_pyarrow() or .to_parquet() and give that."
            ) from None
        self.sent.append(name)
        if self.server == "sqlite" and "id" in table.column_names:
            # Or else it would go through the whole log for each unit.
            self.database.raw_sql(f'CREATE INDEX "{name}_id" ON "{name}" (id)')
        return sent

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


def _unparsed(path: str) -> Any:
    """A path of JSON that stays a value. Sqlglot would rewrite a plain literal, unescaped."""
    return ibis.literal("").concat(path)


def _array_text(column: pa.ChunkedArray) -> str:
    """A column as PostgreSQL spells an array."""
    cells = pc.replace_substring_regex(column.cast(pa.string()), r'(["\\])', r"\\\1").to_pylist()
    return "{" + ",".join("NULL" if cell is None else f'"{cell}"' for cell in cells) + "}"
