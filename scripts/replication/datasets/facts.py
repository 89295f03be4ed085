"""What a parquet file in data/ says of itself: at least its `title` and its source's `sha256`."""

import json
from pathlib import Path
from typing import Any

from pyarrow import parquet

from ...common.errors import InputError

METADATA_KEY = b"surrogate_metrics"


def read_facts(path: Path, version: int | None = None) -> dict[str, Any]:
    try:
        facts: dict[str, Any] = json.loads(parquet.read_metadata(path).metadata[METADATA_KEY])
    except (KeyError, TypeError, ValueError):
        facts = {}
    if not facts or version not in (None, facts.get("format")):
        raise InputError(f"{path} is damaged or from a newer release. Delete it and run again.")
    return facts


def origin_of(facts: dict[str, Any]) -> dict[str, Any]:
    """The fields by which a summary row names its data."""
    return {"source": facts.get("title", ""), "data_sha256": facts.get("sha256", "")}
