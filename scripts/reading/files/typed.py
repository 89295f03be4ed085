"""Files whose columns have types: parquet, Feather, ORC, Stata, SPSS and SAS."""

import base64
import io
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from ...common.errors import InputError
from ..names import Wanted
from ..table import Column, Table
from .frames import load_frame, of_arrow, of_series

BATCH_ROWS = 1 << 16
WRITTEN_BY_SPARK = b"org.apache.spark.sql.parquet.row.metadata"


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


def load_parquet(stream: BinaryIO, wanted: Wanted, name: str, whole: bool) -> Iterator[Table]:
    """The wanted columns, in one table if `whole` and else in one for each batch."""
    import pyarrow.parquet as pq

    with damage_reported(name, "a parquet file", pa.ArrowException):
        file = pq.ParquetFile(
            stream,
            buffer_size=1 << 20,
            pre_buffer=False,
            coerce_int96_timestamp_unit="us",  # In nanoseconds, the year 9999 would wrap around.
        )
        positions = wanted.positions(file.schema_arrow.names, name)
        if whole:
            yield _whole_parquet(file, positions)
        else:
            yield from _parquet_batches(file, positions)


def parquet_schema(file: Any) -> pa.Schema:
    """A parquet file's schema, in which an instant that is stored as INT96 has a zone.

    INT96 does not say whether it holds an instant or a local time, so the writer has to. Spark's
    is always an instant, and Arrow keeps the type that it was given.
    """
    schema = file.schema_arrow.remove_metadata()
    stored = {column.path for column in file.schema if column.physical_type == "INT96"}
    footer = file.metadata.metadata or {}
    if not stored or not footer.keys() & {WRITTEN_BY_SPARK, b"ARROW:schema"}:
        return schema
    if WRITTEN_BY_SPARK not in footer:
        given = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(footer[b"ARROW:schema"])))
        stored &= {leaf.name for leaf in _leaves(given) if getattr(leaf.type, "tz", None)}
    return pa.schema(_with_zone(field, field.name, stored) for field in schema)


def _leaves(fields: Iterable[pa.Field]) -> Iterator[pa.Field]:
    """The fields, with those of a struct in its place, under dotted names."""
    for field in fields:
        yield from _leaves(field.flatten()) if pa.types.is_struct(field.type) else [field]


def _with_zone(field: pa.Field, path: str, instants: set[str]) -> pa.Field:
    if pa.types.is_struct(field.type):
        inner = [_with_zone(child, f"{path}.{child.name}", instants) for child in field.type]
        return field.with_type(pa.struct(inner))
    if path in instants and pa.types.is_timestamp(field.type):
        return field.with_type(pa.timestamp(field.type.unit, "UTC"))
    return field


def _parquet_batches(file: Any, positions: list[int]) -> Iterator[Table]:
    schema = parquet_schema(file)
    header = schema.names
    start = 1
    for batch in file.iter_batches(BATCH_ROWS, columns=[header[i] for i in positions]):
        columns = {i: of_arrow(batch[header[i]].cast(schema[i].type)) for i in positions}
        yield Table(header, columns, size=len(batch), rows=start + np.arange(len(batch)))
        start += len(batch)


def _whole_parquet(file: Any, positions: list[int]) -> Table:
    """One table. Floats go batch by batch into their final arrays, so that none exists twice."""
    schema = file.schema_arrow
    size = file.metadata.num_rows
    types = {i: schema.field(i).type for i in positions}
    floats = {
        i: np.empty(size, kind.to_pandas_dtype())
        for i, kind in types.items()
        if kind in (pa.float32(), pa.float64())
    }
    chunks: dict[int, list[Column]] = {i: [] for i in positions if i not in floats}
    start = 0
    for batch in _parquet_batches(file, positions):
        for i, values in floats.items():
            values[start : start + batch.size] = batch.columns[i].to_numpy(zero_copy_only=False)
        for i, parts in chunks.items():
            parts.append(batch.columns[i])
        start += batch.size
    others = {i: pa.chunked_array(parts or [pa.nulls(0)]) for i, parts in chunks.items()}
    return Table(schema.names, floats | others, size)


