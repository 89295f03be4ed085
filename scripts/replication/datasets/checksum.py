"""Tell whether a file is the release that a data set names, and if not, why."""

import gzip
import hashlib
import json
import zlib
from pathlib import Path
from typing import NamedTuple

from ...common.errors import InputError
from ...common.files import write_text

REMEMBERED = Path("data/checksums")
REMEMBER_FROM_BYTES = 2**26
READ_BYTES = 2**20


class OtherFile(InputError):
    """A whole file, but not the release."""


class Scan(NamedTuple):
    """`sha256` is empty if the file cannot be unpacked."""

    sha256: str
    size: int
    lines: int


def is_packed(path: Path) -> bool:
    """By content, since a browser may unpack a download and keep its name."""
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def verify(path: Path, accepted: list[str], rows: int | None = None) -> str:
    """The file's SHA-256, or that of its unpacked bytes if only that one is accepted."""
    if not path.stat().st_size:
        raise InputError("the file is empty")
    scan = _remembered(path, unpack=False)
    if accepted and scan.sha256 not in accepted and is_packed(path):
        scan = _remembered(path, unpack=True)
    if not accepted or scan.sha256 in accepted:
        return scan.sha256
    if not scan.sha256:
        raise InputError(
            f"its {path.stat().st_size:,} bytes cannot be unpacked: it is truncated or damaged"
        )
    reason = "the file is truncated or a different one"
    if rows == scan.lines - 1:
        reason = f"it has the release's {rows:,} rows, but was edited or saved again"
    elif rows:
        reason = f"it has {max(scan.lines - 1, 0):,} rows, and the full release has {rows:,}"
    raise OtherFile(f"wrong checksum ({scan.sha256}, {scan.size:,} bytes): {reason}")


def _remembered(path: Path, unpack: bool) -> Scan:
    """A big file is read once, even if it is refused or renamed, until it changes."""
    stat = path.stat()
    if stat.st_size < REMEMBER_FROM_BYTES:
        return _scan(path, unpack)
    record = REMEMBERED / f"{stat.st_ino}-{stat.st_size}-{stat.st_mtime_ns}-{unpack:d}.json"
    try:
        return Scan(*json.loads(record.read_text("utf-8")))
    except (OSError, TypeError, ValueError):
        scan = _scan(path, unpack)
    write_text(record, json.dumps(scan))
    return scan


def _scan(path: Path, unpack: bool) -> Scan:
    digest = hashlib.sha256()
    size = 0
    lines = 0
    unfinished = False
    try:
        with gzip.open(path) if unpack else path.open("rb") as file:
            while piece := file.read(READ_BYTES):
                digest.update(piece)
                size += len(piece)
                lines += piece.count(b"\n")
                unfinished = not piece.endswith(b"\n")
    except (EOFError, gzip.BadGzipFile, zlib.error):
        return Scan("", size, lines)
    return Scan(digest.hexdigest(), size, lines + unfinished)
