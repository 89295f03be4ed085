"""A table of finished experiments, as the columns of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.errors import InputError, flag
from ...reading import Sheet, match_label
from ...reading.logs.ids import chained
from ...reading.logs.units import Units
from ...reading.names import rejoined
from ..sample.arms import NoComparison
from ..sample.columns import Columns
from ..spec import Spec
from .log import read_log, units_of, with_logs, with_others
from .table import columns_of, read_sheet

MOST_EXPERIMENTS = 2000


@dataclass(frozen=True)
class Portfolio:
    """The experiments by name. Those that hold no comparison are in `left_out`, with the reason."""

    spec: Spec
    sheet: Sheet
    experiments: dict[str, Columns]
    left_out: dict[str, str]
    unnamed_rows: int


def load_portfolio(data: Any, spec: Spec) -> Portfolio:
    """The table is read once, and so is any log."""
    sheet, (spec,) = read_sheet(data, [spec], [spec.experiment])
    sheets = sheet.split(spec.experiment)
    unnamed_rows = len(sheets.pop("", ()))
    if len(sheets) > MOST_EXPERIMENTS:
        raise InputError(
            f"Column '{spec.experiment}' has {len(sheets):,} different values, and the limit is "
            f"{MOST_EXPERIMENTS:,} experiments. Check that {flag('experiment')} names no id of "
            "units."
        )
    controls = _several_controls(sheet, spec)
    experiments, left_out = {}, {}
    for name, part in sheets.items():
        if not _has_wanted_rows(part, spec):
            left_out[name] = f"{flag('where')} keeps none of its rows."
            continue
        try:
            experiments[name] = columns_of(part, spec, controls)
        except NoComparison as error:
            left_out[name] = error.marked
    if spec.has_log and experiments:
        logged = _with_log(experiments, spec, sheet)
        experiments = dict(zip(experiments, logged, strict=True))
    return Portfolio(spec, sheet, experiments, left_out, unnamed_rows)


def _several_controls(sheet: Sheet, spec: Spec) -> list[str]:
    """The control's names, if it has several. A label of the table may itself hold commas."""
    if not spec.control or "," not in spec.control:
        return []
    _, labels = sheet.labels(spec.treatment)
    if match_label(spec.control, labels) is not None:
        return []
    return [name for name in rejoined(spec.control.split(","), labels) if name.strip()]


def _has_wanted_rows(sheet: Sheet, spec: Spec) -> bool:
    passing = [sheet.holds(condition) for condition in spec.conditions]
    return bool(np.all(passing, axis=0).any())


def _with_log(experiments: dict[str, Columns], spec: Spec, table: Sheet) -> Iterator[Columns]:
    """The experiments' units go through the log together, and each takes back its own rows."""
    parts = [units_of(columns) for columns in experiments.values()]
    units = Units(
        ids=chained([part.ids for part in parts]),
        enrolled=np.concatenate([part.enrolled for part in parts]),
        local_days=np.concatenate([part.local_days for part in parts]),
        arms=np.concatenate([part.arms for part in parts]),
        apart=True,
    )
    (logs,) = read_log([spec], with_others(units, table, str(spec.unit)))
    start = 0
    for columns in experiments.values():
        rows = slice(start, start + len(columns.sheet))
        yield with_logs(columns, [log.of_rows(rows) for log in logs])
        start = rows.stop