def load_arrow(stream: BinaryIO, wanted: Wanted, name: str, whole: bool) -> Iterator[Table]:
    """Feather, in either version, or a stream of batches."""
    from pyarrow import feather, ipc

    with damage_reported(name, "a Feather file", pa.ArrowException):
        start = stream.read(4)
        stream.seek(0)
        if start == b"FEA1":
            yield load_frame(feather.read_table(stream), wanted, name)
            return
        opener = ipc.open_file if start == b"ARRO" else ipc.open_stream
        header = opener(stream).schema.names
        stream.seek(0)
        positions = wanted.positions(header, name)
        batches = file = opener(stream, options=ipc.IpcReadOptions(included_fields=positions))
        if start == b"ARRO":
            batches = map(file.get_batch, range(file.num_record_batches))
        yield from _numbered(header, positions, batches)


def load_orc(stream: BinaryIO, wanted: Wanted, name: str, whole: bool) -> Iterator[Table]:
    from pyarrow import orc

    with damage_reported(name, "an ORC file", pa.ArrowException):
        file = orc.ORCFile(stream)
        positions = wanted.positions(file.schema.names, name)
        names = [file.schema.names[i] for i in positions]
        stripes = (file.read_stripe(stripe, names) for stripe in range(file.nstripes))
        yield from _numbered(file.schema.names, positions, stripes)


def _numbered(header: list[str], positions: list[int], batches: Iterable[Any]) -> Iterator[Table]:
    """A table for each batch, after an empty one that stands for a file without batches."""
    yield Table(header, {i: pa.nulls(0) for i in positions}, 0)
    start = 1
    for batch in batches:
        batch.validate(full=True)  # Arrow trusts the offsets that it finds.
        columns = {i: of_arrow(batch[header[i]]) for i in positions}
        yield Table(header, columns, len(batch), start + np.arange(len(batch)))
        start += len(batch)


def load_stata(stream: BinaryIO, wanted: Wanted, name: str, whole: bool) -> Iterator[Table]:
    """A Stata file. Value labels give their codes as numbers and their words as labels."""
    with damage_reported(name, "a Stata file", struct.error, StopIteration):
        with pd.read_stata(stream, iterator=True) as reader:
            header = list(reader.variable_labels())
            positions = wanted.positions(header, name)
            names = [header[i] for i in positions]
            frame = reader.read(columns=names, convert_categoricals=False)
            worded = bool(reader.value_labels())
        table = Table(header, {i: of_series(frame[header[i]]) for i in positions}, len(frame))
        if worded:
            stream.seek(0)
            with suppress(ValueError):  # Two codes with the same words stay codes.
                frame = pd.read_stata(stream, columns=names)
                table.value_labels = {
                    i: of_series(frame[header[i]])
                    for i in positions
                    if frame[header[i]].dtype == "category"
                }
    yield table


def load_readstat(
    kind: str, stream: BinaryIO, wanted: Wanted, name: str, whole: bool
) -> Iterator[Table]:
    """SPSS and SAS, with value labels as in Stata. Declared missing values are empty."""
    import pyreadstat

    load = getattr(pyreadstat, f"read_{kind}")
    with damage_reported(
        name,
        "an SPSS or SAS file",
        pyreadstat.ReadstatError,
        pyreadstat.PyreadstatError,
        OverflowError,
    ):
        if kind == "xport" and stream.seek(0, io.SEEK_END) % 80:
            raise EOFError("its last record is not whole")
        stream.seek(0)
        _, facts = load(stream, metadataonly=True)
        header = facts.column_names
        if None in header:
            raise ValueError("a column has no name")
        positions = wanted.positions(header, name)
        stream.seek(0)
        frame, facts = load(stream, usecols=[header[i] for i in positions])
        table = Table(header, {i: of_series(frame[header[i]]) for i in positions}, len(frame))
    for i in positions:
        words = facts.variable_value_labels.get(header[i], {})
        codes = frame[header[i]]
        # Words for the missing values alone do not make a number a category.
        if codes.isin(words).any() and len(set(words.values())) == len(words):
            table.value_labels[i] = of_series(codes.map(words).astype(object).fillna(codes))
    yield table
