"""Read the columns of a CSV, gzipped CSV, parquet or Stata file, a piece at a time."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import pyarrow as pa
from pyarrow import csv, parquet

from ..errors import InputError
from .checksum import is_packed


def read_tables(
    path: Path, columns: list[str], rename: Mapping[str, str], rows: int
) -> Iterator[pa.Table]:
    """Tables of `rows` rows, but for the last. `rename` maps the file's names to `columns`."""
    waiting: list[pa.RecordBatch] = []
    try:
        header = {rename.get(name, name): name for name in _header(path)}
        if missing := [name for name in columns if name not in header]:
            raise InputError(
                f"{path} has no column '{missing[0]}'. Correct the data set's entry in the config: "
                f"the columns are {', '.join(header)}."
            )
        for batch in _batches(path, [header[name] for name in columns]):
            waiting.append(batch.rename_columns(columns))
            while sum(map(len, waiting)) >= rows:
                table = pa.Table.from_batches(waiting)
                yield table.slice(0, rows)
                waiting = table.slice(rows).to_batches()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Replace it with a whole copy."
        ) from error
    if sum(map(len, waiting)):
        yield pa.Table.from_batches(waiting)


def values_digest(path: Path, rename: Mapping[str, str]) -> str:
    """A SHA-256 of a small file's numeric columns, whatever their format, order and precision."""
    import pandas as pd

    frame = pd.concat(batch.to_pandas() for batch in _batches(path, None))
    numbers = frame.rename(columns=rename).select_dtypes("number").sort_index(axis="columns")
    return hashlib.sha256(numbers.to_numpy("<f8").tobytes()).hexdigest()


def _header(path: Path) -> list[str]:
    if path.suffix == ".parquet":
        return list(parquet.read_schema(path).names)
    if path.suffix == ".dta":
        return list(next(_batches(path, None)).schema.names)
    with csv.open_csv(_text(path)) as reader:
        return list(reader.schema.names)


def _text(path: Path) -> pa.NativeFile:
    return pa.input_stream(path, compression="gzip" if is_packed(path) else None)


def _batches(path: Path, columns: list[str] | None) -> Iterator[pa.RecordBatch]:
    if path.suffix == ".parquet":
        yield from parquet.ParquetFile(path, pre_buffer=False).iter_batches(columns=columns)
    elif path.suffix == ".dta":
        import pandas as pd

        frame = pd.read_stata(path, columns=columns)
        yield pa.RecordBatch.from_pandas(frame, preserve_index=False)
    else:
        # Named columns are read as text, since types guessed from the first rows can fail later.
        options = csv.ConvertOptions(
            include_columns=columns,
            column_types=dict.fromkeys(columns or [], pa.string()),
            strings_can_be_null=True,
        )
        yield from csv.open_csv(_text(path), convert_options=options)
