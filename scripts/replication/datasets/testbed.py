"""A calibrated funnel on disk: its pool of covariate rows, with the coefficients as metadata."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from ...common.files import atomic
from ..designs.funnel import Pool
from .facts import METADATA_KEY, read_facts

FORMAT = 1


def write(path: Path, pool: Pool, names: list[str], **facts: object) -> None:
    coefficients = {"visit": pool.visit.tolist(), "conversion": pool.conversion.tolist()}
    metadata = {METADATA_KEY: json.dumps({"format": FORMAT} | facts | coefficients)}
    with atomic(path) as partial:
        parquet.write_table(pa.table(list(pool.covariates.T), names, metadata=metadata), partial)


def read(path: Path) -> Pool:
    facts = read_facts(path, FORMAT)
    table = parquet.ParquetFile(path).read(use_threads=False)
    covariates = np.column_stack([column.to_numpy() for column in table.columns])
    return Pool(covariates, np.array(facts["visit"]), np.array(facts["conversion"]))
