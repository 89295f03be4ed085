"""Past units for a launch's metrics, whose keys were written for the experiment to come."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.conditions import Condition
from ...common.errors import InputError, flag
from ...lib.estimate import Array
from ...reading.names import NoColumn
from ..sample.columns import Columns
from ..sample.units import Enrolled, enrolled_by
from ..spec import Spec
from .metrics import load


def load_past(data: Any, specs: list[Spec], conditions: Sequence[Condition]) -> list[Columns]:
    """The past units need no arms, and without a log or a review, no dates."""
    try:
        return load(data, specs, [condition.column for condition in conditions])
    except NoColumn as error:
        absent: dict[str, Any]
        if error.option == "treatment":
            absent = {"treatment": "", "control": None, "arms": []}
        elif error.option == "enrolled" and not any(map(_needs_dates, specs)):
            absent = {"enrolled": None}
        else:
            raise
    return load_past(data, [spec.changed(**absent) for spec in specs], conditions)


def _needs_dates(spec: Spec) -> bool:
    return bool(spec.has_log or spec.review or spec.first_exposure)


def matured_units(columns: Columns) -> Enrolled:
    """A launch's review may be yet to come, so a window must also have closed within the log."""
    date = columns.timing.review
    if columns.log and columns.log.totals.last is not None:
        log_ends = np.datetime64(columns.log.totals.last, "s")
        date = log_ends if date is None else min(date, log_ends)
    units = enrolled_by(columns, date)
    if not units.labeled.any():
        by = "" if date is None else f" by {columns.timing.text(date)}"
        raise InputError(
            f"No unit has matured{by}, and a plan needs whole windows. Name older units with "
            f"{flag('file')}, and any log of theirs with {flag('events')}."
        )
    return units


def traffic_share(columns: Columns, conditions: Sequence[Condition]) -> float:
    """The units that a metric's filters keep, over those that the launch's `conditions` keep."""
    whole = columns.selection.whole
    spec = columns.spec

    def units(kept: Array) -> int:
        if spec.first_exposure:
            return len(np.unique(whole.labels(str(spec.unit))[0][kept]))
        return int(np.count_nonzero(kept))

    of_launch = units(_passing(columns, conditions))
    return units(_passing(columns, spec.conditions)) / of_launch if of_launch else 1.0


def unit_keys(columns: Columns, by_id: bool) -> Array:
    """For each row, what is the same for that unit in other metrics, whatever their filters."""
    if by_id:
        return np.asarray(columns.sheet.ids(str(columns.spec.unit))).astype(str)
    return np.flatnonzero(_passing(columns, columns.spec.conditions))


def _passing(columns: Columns, conditions: Sequence[Condition]) -> Array:
    whole = columns.selection.whole
    kept = np.ones(len(whole), bool)
    for condition in conditions:
        kept &= whole.holds(condition)
    return kept
