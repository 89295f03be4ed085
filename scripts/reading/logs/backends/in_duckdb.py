"""A log in DuckDB: the user's relation, or parquet files in a connection of ours."""

import glob
from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from typing import Any

import duckdb
import narwhals as nw
import pyarrow as pa
from duckdb import ConstantExpression, FunctionExpression, SQLExpression
from pyarrow import parquet

from ....common.parts import parts_of
from ...files.typed import parquet_schema
from ...names import fold, locate_field
from . import Kind, Typed, json_pointer

VIEW = "surrogate_metrics_events"
INTEGERS = ("tinyint", "smallint", "integer", "bigint")
KINDS: dict[str, Kind] = {
    **dict.fromkeys(INTEGERS, "integer"),
    **dict.fromkeys((f"u{name}" for name in INTEGERS), "integer"),
    **dict.fromkeys(("decimal", "hugeint", "uhugeint"), "decimal"),
    **dict.fromkeys(("varchar", "uuid", "enum"), "text"),
    **dict.fromkeys(("date", "timestamp", "timestamp_s", "timestamp_ms", "timestamp_ns"), "clock"),
    "timestamp with time zone": "instant",
    "boolean": "boolean",
    "float": "single",
    "double": "float",
    "blob": "bytes",
}


class InDuckDB:
    """Columns go by position, since DuckDB takes `Rev` and `rev` for one name."""

    remote = False

    def __init__(
        self,
        relation: Any,
        header: Sequence[str],
        our_connection: Any = None,
        file_types: Sequence[pa.DataType] = (),
    ) -> None:
        self.relation = relation
        self.header = header
        self.our_connection = our_connection  # None for a user's relation.
        self.file_types = file_types  # They show the instants that DuckDB takes for local times.
        self.sent = 0

    def column(self, position: int, path: str) -> Typed:
        cells = SQLExpression(f"#{position + 1}")
        stored = self.relation.types[position]
        in_file = self.file_types[position] if position < len(self.file_types) else None
        while path and stored.id == "struct":
            names = [name for name, _ in stored.children]
            at, path = locate_field(path, names, repr(self.header[position]))
            cells = FunctionExpression("struct_extract", cells, ConstantExpression(names[at]))
            stored = stored.children[at][1]
            in_file = in_file[at].type if isinstance(in_file, pa.StructType) else None
        if path:
            return Typed(_json_field(cells, stored, path), "text")
        kind = "instant" if getattr(in_file, "tz", None) else KINDS.get(stored.id, "other")
        if kind in ("instant", "clock"):
            seconds = FunctionExpression("epoch_us", cells) / ConstantExpression(1e6)
            cells = FunctionExpression("floor", seconds).cast("BIGINT")
        elif kind == "bytes":
            cells = FunctionExpression("hex", cells)
        elif kind == "text":
            cells = cells.cast("VARCHAR")
        return Typed(cells, kind)

    def select(self, columns: Mapping[str, Any]) -> nw.LazyFrame[Any]:
        chosen = self.relation.select(*(cells.alias(name) for name, cells in columns.items()))
        frame: nw.LazyFrame[Any] = nw.from_native(chosen)
        return frame

    def send(self, table: pa.Table) -> Any:
        """The table as a relation on the log's connection.

        A user's connection is reached through the relation, where DuckDB finds the variable.
        """
        self.sent += 1
        if self.our_connection is None:
            surrogate_metrics_units = table  # noqa: F841 (read by DuckDB)
            return self.relation.query(VIEW, "FROM surrogate_metrics_units")
        # From a table's statistics, DuckDB sees that a plain array can hold the sums.
        self.our_connection.from_arrow(table).create(f"sent_{self.sent}")
        return self.our_connection.table(f"sent_{self.sent}")

    def close(self) -> None:
        if self.sent and self.our_connection is None:
            self.relation.query(VIEW, f"DROP VIEW IF EXISTS {VIEW}")


def _json_field(cells: Any, stored: Any, path: str) -> Any:
    """The field at a dotted path, as text. A blank cell has none."""
    if stored.id == "varchar":
        text = FunctionExpression("trim", cells.cast("VARCHAR"))
        cells = duckdb.CaseExpression(text != ConstantExpression(""), text)
    else:
        cells = FunctionExpression("to_json", cells)
    return FunctionExpression("json_extract_string", cells, ConstantExpression(json_pointer(path)))


def in_parquet(source: str | PathLike[str], database: Any) -> InDuckDB | None:
    """The files, if all are parquet with the same columns.

    The key of a `key=value` folder below `source` is a column, unless the files have that name.
    """
    try:
        parts = parts_of(source)
        schemas = {_schema_of(path) for path in parts}
    except (OSError, pa.ArrowException):
        return None
    layouts = {tuple(folders) for folders in parts.values()}
    if len(schemas) != 1 or len(layouts) != 1:
        return None
    schema = schemas.pop()
    header = schema.names
    stored = set(map(fold, header))
    keys = [key for key in layouts.pop() if fold(key) not in stored]
    if keys and "file_index" in stored:  # It would hide DuckDB's own, which is needed below.
        return None
    paths = [glob.escape(str(path.absolute())) for path in parts]
    database.execute("SET VARIABLE paths = ?", [paths])
    columns = ["*"]
    for number, key in enumerate(keys):
        values = _as_dates([folders[key] for folders in parts.values()])
        database.execute(f"SET VARIABLE key_{number} = ?", [values])
        columns.append(f"getvariable('key_{number}')[file_index::BIGINT + 1]")
    files = "read_parquet(getvariable('paths'), hive_partitioning = false)"
    relation = database.sql(f"SELECT {', '.join(columns)} FROM {files}")
    return InDuckDB(relation, [*header, *keys], database, schema.types)


def _schema_of(path: PathLike[str]) -> pa.Schema:
    with parquet.ParquetFile(path) as file:
        return parquet_schema(file)


def _as_dates(texts: list[str]) -> list[Any]:
    """Dates, if all the texts are, and else the texts."""
    with suppress(pa.ArrowInvalid):
        return list(pa.array(texts).cast(pa.date32()).to_pylist())
    return texts
