"""Columns of Ibis and Spark, freed of what depends on the server or on its session."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from functools import cache
from types import SimpleNamespace
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from ...common.errors import InputError
from ..table import spell

LIBRARIES = ("duckdb", "_duckdb", "ibis", "polars", "psycopg", "py4j", "pyspark", "sqlite3")
UTC_NAMES = ("UTC", "Etc/UTC", "GMT", "Etc/GMT", "Z", "+00:00")
CLOCK = r"\d:\d\d:\d\d(?:\.\d+)?"
SAMPLED_LINES = 100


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

    returns = {
        isfinite: "boolean",
        date_part: "float64",
        encode: "string",
        hex: "string",
        json_extract: "json",
        json_extract_string: "string",
        json_object_field: "json",
        json_object_field_text: "string",
    }
    declared = {}
    for function, kind in returns.items():
        function.__annotations__["return"] = ibis.dtype(kind)
        declared[function.__name__] = ibis.udf.scalar.builtin(function)
    return SimpleNamespace(**declared)


def ibis_column(cells: Any, server: str) -> Any:
    """The column in a type that Arrow can hold. An infinite time is empty."""
    kind = cells.type()
    if kind.is_uuid() or kind.is_json() or kind.is_inet():
        return cells.cast("string")
    if server == "postgres" and kind.is_decimal():  # Money turns into no other type.
        return cells.cast("decimal")
    if server in ("postgres", "duckdb") and (kind.is_timestamp() or kind.is_date()):
        return server_functions().isfinite(cells).ifelse(cells, None)
    return cells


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
        with suppress(pa.ArrowInvalid):  # SQLite lets any column hold anything.
            return column.cast(kind.to_pyarrow())
    return column


def fetch_spark(frame: Any, positions: Sequence[int]) -> pa.Table:
    """Some columns, by position, since Spark reads dots and backticks in a name."""
    chosen = frame.toDF(*map(str, range(len(frame.columns)))).select(*map(str, positions))
    times = [name for name, kind in chosen.dtypes if kind == "timestamp"]
    if times and spark_assumed_its_zone(frame):
        chosen = chosen.withColumns({name: chosen[name].cast("timestamp_ntz") for name in times})
    return chosen.toArrow()


def spark_assumed_its_zone(frame: Any) -> bool:
    """Whether the frame's times were read from text that names no zone.

    Spark then takes them to be in its session's zone, and their type no longer shows it.
    """
    session = frame.sparkSession
    if session.conf.get("spark.sql.session.timeZone") in UTC_NAMES:
        return False
    files = frame.inputFiles()
    if not files or files[0].endswith((".parquet", ".orc", ".avro")):
        return False
    text = "\n".join(row[0] for row in session.read.text(_spark_path(files[0])).head(SAMPLED_LINES))
    zoned = re.search(rf"{CLOCK} ?(Z|UTC|GMT|[-+]\d\d)", text)
    return not zoned and not text.startswith(("PAR1", "ORC"))


def _spark_path(uri: str) -> str:
    """A file's address as a pattern that matches it alone."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", unquote(uri))
