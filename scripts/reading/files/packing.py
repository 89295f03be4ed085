"""Bytes from a file, a pipe or an archive, within limits. No member is written under its name."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatch
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import pyarrow as pa

from ...common.errors import InputError, flag, listing
from ...common.parts import MOST_PARTS, is_part
from .decoding import LONGEST_LINE, endless

# Tables pack about tenfold. Beyond its first megabytes, nothing may unpack to more than this.
MOST_GROWTH = 200
FREE_BYTES = 2**26
MOST_LAYERS = 2
ENCRYPTED = 1  # A bit among the flags of a zip archive's member.
DAMAGED = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
CODECS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda file: pa.CompressedInputStream(
        file, "zstd"
    ),
}


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The bytes of a file, or of standard input for `-`, in a stream that can start over."""
    try:
        if str(path) == "-":
            copy = _spooled(sys.stdin.buffer)
            yield io.BufferedReader(Unpacked(copy, lambda file: file, name="-", outermost=None))
            return
        with path.open("rb") as file:
            yield file if file.seekable() else _spooled(file)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the path.") from None
    except DAMAGED:
        raise _damaged(str(path)) from None
    except MemoryError:
        raise InputError(f"{path} does not fit in memory. Export fewer rows.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


@lru_cache(1)
def _spooled(pipe: Any) -> Any:
    """A temporary copy of a pipe. It is kept, since a pipe can be read only once."""
    start = pipe.read(LONGEST_LINE)
    if len(start) == LONGEST_LINE and not re.search(rb"[\n\r}]", start):
        raise endless("The input")
    file = TemporaryFile()  # noqa: SIM115
    file.write(start)
    shutil.copyfileobj(pipe, file)
    file.seek(0)
    return file


class Unpacked(io.RawIOBase):
    """A stream that can go back to its start, and leaves its `packed` file open."""

    def __init__(self, packed: Any, codec: Callable[[Any], Any], name: str, outermost: Any) -> None:
        self.packed = packed
        self.codec = codec
        self.name = name
        self.outermost = outermost  # The file against whose size growth is checked, if any.
        self.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self.position

    def seek(self, position: int, whence: int = 0) -> int:
        assert not position and not whence
        self.packed.seek(0)
        self.stream = self.codec(_Lent(self.packed))
        self.position = 0
        return 0

    def readinto(self, buffer: Any) -> int:
        try:
            piece = self.stream.read(len(buffer))
        except (OSError, *DAMAGED):
            raise _damaged(self.name) from None
        buffer[: len(piece)] = piece
        self.position += len(piece)
        if self.outermost:
            _check_growth(self.position, self.outermost.tell(), self.name)
        return len(piece)


class _Lent:
    """A file that ignores `close`, since Arrow would close the one that it reads from."""

    closed = False

    def __init__(self, file: Any) -> None:
        self.read = file.read

    def close(self) -> None:
        pass


def unpacked(stream: Any, start: bytes, name: str) -> Any:
    """The decompressed stream, or None if `start`, its first bytes, show no compression."""
    for signature, codec in CODECS.items():
        if re.match(signature, start):
            outer_layer = getattr(stream, "raw", None)
            outermost = getattr(outer_layer, "outermost", None) or stream
            return io.BufferedReader(Unpacked(stream, codec, name, outermost), 2**16)
    return None


@contextmanager
def seekable(stream: Any) -> Iterator[Any]:
    """The stream as a file that can seek anywhere, for the formats that jump about."""
    if not isinstance(getattr(stream, "raw", None), Unpacked):
        yield stream
        return
    with TemporaryFile() as file:
        shutil.copyfileobj(stream, file)
        file.seek(0)
        yield file


def members(file: Any, choice: object, name: str) -> dict[Path, Callable[[], Any]]:
    """The tables of a zip archive, each with a way to open it. A workbook has none."""
    try:
        archive = zipfile.ZipFile(file)
    except ValueError:
        raise _damaged(name) from None
    entries = archive.infolist()
    _check_growth(sum(entry.file_size for entry in entries), file.seek(0, io.SEEK_END), name)
    if "[Content_Types].xml" in archive.namelist():
        return {}
    found = {Path(entry.filename): entry for entry in entries if entry.file_size}
    chosen = _chosen(sorted(filter(is_part, found)), choice, name)
    if any(found[path].flag_bits & ENCRYPTED for path in chosen):
        raise InputError(f"{name} has a password. Unpack it first.")

    def member(path: Path) -> Any:
        return io.BufferedReader(Unpacked(file, lambda _: archive.open(found[path]), name, file))

    return {path: partial(member, path) for path in chosen}


def _chosen(tables: list[Path], choice: object, name: str) -> list[Path]:
    """The members that `--sheet` names or matches, or without it the only one."""
    chosen = tables
    if choice is not None:
        chosen = [path for path in tables if choice in (str(path), path.name)]
        chosen = chosen or [path for path in tables if fnmatch(str(path), str(choice))]
    if not tables or len(chosen) > MOST_PARTS:
        raise InputError(f"{name} must hold from 1 to {MOST_PARTS:,} files. Export it again.")
    if not chosen or (len(chosen) > 1 and choice is None):
        raise InputError(
            f"{name} holds {listing(list(map(str, tables)))}. Choose one with {flag('sheet')}, or "
            f"give {flag('sheet')} '*' if they are parts of one table."
        )
    return chosen


def _check_growth(unpacked: int, packed: int, name: str) -> None:
    if unpacked > max(FREE_BYTES, MOST_GROWTH * packed):
        raise InputError(
            f"{name} unpacks to more than {MOST_GROWTH} times its size, which is the limit. If "
            "you trust it, unpack it first."
        )


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is cut short or damaged. Copy it again.")
