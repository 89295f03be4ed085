"""A log in a database that Ibis reaches."""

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
from ...values.dates import DAY
from . import Kind, Typed, json_pointer

# On most others, our queries do not compile, or the units would go into a lasting table.
SERVERS = (
    *("postgres", "duckdb", "sqlite"),
    *("bigquery", "snowflake", "databricks", "mysql", "clickhouse"),
)
FETCH_IT = "fetch the log's columns with .to_pyarrow() or .to_parquet(), and give that"
KINDS: dict[str, Kind] = {
    "Boolean": "boolean",
    "Decimal": "decimal",
    "Float32": "single",
    "Float64": "float",
    "String": "text",
}


class InIbis:
    def __init__(self, table: Any, unit: str, source: str) -> None:
        self.table = table
        self.header: Sequence[str] = table.columns
        self.database = ibis.get_backend(table)
        self.server = self.database.name
        if self.server not in SERVERS:
            raise InputError(
                f"A log cannot be added up in {self.server}. Through Ibis, that works in "
                f"{', '.join(SERVERS)}, polars and pyspark. Instead, {FETCH_IT}."
            )
        if self.server == "mysql":  # Ibis has no regular expressions there, to respell text.
            position, path = locate_field(unit, self.header, source)
            if path or not table[self.header[position]].type().is_numeric():
                raise InputError(f"In mysql, ids must be numbers. Cast the log's, or {FETCH_IT}.")
        self.remote = self.server != "sqlite"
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
        stored = cells.type()
        kind = KINDS.get(type(stored).__name__, "integer" if stored.is_integer() else "other")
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
        for name in self.sent:
            if self.server in ("bigquery", "databricks"):
                # A table in a hidden data set, or a file in a volume. Only Ibis knows where, and
                # would leave it there until Python exits.
                self.database._make_memtable_finalizer(name)()
            if self.server not in ("bigquery", "clickhouse"):  # The latter's go with each query.
                kind = "VIEW" if self.server in ("duckdb", "databricks") else "TABLE"
                quoted = sql.to_identifier(name, quoted=True).sql(self.database.dialect)
                self.database.raw_sql(f"DROP {kind} IF EXISTS {quoted}")

    def _kind_of_time(self, times: Any) -> Kind:
        if self.server == "sqlite":
            return _kind_in_sqlite(times)
        return "instant" if getattr(times.type(), "timezone", None) else "clock"

    def _seconds(self, times: Any) -> Any:
        """Seconds since 1970, the same in every session's time zone."""
        if self.server in ("postgres", "duckdb"):
            return server_functions().date_part("epoch", times).floor()
        if self.server == "sqlite" or getattr(times.type(), "timezone", None):
            return times.epoch_seconds().cast("int64")
        # Of a time without a zone, Databricks takes `epoch_seconds` in its session's.
        days = times.cast("date").delta(ibis.date(1970, 1, 1), unit="day")
        if times.type().is_date():
            return days * DAY
        return days * DAY + times.hour() * 3600 + times.minute() * 60 + times.second()

    def _json_field(self, cells: Any, path: str) -> Any:
        """The field as text. Ibis's own `cells[key]` fails on PostgreSQL, and on odd keys."""
        if self.server == "clickhouse":
            raise InputError(
                f"In clickhouse, the field {path!r} cannot be read from JSON. Give it a column of "
                f"its own, or {FETCH_IT}."
            )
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
                f"{first_line(error)}. Connect with the right to create one, or {FETCH_IT}."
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


def _kind_in_sqlite(times: Any) -> Kind:
    """SQLite keeps a time as it was written, so only the cells show whether they have a zone.

    It gives null for what it cannot read, such as the offsets +00 and +0000. That is left to our
    own reader, and so is a column in which only some cells have a zone.
    """
    table = times.name("time").as_table()
    text = table.time.cast("string").strip()
    day = text.substr(0, 10)
    is_iso = server_functions().date(day, "+0 days") == day  # Not so for a number, or 30 February.
    readable = (is_iso & table.time.epoch_seconds().notnull()).fill_null(False)
    zoned = text.like(["%Z", "%+__:__", "%:%-__:__"])
    kinds = ibis.cases((~readable, "other"), (zoned, "instant"), else_="clock")
    found = table.filter(text != "").select(kind=kinds).distinct().to_pyarrow()["kind"].to_pylist()
    if len(found) > 1:
        return "other"
    kind: Kind = found[0] if found else "clock"
    return kind


def _unparsed(path: str) -> Any:
    """A path of JSON that stays a value. Sqlglot would rewrite a plain literal, unescaped."""
    return ibis.literal("").concat(path)


def _array_text(column: pa.ChunkedArray) -> str:
    """A column as PostgreSQL spells an array."""
    cells = pc.replace_substring_regex(column.cast(pa.string()), r'(["\\])', r"\\\1").to_pylist()
    return "{" + ",".join("NULL" if cell is None else f'"{cell}"' for cell in cells) + "}"
