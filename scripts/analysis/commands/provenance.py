"""What every result says of how it was made."""

import hashlib
from os import PathLike
from os.path import expanduser, isfile
from pathlib import Path
from typing import Any

from ..options import Model, duration
from ..results import Events, Source
from ..sample.columns import Columns
from ..spec import Spec

LARGEST_HASHED = 2**28  # Beyond it, a checksum would take longer than the analysis.


def source_of(data: Any, columns: Columns, left_out: dict[str, int]) -> Source:
    """Where the rows came from. A key that does not apply is not set, and so not written."""
    source = Source(
        name=columns.sheet.name,
        sha256=checksum_of(data),
        rows=len(columns.selection.whole),
        left_out=left_out,
    )
    if columns.sheet.units.get(columns.spec.outcome) == "%":
        source = source.model_copy(update={"in_percent": True})
    if log := columns.log:
        ages = list(map(duration, log.ages.values()))
        events = Events(name=log.name, checkpoints=ages, **log.totals.counts)
        source = source.model_copy(update={"events": events})
    return source


def stored(spec: Spec, model: type[Model]) -> Model:
    """What it takes to repeat the run: a command's options, as the table's header settled them."""
    return model(**spec.model_dump(mode="json", include=set(model.accepted()), exclude_none=True))


def checksum_of(data: Any) -> str | None:
    """That of a single file, unless it is very large."""
    if not isinstance(data, str | PathLike):
        return None
    path = Path(expanduser(data))  # noqa: PTH111 (Path's fails on ~a.csv)
    if not isfile(path) or path.stat().st_size > LARGEST_HASHED:  # noqa: PTH113
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
