"""Sources whose columns have types: data frames, parquet and Stata."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from ..common.errors import InputError
from .names import locate_all
from .table import Column, Table, spell

BATCH_ROWS = 1 << 16


@contextmanager
def damage_reported(name: str, kind: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn what a format's library raises on a broken file into a message for the user."""
    errors += (ValueError, LookupError, OSError, EOFError)
    try:
        yield
    except InputError:
        raise
    except errors as error:
        raise InputError(
            f"{name} is cut short, damaged or not {kind} ({error}). Export it again."
        ) from None


def load_frame(frame: pd.DataFrame, wanted: Sequence[str], name: str) -> Table:
    """A named index counts as a column."""
    header = [str(column) for column in frame.columns]
    levels = [level for level in frame.index.names if level is not None and level not in header]
    width = len(header)
    header += map(str, levels)
    columns = {
        i: _column(
            frame.iloc[:, i] if i < width else frame.index.get_level_values(levels[i - width])
        )
        for i in locate_all(wanted, header, name)
    }
    return Table(header, columns, len(frame))


def _column(series: pd.Series) -> Column:
    if series.dtype in (np.float32, np.float64):
        return series.to_numpy()
    if series.dtype != object or pd.api.types.infer_dtype(series) == "string":
        with suppress(pa.ArrowException, TypeError):
            column = pa.array(series, from_pandas=True)
            if not isinstance(getattr(column.type, "value_type", column.type), pa.ExtensionType):
                return column
    # Mixed types, which Arrow would coerce, and intervals or periods are read as they print.
    cells = series.astype(object).to_numpy(na_value=None, copy=True)
    return pa.array([spell(cell) for cell in cells], pa.string())


def load_parquet(
    stream: BinaryIO, wanted: Sequence[str], name: str, whole: bool
) -> Iterator[Table]:
    """Read `whole`, floats go batch by batch into their final arrays, so none exists twice."""
    import pyarrow.parquet as pq

    with damage_reported(name, "a parquet file", pa.ArrowException):
        file = pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
        schema, size = file.schema_arrow, file.metadata.num_rows
        fields = {i: schema.field(i) for i in locate_all(wanted, schema.names, name)}
        floats = {
            i: np.empty(size, field.type.to_pandas_dtype())
            for i, field in fields.items()
            if whole and field.type in (pa.float32(), pa.float64())
        }
        chunks: dict[int, list[Column]] = {i: [] for i in fields if i not in floats}
        start = 0
        for batch in file.iter_batches(BATCH_ROWS, columns=[f.name for f in fields.values()]):
            columns = {i: batch[field.name] for i, field in fields.items()}
            if not whole:
                yield Table(schema.names, columns, len(batch), start + 1 + np.arange(len(batch)))
            else:
                for i, values in floats.items():
                    values[start : start + len(batch)] = columns[i].to_numpy(zero_copy_only=False)
                for i, parts in chunks.items():
                    parts.append(columns[i])
            start += len(batch)
    if whole:
        others = {i: pa.chunked_array(parts, fields[i].type) for i, parts in chunks.items()}
        yield Table(schema.names, floats | others, size)


def load_stata(stream: BinaryIO, wanted: Sequence[str], name: str) -> Table:
    """A column with value labels gives its codes as numbers and its words as labels."""
    with damage_reported(name, "a Stata file", struct.error, StopIteration):
        with pd.read_stata(stream, iterator=True) as reader:
            header = list(reader.variable_labels())
            positions = locate_all(wanted, header, name)
            names = [header[i] for i in positions]
            frame = reader.read(columns=names, convert_categoricals=False)
            worded = bool(reader.value_labels())
        table = Table(header, {i: _column(frame[header[i]]) for i in positions}, len(frame))
        if worded:
            stream.seek(0)
            with suppress(ValueError):  # Two codes with the same words stay codes.
                frame = pd.read_stata(stream, columns=names)
                table.value_labels = {
                    i: _column(frame[header[i]])
                    for i in positions
                    if frame[header[i]].dtype == "category"
                }
    return table
