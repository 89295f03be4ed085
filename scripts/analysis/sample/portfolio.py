"""A table of finished experiments, as the columns of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ...common.errors import InputError
from ...reading import Sheet
from ...reading.logs.units import Units
from ..options import LearnOptions
from .arms import NoComparison
from .columns import Columns
from .loading import columns_of, dialect_of, read_sheet, units_of, with_log
from .log import read_logs
from .timing import Timing

MOST_EXPERIMENTS = 2000


@dataclass(frozen=True)
class Portfolio:
    """The experiments by name. Those that hold no comparison are in `left_out`, with the reason."""

    sheet: Sheet
    experiments: dict[str, Columns]
    left_out: dict[str, str]
    unnamed_rows: int


def read_portfolio(data: Any, options: LearnOptions) -> tuple[Portfolio, LearnOptions]:
    """The table is read once, and so is any log."""
    sheet, (options,) = read_sheet(data, [options], [options.experiment])
    sheets = sheet.split(options.experiment)
    unnamed_rows = len(sheets.pop("", ()))
    if len(sheets) > MOST_EXPERIMENTS:
        raise InputError(
            f"Column '{options.experiment}' has {len(sheets):,} different values, and the limit is "
            f"{MOST_EXPERIMENTS:,} experiments. Check that --experiment names no id of units."
        )
    timing = Timing.of(options)
    experiments, left_out = {}, {}
    for name, own in sheets.items():
        if not _has_wanted_rows(own, options):
            left_out[name] = "--where keeps none of its rows."
            continue
        try:
            experiments[name] = columns_of(own, options, timing)
        except NoComparison as error:
            left_out[name] = str(error)
    if options.has_log and experiments:
        logged = _with_log(experiments, options, timing)
        experiments = dict(zip(experiments, logged, strict=True))
    return Portfolio(sheet, experiments, left_out, unnamed_rows), options


def _has_wanted_rows(sheet: Sheet, options: LearnOptions) -> bool:
    passing = [sheet.holds(condition) for condition in options.conditions]
    return bool(np.all(passing, axis=0).any())


def _with_log(
    experiments: dict[str, Columns], options: LearnOptions, timing: Timing
) -> Iterator[Columns]:
    """The experiments' units go through the log together, and each takes back its own rows."""
    parts = [units_of(columns) for columns in experiments.values()]
    units = Units(
        ids=_chained([part.ids for part in parts]),
        enrolled=np.concatenate([part.enrolled for part in parts]),
        local_days=np.concatenate([part.local_days for part in parts]),
        arms=np.concatenate([part.arms for part in parts]),
        apart=True,
    )
    (log,) = read_logs([options], dialect_of(options), units, timing.review)
    start = 0
    for columns in experiments.values():
        rows = slice(start, start + len(columns.sheet))
        yield with_log(columns, log.of_rows(rows))
        start = rows.stop


def _chained(ids: list[pa.Array]) -> pa.Array:
    if len({part.type for part in ids}) > 1:
        ids = [part.cast(pa.large_string()) for part in ids]
    return pa.chunked_array(ids).combine_chunks()
