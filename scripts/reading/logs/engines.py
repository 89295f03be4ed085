"""An event log as a lazy frame in the engine where it lives: `id`, `time` and `value`.

`time` is in whole seconds since 1970, UTC. Columns are chosen by their position, so that no name
becomes SQL text of ours.
"""

import glob
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import duckdb
import narwhals as nw
import pyarrow as pa
from pyarrow import parquet

from ...common.errors import InputError
from ...common.parts import parts_of
from ..dialect import Dialect
from ..names import locate
from ..files.sources import name_of, read_pieces

ROLES = ("id", "time", "value")
PIECE_ROWS = 2**21
MEMORY = "1500MB"  # Beyond it, DuckDB spills to a temporary folder.
THREADS = min(os.cpu_count() or 1, 6)  # Each holds a copy of the sums.


class Events(NamedTuple):
    """`send` brings a table of units to the log's engine, which is `ours` or the user's."""

    frame: nw.LazyFrame[Any]
    send: Callable[[pa.Table], Any]
    ours: bool = False


@contextmanager
def opened(source: Any, names: Sequence[str], dialect: Dialect) -> Iterator[Events]:
    """`names` are those of the id, the time and any value. Text goes through our own reader."""
    with TemporaryDirectory() as folder:
        settings: dict[str, Any] = {
            "temp_directory": folder,
            "memory_limit": MEMORY,
            "threads": THREADS,
        }
        never = {"autoinstall_known_extensions": False, "preserve_insertion_order": False}
        try:
            with duckdb.connect(config={**settings, **never}) as database:
                database.execute("SET enable_progress_bar = false; SET perfect_ht_threshold = 20")
                yield _in_place(source, names, database) or _duckdb(
                    _parsed(source, names, dialect, database, Path(folder)),
                    range(len(names)),
                    database,
                )
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"Cannot read the events in {name_of(source)}: {cause}") from None


def _in_place(source: Any, names: Sequence[str], database: Any) -> Events | None:
    own, native = None, source
    if isinstance(source, str | PathLike):
        if (native := _parquet(source, database)) is None:
            return None
        own = database
    frame = nw.from_native(native, pass_through=True)
    if not isinstance(frame, nw.LazyFrame):
        return None
    engine, schema = frame.implementation, frame.collect_schema()
    positions = [locate(name, schema.names(), name_of(source)) for name in names]
    _, time, *values = (schema.dtypes()[position] for position in positions)
    typed = time in (nw.Datetime, nw.Date) and all(
        value.is_numeric() or value == nw.Boolean for value in values
    )
    remote = engine.is_ibis() or engine.is_spark_like()
    if not typed and remote:
        raise InputError(
            f"In {name_of(source)}, --time must be a timestamp or a date, and --outcome a number. "
            "Cast them where the log lives, so that it need not be fetched."
        )
    if typed and engine.is_duckdb():
        return _duckdb(native, positions, own)
    if remote:
        return (_ibis if engine.is_ibis() else _spark)(native, positions)
    return _polars(native, positions) if typed and engine.is_polars() else None


def _parquet(source: str | PathLike[str], database: Any) -> Any:
    """DuckDB's view of the files, if all are parquet with the same columns."""
    try:
        parts = parts_of(source)
        shapes = {(parquet.read_schema(path).remove_metadata(), *parts[path]) for path in parts}
    except (OSError, pa.ArrowException):
        return None
    if len(shapes) > 1:
        return None
    paths = [glob.escape(str(path.absolute())) for path in parts]
    return database.read_parquet(paths, hive_partitioning=any(parts.values()))


def _parsed(
    source: Any, names: Sequence[str], dialect: Dialect, database: Any, folder: Path
) -> Any:
    """A piece at a time, so that the log may be larger than memory."""
    pieces = (
        pa.table(
            [
                sheet.ids(names[0]),
                sheet.dates(names[1]).astype("datetime64[us]"),
                *map(sheet.numbers, names[2:]),
            ],
            ROLES[: len(names)],
        )
        for sheet in read_pieces(source, names, dialect, PIECE_ROWS)
    )
    if (first := next(pieces, None)) is None:
        raise InputError(f"There are no events in {name_of(source)}. Export it again.")
    if len(first) < PIECE_ROWS:
        return database.from_arrow(first)
    with parquet.ParquetWriter(folder / "events.parquet", first.schema) as writer:
        for piece in chain([first], pieces):
            writer.write_table(piece.cast(first.schema))
    return database.read_parquet(glob.escape(str(folder / "events.parquet")))


def _duckdb(relation: Any, positions: Sequence[int], own: Any) -> Events:
    forms = ("#{} AS id", "floor(epoch_us(#{}) / 1e6)::BIGINT AS time", "#{} AS value")
    chosen = relation.project(
        ", ".join(form.format(at + 1) for form, at in zip(forms, positions, strict=False))
    )

    def send(sent_units: pa.Table) -> Any:
        """A user's connection is reached through the relation, where DuckDB finds the variable."""
        if own:  # From a table's statistics, DuckDB sees that a plain array can hold the sums.
            own.execute("CREATE OR REPLACE TEMP TABLE units AS FROM sent_units")
            return own.table("units")
        return chosen.query("surrogate_metrics_events", "FROM sent_units")

    return Events(nw.from_native(chosen), send, bool(own))


def _polars(frame: Any, positions: Sequence[int]) -> Events:
    import polars as pl

    chosen = frame.select(
        pl.nth(at).alias(role) for at, role in zip(positions, ROLES, strict=False)
    )
    seconds = pl.col("time").dt.epoch("us") // 10**6
    return Events(nw.from_native(chosen.with_columns(seconds)), pl.LazyFrame)


def _ibis(table: Any, positions: Sequence[int]) -> Events:
    import ibis

    chosen = table.select(
        **{role: table[table.columns[at]] for at, role in zip(positions, ROLES, strict=False)}
    )
    time = chosen.time.cast("timestamp") if chosen.time.type().is_date() else chosen.time
    seconds = time.truncate("s").epoch_seconds().cast("int64")
    return Events(nw.from_native(chosen.mutate(time=seconds)), ibis.memtable)


def _spark(frame: Any, positions: Sequence[int]) -> Events:
    """Each of these is the same in every session's time zone."""
    numbered = frame.toDF(*(f"c{at}" for at in range(len(frame.columns))))
    chosen = numbered.selectExpr(
        *(f"c{at} AS {role}" for at, role in zip(positions, ROLES, strict=False))
    )
    seconds = {
        "date": "unix_date(time) * 86400L",
        "timestamp": "unix_seconds(time)",
        "timestamp_ntz": "timestampdiff(SECOND, TIMESTAMP_NTZ '1970-01-01', time)",
    }[dict(chosen.dtypes)["time"]]
    chosen = chosen.selectExpr("id", f"{seconds} AS time", *chosen.columns[2:])
    return Events(nw.from_native(chosen), frame.sparkSession.createDataFrame)
