"""An event log as a lazy frame in the engine where it lives. Text goes through our own reader."""

import glob
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import chain
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import narwhals as nw
import numpy as np
import pyarrow as pa
from pyarrow import parquet

from ...common.errors import InputError, flag
from ..dialect import Dialect
from ..files.sources import name_of, read_pieces
from ..files.warehouses import failures_reported, without_ibis
from ..names import NoColumn
from ..values.sheet import Sheet
from .backends import Backend
from .backends.in_duckdb import InDuckDB, in_parquet
from .events import Events, Request, notable_aliases
from .in_place import NeedsParsing, TypedLog

__all__ = ["Events", "Request", "opened"]

PIECE_ROWS = 2**21
MEMORY = "1500MB"  # Beyond it, DuckDB spills to a temporary folder.
THREADS = min(os.cpu_count() or 1, 6)  # Each holds a copy of the sums.


@contextmanager
def opened(source: Any, request: Request, dialect: Dialect) -> Iterator[Events]:
    """The log's events. On leaving, nothing of ours stays behind in the engine."""
    with failures_reported(f"the events in {name_of(source)}"), ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        database = stack.enter_context(_connect(folder))
        try:
            backend = _backend(without_ibis(source), request.unit, database)
            if backend:
                stack.enter_context(closing(backend))
            events = _in_place(backend, source, request, dialect) if backend else None
            events = events or _parsed(source, request, dialect, database, folder)
        except NoColumn as error:
            if error.name != request.unit:
                raise
            advice = f"If the log has another name for the id, give it as {flag('events_unit')}."
            raise NoColumn(f"{error.marked} {advice}", error.header, error.name) from None
        yield events


def _connect(folder: Path) -> duckdb.DuckDBPyConnection:
    """A DuckDB of our own, which spills into `folder`."""
    database = duckdb.connect(
        config={
            "temp_directory": str(folder),
            "memory_limit": MEMORY,
            "threads": THREADS,
            "autoinstall_known_extensions": False,
            "preserve_insertion_order": False,
        }
    )
    # In a notebook without ipywidgets, DuckDB has no progress bar and refuses this setting.
    with suppress(duckdb.InvalidInputException):
        database.execute("SET enable_progress_bar = false")
    return database.execute("SET perfect_ht_threshold = 20")


def _backend(source: Any, unit: str, database: Any) -> Backend | None:
    """The engine that can query the source. Its library is imported only then."""
    if isinstance(source, str | PathLike):
        return in_parquet(source, database)
    if isinstance(source, duckdb.DuckDBPyRelation):
        return InDuckDB(source, source.columns)
    frame = nw.from_native(source, pass_through=True)
    if not isinstance(frame, nw.LazyFrame):
        return None
    if frame.implementation.is_polars():
        from .backends.in_polars import InPolars

        return InPolars(source)
    if frame.implementation.is_ibis():
        from .backends.in_ibis import InIbis

        return InIbis(source, unit, name_of(source))
    if frame.implementation.is_spark_like():
        from .backends.in_spark import InSpark

        return InSpark(source)
    return None


def _in_place(backend: Backend, source: Any, request: Request, dialect: Dialect) -> Events | None:
    """The events as the backend reads them, or None if our own reader has to parse a column."""
    try:
        log = TypedLog(backend, request, dialect, name_of(source))
        return log.events(ours=isinstance(source, str | PathLike))
    except NeedsParsing:
        if backend.remote:
            raise
        return None


def _parsed(source: Any, request: Request, dialect: Dialect, database: Any, folder: Path) -> Events:
    """The log through our own reader, a piece at a time, so that it may be larger than memory."""
    sheets = read_pieces(source, request.columns, dialect, PIECE_ROWS, request.notable)
    first = next(sheets, None)
    if first is None:
        raise InputError(f"There are no events in {name_of(source)}. Export it again.")
    notable = notable_aliases(first.notable)
    notes = list(first.notes)
    head = _piece(first, request, notable)
    second = next(sheets, None)
    if second is None:
        relation = database.from_arrow(head)
    else:
        path = folder / "events.parquet"
        with parquet.ParquetWriter(path, head.schema) as writer:
            writer.write_table(head)
            for sheet in chain([second], sheets):
                writer.write_table(_piece(sheet, request, notable).cast(head.schema))
                notes += sheet.notes
        relation = database.read_parquet(glob.escape(str(path)), hive_partitioning=False)
    return Events(
        frame=nw.from_native(relation),
        send=InDuckDB(relation, relation.columns, database).send,
        ours=True,
        notable=notable,
        notes=list(dict.fromkeys(notes)),
    )


def _piece(sheet: Sheet, request: Request, notable: dict[str, str]) -> pa.Table:
    """A sheet's rows in the columns of `Events.frame`."""
    columns = {alias: sheet.ids(name) for alias, name in request.ids.items()}
    times, clocks = sheet.dates_and_clocks(request.time)
    columns["time"] = pa.array(times).cast(pa.int64())
    columns["clock"] = pa.array(clocks).cast(pa.int64())
    for alias, name in request.numbers.items():
        columns[alias] = pa.array(sheet.numbers(name), from_pandas=True).cast(pa.float64())
    for alias, name in {**request.labels, **notable}.items():
        columns[alias] = sheet.texts(name)
    for alias, conditions in request.filters.items():
        kept = np.ones(len(sheet), dtype=bool)
        for condition in conditions:
            kept &= sheet.holds(condition)
        columns[alias] = pa.array(kept)
    return pa.table(columns)
