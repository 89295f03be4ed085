"""Read a converted data set, a row group at a time. Masking jobs import this, so it is light."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from pyarrow import parquet

from ...lib.estimate import Array
from ...lib.experiment import Layout
from ...montecarlo.masking import Finished
from ..records.scenario import Value, canonical
from .facts import read_facts

FORMAT = 1
CACHE_BYTES = 2**26


class Prepared:
    """A file from `convert`. It holds the treatment and categorical columns as codes of levels."""

    def __init__(self, path: Path) -> None:
        facts = read_facts(path, FORMAT)
        self._file = parquet.ParquetFile(path, pre_buffer=False)
        self._facts = facts
        self._roles = facts["roles"]
        self.title: str = facts["title"]
        self.sha256: str = facts["sha256"]
        self.sizes: Array = np.array(facts["sizes"])
        control, treated = facts["outcome_means"]
        self.tau: float = treated - control

    def columns(self, group: int, names: Sequence[str]) -> list[Array]:
        """These columns of a row group, with each categorical one expanded into its dummies."""
        table = self._file.read_row_group(group, list(names), use_threads=False)
        columns: list[Array] = []
        for name in names:
            # Arrow's own to_numpy imports pandas, which costs a job about a second.
            values = np.concatenate([np.from_dlpack(chunk) for chunk in table[name].chunks])
            if name in self._facts["dummies"]:
                columns += [values == self.code(name, one) for one in self._facts["dummies"][name]]
            else:
                columns.append(values)
        return columns

    def code(self, name: str, level: Value) -> int:
        return int(self._facts["levels"][name].index(canonical(level)))

    def treated(self, group: int) -> Array:
        return np.repeat([False, True], self.sizes[group])

    @cached_property
    def finished(self) -> Finished:
        roles = self._roles
        origin = np.array(self._facts["origin"])
        names = [
            *roles["surrogates"],
            *roles["covariates"],
            *roles["categorical"],
            roles["outcome"],
        ]
        layout = Layout(len(roles["surrogates"]), len(origin) - len(roles["surrogates"]) - 1)

        def chunk(group: int) -> Array:
            rows = np.ascontiguousarray(layout.rows(self.columns(group, names), origin))
            rows.flags.writeable = False
            return rows

        read = cache(chunk) if 8 * self.sizes.sum() * layout.width <= CACHE_BYTES else chunk

        def chunks() -> Iterator[Array]:
            return map(read, range(len(self.sizes)))

        return Finished(chunks, self.sizes, layout)
