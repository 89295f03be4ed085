"""Data frames of any library, and Arrow's columns in the few types that the parsers know."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...common.errors import InputError
from ..names import Wanted
from ..table import Column, Table, spell
from .warehouses import failures_reported, fetch_ibis, fetch_spark, without_ibis


def load_frame(frame: Any, wanted: Wanted, name: str) -> Table:
    """The wanted columns of a data frame. Of a lazy one, no others are computed."""
    if isinstance(frame, pd.DataFrame):
        return _load_pandas(frame, wanted, name)
    import narwhals as nw

    if isinstance(frame, pa.RecordBatch | pa.RecordBatchReader):
        frame = pa.table(frame)
    with failures_reported(name):
        frame = without_ibis(frame)
    wrapped = nw.from_native(frame, pass_through=True)
    if not isinstance(wrapped, nw.DataFrame | nw.LazyFrame):
        raise InputError(f"Give a data frame or a file's path, not {type(frame).__name__}.")
    header = wrapped.collect_schema().names()
    positions = wanted.positions(header, name)
    with failures_reported(name):
        if wrapped.implementation.is_duckdb():  # It would take a dot in a name for a table's.
            table = frame.project(", ".join(f"#{i + 1}" for i in positions)).to_arrow_table()
        elif wrapped.implementation.is_spark_like():
            table = fetch_spark(frame, positions)
        elif wrapped.implementation.is_ibis():
            table = fetch_ibis(frame, positions)
        else:
            table = _collected(wrapped.lazy().select(nw.nth(*positions)))
    columns = dict(zip(positions, map(of_arrow, table.columns), strict=True))
    return Table(header, columns, len(table))


def _collected(frame: Any) -> pa.Table:
    """A lazy frame of Narwhals in Arrow, which has to take integers of 128 bits as text."""
    import narwhals as nw

    wide = [name for name, kind in frame.collect_schema().items() if kind == nw.Int128]
    texts = [nw.col(name).cast(nw.String()) for name in wide]
    return frame.with_columns(texts).collect().to_arrow()


def _load_pandas(frame: pd.DataFrame, wanted: Wanted, name: str) -> Table:
    """The wanted columns of a frame of pandas. A named index counts as a column."""
    header = [str(column) for column in frame.columns]
    levels = [level for level in frame.index.names if level is not None and level not in header]
    width = len(header)
    header += map(str, levels)
    columns = {
        i: of_series(
            frame.iloc[:, i] if i < width else frame.index.get_level_values(levels[i - width])
        )
        for i in wanted.positions(header, name)
    }
    return Table(header, columns, len(frame))


def of_series(series: pd.Series) -> Column:
    """A column of pandas as one of ours. Floats are not copied."""
    if series.dtype in (np.float32, np.float64):
        return series.to_numpy()
    if series.dtype != object or pd.api.types.infer_dtype(series) in ("string", "bytes"):
        with suppress(pa.ArrowException, TypeError):
            column = pa.array(series, from_pandas=True)
            if not isinstance(getattr(column.type, "value_type", column.type), pa.ExtensionType):
                return of_arrow(column)
    # Mixed types, which Arrow would coerce, and intervals or periods are read as they print.
    cells = series.astype(object).to_numpy(na_value=None, copy=True)
    return pa.array([spell(cell) for cell in cells], pa.string())


def of_arrow(column: Column) -> Column:
    """The column with UUIDs spelled out, and views of strings as ordinary strings."""
    kind = column.type
    if kind in (pa.uuid(), pa.binary(16)) or _holds_uuids(column):
        cells = (column.cast(pa.binary(16)) if kind == pa.uuid() else column).to_pylist()
        digits = pa.array([cell and cell.hex() for cell in cells], pa.string())
        return pc.replace_substring_regex(digits, "^(.{8})(.{4})(.{4})(.{4})", r"\1-\2-\3-\4-")
    if pa.types.is_dictionary(kind) and kind.value_type == pa.string_view():
        return column.cast(pa.dictionary(pa.int32(), pa.large_string()))
    return column.cast(pa.large_string()) if kind == pa.string_view() else column


def _holds_uuids(column: Column) -> bool:
    """Whether bytes of no fixed length are all 16 long, and not all of them text."""
    if column.type not in (pa.binary(), pa.large_binary(), pa.binary_view()):
        return False
    cells = column.cast(pa.large_binary())
    if not pc.all(pc.equal(pc.binary_length(cells), 16)).as_py():
        return False
    return bool(pc.any(pc.match_substring_regex(cells, "[^ -~]")).as_py())
