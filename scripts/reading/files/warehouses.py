"""Columns of Ibis and Spark, freed of what depends on the server or on its session."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from functools import cache
from types import SimpleNamespace
from typing import Any

import pyarrow as pa

from ...common.errors import InputError
from ..table import spell
from .spark_times import spark_assumed_its_zone

LIBRARIES = ("duckdb", "_duckdb", "ibis", "polars", "psycopg", "py4j", "pyspark", "sqlite3")


@contextmanager
def failures_reported(what: str) -> Iterator[None]:
    """Turn what an engine raises into a message for the user."""
    try:
        yield
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in LIBRARIES:
            raise
        raise InputError(f"Cannot read {what}: {first_line(error)}") from None


def first_line(error: Exception) -> str:
    """An engine's complaint, without the query and the stack that follow it."""
    return str(error).strip().partition("\n")[0][:300]


@cache
def server_functions() -> SimpleNamespace:
    """Functions of PostgreSQL, DuckDB or SQLite that Ibis has no word for."""
    import ibis

    def isfinite(time): ...  # type: ignore[no-untyped-def]
    def date_part(part, time): ...  # type: ignore[no-untyped-def]
    def encode(data, spelling): ...  # type: ignore[no-untyped-def]
    def hex(data): ...  # type: ignore[no-untyped-def]
    def json_extract(text, path): ...  # type: ignore[no-untyped-def]
    def json_extract_string(text, path): ...  # type: ignore[no-untyped-def]
    def json_object_field(json, key): ...  # type: ignore[no-untyped-def]
    def json_object_field_text(json, key): ...  # type: ignore[no-untyped-def]
    def quote(cell): ...  # type: ignore[no-untyped-def]
    def date(text, shift): ...  # type: ignore[no-untyped-def]

    returns = {
        isfinite: "boolean",
        date_part: "float64",
        encode: "string",
        hex: "string",
        json_extract: "json",
        json_extract_string: "string",
        json_object_field: "json",
        json_object_field_text: "string",
        quote: "string",
        date: "string",
    }
    declared = {}
    for function, kind in returns.items():
        function.__annotations__["return"] = ibis.dtype(kind)
        declared[function.__name__] = ibis.udf.scalar.builtin(function)
    return SimpleNamespace(**declared)


def without_ibis(frame: Any) -> Any:
    """For a table of Ibis on Polars or Spark, that library's own frame. Others stay as they are."""
    if type(frame).__module__.partition(".")[0] != "ibis":
        return frame
    import ibis

    database = ibis.get_backend(frame)
    if database.name == "polars":
        return database.compile(frame)
    if database.name == "pyspark":
        return database.raw_sql(database.compile(frame))
    return frame


def ibis_column(cells: Any, server: str) -> Any:
    """The column in a type that Arrow can hold. An infinite time is empty."""
    kind = cells.type()
    if kind.is_uuid() or kind.is_json() or kind.is_inet():
        return cells.cast("string")
    if server == "postgres" and kind.is_decimal():  # Money turns into no other type.
        return cells.cast("decimal")
    if server in ("postgres", "duckdb") and (kind.is_timestamp() or kind.is_date()):
        return server_functions().isfinite(cells).ifelse(cells, None)
    if server == "sqlite" and (kind.is_numeric() or kind.is_boolean()):
        return _of_any_type(cells)
    return cells


def _of_any_type(cells: Any) -> Any:
    """A column of numbers in SQLite, as text if a cell is text, which any column there may hold."""
    column = cells.name("cells").as_table()
    if not column.filter(column.cells.typeof() == "text").limit(1).count().execute():
        return cells
    whole = cells.cast("int64")
    exact = server_functions().quote(cells)  # A cast would keep only 15 digits.
    number = (whole == cells.cast("float64")).ifelse(whole.cast("string"), exact)
    return (cells.typeof() == "real").ifelse(number, cells.cast("string"))


def fetch_ibis(table: Any, positions: Sequence[int]) -> pa.Table:
    """Some columns. Those that would lose digits or a zone on the way travel as text."""
    import ibis

    server = ibis.get_backend(table).name
    columns = {f"c{at}": ibis_column(table[table.columns[at]], server) for at in positions}
    kinds = {name: cells.type() for name, cells in columns.items()}
    for name, kind in kinds.items():
        if kind.is_decimal() or (server == "sqlite" and (kind.is_integer() or kind.is_temporal())):
            columns[name] = columns[name].cast("string")
    fetched = table.select(**columns).to_pyarrow()
    return pa.table({name: _restored(fetched[name], kind) for name, kind in kinds.items()})


def _restored(column: pa.ChunkedArray, kind: Any) -> Any:
    """Integers again, and decimals whose point cannot be taken for a thousands separator."""
    if kind.is_decimal():
        return pa.array([text and spell(Decimal(text)) for text in column.to_pylist()], pa.string())
    if kind.is_integer():
        with suppress(pa.ArrowInvalid):  # SQLite lets such a column hold fractions.
            return column.cast(kind.to_pyarrow())
    return column


def fetch_spark(frame: Any, positions: Sequence[int]) -> pa.Table:
    """Some columns, by position, since Spark reads dots and backticks in a name."""
    chosen = frame.toDF(*map(str, range(len(frame.columns)))).select(*map(str, positions))
    for (name, kind), position in zip(chosen.dtypes, positions, strict=True):
        cells = chosen[name]
        if kind == "timestamp" and spark_assumed_its_zone(chosen, cells, frame.columns[position]):
            chosen = chosen.withColumn(name, cells.cast("timestamp_ntz"))
    return chosen.toArrow()
