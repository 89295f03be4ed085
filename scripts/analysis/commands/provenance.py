"""What every result says of how it was made."""

import hashlib
from os import PathLike
from os.path import expanduser, isfile
from pathlib import Path
from typing import Any

from ...common.version import __version__
from ..options import Common
from ..sample.columns import Columns
from ..sample.measures import duration

LARGEST_HASHED = 2**28  # Beyond it, a checksum would take longer than the analysis.


def heading(
    data: Any, columns: Columns, left_out: dict[str, int], settings: Common
) -> dict[str, Any]:
    """What it takes to repeat the run."""
    source: dict[str, Any] = {
        "name": columns.sheet.name,
        "sha256": checksum_of(data),
        "rows": len(columns.selection.whole),
    }
    if columns.sheet.units.get(settings.outcome) == "%":
        source["in_percent"] = True
    if log := columns.log:
        ages = list(map(duration, log.ages.values()))
        source["events"] = {"name": log.name, "checkpoints": ages} | log.totals.counts
    return {
        "format": 1,
        "version": __version__,
        "data": source | {"left_out": left_out},
        "options": settings.model_dump(mode="json", exclude_none=True),
    }


def checksum_of(data: Any) -> str | None:
    """That of a single file, unless it is very large."""
    if not isinstance(data, str | PathLike):
        return None
    path = Path(expanduser(data))  # noqa: PTH111 (Path's fails on ~a.csv)
    if not isfile(path) or path.stat().st_size > LARGEST_HASHED:  # noqa: PTH113
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
