"""What every result says of how it was made."""

import hashlib
from os import PathLike
from os.path import expanduser
from pathlib import Path
from typing import Any

from ...common.version import __version__
from ..options import Common
from ..sample.units import Sample

LARGEST_HASHED = 2**28  # Beyond it, a checksum would take longer than the analysis.


def heading(data: Any, sample: Sample, settings: Common) -> dict[str, Any]:
    """What it takes to repeat the run."""
    checksum = None
    if isinstance(data, str | PathLike):
        path = Path(expanduser(data))  # noqa: PTH111 (Path's fails on ~a.csv)
        if path.is_file() and path.stat().st_size <= LARGEST_HASHED:
            with path.open("rb") as file:
                checksum = hashlib.file_digest(file, "sha256").hexdigest()
    source = {
        "name": sample.columns.sheet.name,
        "sha256": checksum,
        "rows": len(sample.columns.sheet),
    }
    return {
        "format": 1,
        "version": __version__,
        "data": source | {"left_out": sample.left_out},
        "options": settings.model_dump(mode="json", exclude_none=True),
    }
