"""The tidy summary: a row per study, scenario, method and metric, and how to look one up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cache, cached_property
from math import isnan, nan, sqrt
from pathlib import Path

from ...common.errors import InputError
from ...common.files import read_csv, write_csv
from .scenario import DEFAULTS, Scenario, Value, label, matches, parse

FORMAT = 1


@dataclass(frozen=True)
class Row:
    """One result. `method` is empty for what describes the data, the diagnostic or the band.

    `mcse` and `replications` are 0 where nothing is random. `library_sd` is the spread between
    libraries of past experiments, for the composite proxy. `source` names the data behind it, and
    `config` is a digest of the study's settings.
    """

    scenario: Scenario
    method: str
    metric: str
    value: float
    mcse: float = 0.0
    replications: int = 0
    library_sd: float = 0.0
    source: str = ""
    study: str = ""
    scale: float = 1.0
    seed: int = 0
    version: str = ""
    config: str = ""
    data_sha256: str = ""

    @property
    def off_nominal(self) -> bool:
        """Whether this is a coverage further from 95% than Monte Carlo error explains."""
        gap = abs(self.value - 0.95) * sqrt(self.replications / (0.95 * 0.05))
        return self.metric == "coverage" and gap > 1.96


COLUMNS = ["study", *(column.name for column in fields(Row) if column.name != "study")]


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    records = (vars(row) | {"scenario": label(row.scenario)} for row in rows)
    lines = ([*(record[column] for column in COLUMNS), FORMAT] for record in records)
    write_csv(path, [*COLUMNS, "format"], lines)


def read_rows(path: Path) -> Iterator[Row]:
    parsed = cache(parse)
    for record in read_csv(path):
        if record.get("format") != str(FORMAT):
            raise InputError(f"{path} is damaged or from a newer release. Delete it and run again.")
        yield Row(
            parsed(record["scenario"]).copy(),
            record["method"],
            record["metric"],
            float(record["value"] or nan),
            float(record["mcse"] or nan),
            int(record["replications"]),
            float(record["library_sd"] or nan),
            record["source"],
            record["study"],
            float(record["scale"]),
            int(record["seed"]),
            *(record.get(column, "") for column in ("version", "config", "data_sha256")),
        )


class Summary:
    """The rows of some studies."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = list(rows)
        self._parts: dict[tuple[str, ...], Summary] = {}

    @cached_property
    def _index(self) -> dict[tuple[str, str], list[Row]]:
        index = defaultdict(list)
        for row in self.rows:
            index[row.metric, row.method].append(row)
        return index

    @classmethod
    def read(cls, paths: Iterable[Path]) -> "Summary":
        return cls(row for path in paths for row in read_rows(path))

    def of(self, *studies: str) -> "Summary":
        if studies not in self._parts:
            self._parts[studies] = Summary([row for row in self.rows if row.study in studies])
        return self._parts[studies]

    def select(self, metric: str, method: str = "", /, **cell: Value) -> list[Row]:
        """The rows whose scenario has these values. A parameter that it lacks is at its default."""
        rows = self._index.get((metric, method), [])
        return [row for row in rows if matches(row.scenario, cell)]

    def find(self, metric: str, method: str = "", /, **cell: Value) -> Row | None:
        """The one such row, if any. What is left out is at its default, but for a lone n."""
        rows = self.select(metric, method, **cell)
        for key, default in DEFAULTS.items():
            if key not in cell and (key != "n" or len(rows) > 1):
                rows = [row for row in rows if row.scenario.get(key, default) == default]
        if len(rows) > 1:
            raise InputError(
                f"'{label(cell)}' does not single out one {metric} of '{method}': it fits "
                f"'{label(rows[0].scenario)}' and '{label(rows[1].scenario)}'. Be more specific."
            )
        return rows[0] if rows and not isnan(rows[0].value) else None

    def get(self, metric: str, method: str = "", /, **cell: Value) -> Row:
        row = self.find(metric, method, **cell)
        if row is None:
            raise InputError(
                f"No study gives the {metric} of '{method}' at '{label(cell)}'. "
                "Add that scenario to its study."
            )
        return row

    @property
    def origin(self) -> str:
        """One line from which the rows can be traced to their run."""
        parts = {
            "surrogate-metrics": (row.version for row in self.rows),
            "seed": (str(row.seed) for row in self.rows),
            "scale": (f"{row.scale:g}" for row in self.rows),
            "config": (f"{row.study}:{row.config}" for row in self.rows),
            "data SHA-256": (row.data_sha256 for row in self.rows),
        }
        listed = {name: " ".join(filter(None, dict.fromkeys(parts[name]))) for name in parts}
        return "; ".join(f"{name} {values}" for name, values in listed.items() if values)

    @property
    def preview(self) -> str:
        """A sentence that marks a preview, and is empty at full scale."""
        scale = min((row.scale for row in self.rows if row.replications), default=1)
        return f"Preview at {scale:g} of the paper's replications." if scale < 1 else ""

    @property
    def caveat(self) -> str:
        """What every output built on these rows has to say of them."""
        sources = dict.fromkeys(row.source for row in self.rows if row.source)
        return " ".join([self.preview, *(f"Data: {source}." for source in sources)]).strip()
