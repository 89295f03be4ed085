"""The files that a path stands for: one file, a folder of parts, or a glob."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

from .errors import InputError

MOST_PARTS = 10_000
MOST_ENTRIES = 100_000  # With the folders, marks and checksums that stand beside the parts.
NOT_PARTS = (
    "readme.txt",
    "readme",
    ".crc",
    ".md5",
    ".sha256",
    ".md",
    "manifest",
    "_$folder$",
    ".ini",
    "thumbs.db",
)


def parts_of(source: str | os.PathLike[str]) -> dict[Path, dict[str, str]]:
    """Each file, with the keys of the `key=value` folders that it lies in."""
    text = os.path.expanduser(source)  # noqa: PTH111 (Path's fails on ~a.csv)
    root = Path(text)
    found: Iterable[str] = [text]
    if not os.path.exists(text) and glob.has_magic(text):  # noqa: PTH110 (or on a long name)
        found = glob.iglob(text, recursive=True)  # noqa: PTH207 (Path's takes no absolute one)
        root = next(folder for folder in root.parents if not glob.has_magic(str(folder)))
    elif not os.path.isdir(text):  # noqa: PTH112
        return {root: {}}
    entries = list(islice((entry for path in found for entry in _below(path)), MOST_ENTRIES + 1))
    paths = sorted(
        {path for path in map(Path, entries) if is_part(path.relative_to(root)) and path.is_file()}
    )
    if len(paths) > MOST_PARTS or len(entries) > MOST_ENTRIES:
        raise InputError(
            f"{source} holds more than {MOST_PARTS:,} files. Name a smaller folder, or export "
            "fewer parts."
        )
    if any(re.search(r"/(_delta_log|\.hoodie|.*\.metadata\.json)$", entry) for entry in entries):
        raise InputError(
            f"{source} is a Delta, Hudi or Iceberg table, whose files hold deleted rows too. "
            "Export it, or in Python pass it as a frame."
        )
    paths = [path for path in paths if path.stat().st_size]
    if not paths:
        raise InputError(f"There is no file with data in {source}. Check the path.")
    return {path: keys_of(path.relative_to(root)) for path in paths}


def is_part(path: Path) -> bool:
    """Whether the file holds data, unlike the marks and notes of Spark, Hive and macOS."""
    hidden = any(name.startswith((".", "_")) and "=" not in name for name in path.parts)
    return not hidden and not path.name.lower().endswith(NOT_PARTS)


def keys_of(path: Path) -> dict[str, str]:
    """The values of the `key=value` folders in a path, by key."""
    pairs = (folder.split("=", 1) for folder in path.parts[:-1] if "=" in folder)
    return {
        unquote(key): unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "")
        for key, value in pairs
    }


def _below(path: str) -> Iterator[str]:
    """The path, and every folder and file under it."""
    yield path
    for folder, _, names in os.walk(path):
        yield folder
        yield from (f"{folder}/{name}" for name in names)
