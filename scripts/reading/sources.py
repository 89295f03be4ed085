"""Tell a source's format from its content, and hand it to the loader for that format."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator, Sequence
from os import PathLike
from os.path import expanduser
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.errors import InputError
from .delimited import load_text
from .dialect import Dialect
from .sheet import Sheet
from .table import Table, in_sizes
from .typed import load_frame, load_parquet, load_stata
from .workbook import load_workbook

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed, but not with gzip",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"ARROW1|FEA1": "a Feather file",
    rb"\$FL[23]@": "an SPSS file",
    rb"RD[AX][23]\n|X\n\0\0": "an R data file",
    rb"%PDF-": "a PDF",
    rb'\s*\[?\s*\{\s*"': "JSON",
    rb"(?i)\s*<(?:!doctype|html|\?xml|table)\b": "a web page or XML",
}


def read(
    data: pd.DataFrame | str | PathLike[str],
    wanted: Sequence[str],
    dialect: Dialect = Dialect(),  # noqa: B008 (frozen)
) -> Sheet:
    """Load the wanted columns of a data frame or a local file."""
    if isinstance(data, pd.DataFrame):
        name = "the data frame"
        table = load_frame(data, wanted, name)
    elif isinstance(data, str | PathLike):
        if re.match(r"[a-zA-Z][\w+]+://", str(data)):
            raise InputError(f"{data} is a URL. Download the file, and give its path.")
        name = Path(data).name
        path = Path(expanduser(data))  # noqa: PTH111 (Path's fails on ~a.csv)
        (table,) = _load_file(path, wanted, dialect, whole=True)
    else:
        raise InputError(f"Give a pandas data frame or a file's path, not {type(data).__name__}.")
    if not table.size:
        raise InputError(f"There are no rows under the header of {name}. Export it again.")
    return Sheet(name, table, dialect)


def read_pieces(path: Path, wanted: Sequence[str], dialect: Dialect, rows: int) -> Iterator[Sheet]:
    """The same, `rows` at a time. Text and parquet may so be larger than memory."""
    for table in in_sizes(_load_file(path, wanted, dialect, whole=False), rows):
        yield Sheet(path.name, table, dialect)


def _load_file(path: Path, wanted: Sequence[str], dialect: Dialect, whole: bool) -> Iterator[Table]:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of one file.")
        with path.open("rb") as file:
            stream = file if file.seekable() else io.BytesIO(file.read())
            yield from _load_stream(stream, wanted, dialect, path.name, whole)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the path.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"The gzip file {path} is cut short or damaged. Copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def _load_stream(
    stream: Any, wanted: Sequence[str], dialect: Dialect, name: str, whole: bool
) -> Iterator[Table]:
    start = stream.read(512)
    stream.seek(0)
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(stream) as unpacked:
            yield from _load_stream(unpacked, wanted, dialect, name, whole)
        return
    for signature, kind in UNSUPPORTED.items():
        if re.match(signature, start):
            raise InputError(f"{name} is {kind}. Save the table as CSV, .xlsx or parquet.")
    workbook, parquet = start.startswith(b"PK\x03\x04"), start.startswith(b"PAR1\x15")
    if dialect.sheet is not None and not workbook:
        raise InputError(f"{name} is not an .xlsx workbook, so leave out --sheet.")
    if not (workbook or parquet or STATA.match(start)):
        yield from load_text(stream, wanted, dialect, name, whole)
        return
    if isinstance(stream, gzip.GzipFile):
        stream = io.BytesIO(stream.read())  # These formats jump about, which gzip does slowly.
    if workbook:
        yield load_workbook(stream, wanted, dialect, name)
    elif parquet:
        yield from load_parquet(stream, wanted, name, whole)
    else:
        yield load_stata(stream, wanted, name)
