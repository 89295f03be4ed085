"""The shard format: parquet, with a row per replication and method, and its origin as metadata."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...common.errors import InputError
from ...common.files import atomic
from ...common.version import __version__
from ...montecarlo.scoring import Results, join
from ..datasets.facts import METADATA_KEY
from ..records.scenario import Scenario, label
from .block import Records

FORMAT = 1
ALWAYS = ["estimate", "se", "lower", "upper", "tau"]
# Releases of NumPy that give other draws from the same seed: 2.5 changed its binomial.
NEW_STREAMS = [(2, 5)]


def write(path: Path, records: Iterable[Records], origin: dict[str, Any]) -> None:
    parts = list(records)
    sizes = [len(part.replications) for part in parts]
    columns = {
        "replication": np.concatenate([part.replications for part in parts]),
        "method": pa.array(np.repeat([part.method for part in parts], sizes).tolist()),
        "variant": pa.array(np.repeat([label(part.variant) for part in parts], sizes).tolist()),
    }
    for name in dict.fromkeys([*ALWAYS, *(name for part in parts for name in part.columns)]):
        values = (
            part.columns[name] if name in part.columns else np.full(size, np.nan)
            for part, size in zip(parts, sizes, strict=True)
        )
        columns[name] = np.concatenate(list(values), dtype=float)
    metadata = {
        METADATA_KEY: json.dumps(
            {"format": FORMAT, "version": __version__, "numpy": np.__version__} | origin
        )
    }
    with atomic(path) as partial:
        pq.write_table(
            pa.table(columns, metadata=metadata),
            partial,
            use_dictionary=["method", "variant"],
            write_page_checksum=True,
        )


@contextmanager
def opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(
            path, read_dictionary=["method", "variant"], page_checksum_verification=True
        ) as file:
            yield file
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise unusable(path, f"cannot be read ({error})") from error


def read_origin(path: Path) -> dict[str, Any]:
    with opened(path) as file:
        origin: dict[str, Any] = json.loads(file.metadata.metadata[METADATA_KEY])
    if origin.get("format") != FORMAT:
        raise unusable(path, f"has format {origin.get('format')}, which this release cannot read")
    return origin


def stream_of(origin: dict[str, Any]) -> str:
    """Shards that do not name their NumPy are from releases that pinned 2.4."""
    release = tuple(map(int, origin.get("numpy", "2.4").split(".")[:2]))
    since = [change for change in NEW_STREAMS if change <= release]
    return "NumPy {}.{} or later".format(*since[-1]) if since else "NumPy before 2.5"


def read(path: Path) -> Results:
    """Each method's columns, in the order of replications."""
    spec = read_origin(path)["spec"]
    expected = np.arange(spec["start"], spec["stop"])
    with opened(path) as file:
        table = file.read(use_threads=False).unify_dictionaries().combine_chunks()
        methods = table["method"].chunk(0)
        variants = table["variant"].chunk(0)
    numbers = {
        name: table[name].to_numpy()
        for name in table.column_names
        if name not in ("method", "variant")
    }
    names = [
        f"{method};{variant}".rstrip(";")
        for method in methods.dictionary.to_pylist()
        for variant in variants.dictionary.to_pylist()
    ]
    codes = methods.indices.to_numpy() * len(variants.dictionary) + variants.indices.to_numpy()
    results = {}
    for code in np.flatnonzero(np.bincount(codes)):
        rows = np.flatnonzero(codes == code)
        if not np.array_equal(numbers["replication"][rows], expected):
            raise unusable(path, f"lacks replications of {names[code]}, or repeats some")
        own = {name: values[rows] for name, values in numbers.items()}
        results[names[code]] = {name: own[name] for name in own if not np.isnan(own[name]).all()}
    return results


def unusable(path: Path, reason: str) -> InputError:
    return InputError(f"The shard {path} {reason}. Delete it and run again: only it is redone.")


def read_all(paths: Iterable[Path]) -> Iterator[tuple[Scenario, Results]]:
    """Join each scenario's shards, which share a folder. One scenario is in memory at a time."""
    folders: dict[Path, list[Path]] = defaultdict(list)
    for path in paths:
        folders[path.parent].append(path)
    for shards in folders.values():
        yield read_origin(shards[0])["spec"]["scenario"], join([read(path) for path in shards])
