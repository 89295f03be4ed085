"""An experiment as if its outcome were the index of one of a record's stages."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...lib.estimate import Array
from ...reading.names import fold
from ..options import SECONDS, Duration, Timed
from ..results import Record, Stage
from .columns import Columns
from .outcome import Limits
from .record import ages_in

Dated = TypeVar("Dated", bound=Timed)


def early_view(
    columns: Columns, options: Dated, record: Record, stage: Stage, review: np.datetime64 | None
) -> tuple[Columns, Dated]:
    """The columns and options with which the usual steps estimate the effect on that index.

    A unit counts as matured once it has reached the stage, and younger units lend their earlier
    signals, just as they do for the real outcome.
    """
    weights = {fold(name): weight for name, weight in stage.weights.items()}
    signals = {name: values for name, values in columns.signals.items() if fold(name) in weights}
    limits = Limits(
        floor=-np.inf if record.floor is None else record.floor,
        cap=np.inf if record.cap is None else record.cap,
    )
    for name in signals.keys() & columns.running_totals:
        signals[name] = limits.apply(signals[name])
    learned = ages_in(record)
    known_after = {
        name: learned.get(fold(name), columns.known_after.get(name, 0))
        for name in signals
        if learned or name in columns.known_after
    }
    age = max(known_after.values(), default=0)
    due = None
    if review is not None and known_after:
        due = np.asarray(columns.enrolled) <= review - np.timedelta64(age, "s")
    index = sum(weights[fold(name)] * _filled(values, due) for name, values in signals.items())
    window = Duration.of(max(age, SECONDS["h"])) if options.window else None
    outcome_name = options.outcome if columns.log else f"the index of {options.outcome}"
    early = replace(
        columns,
        roles=replace(columns.roles, outcome=outcome_name, per=None),
        timing=replace(columns.timing, window_seconds=window.seconds if window else 0),
        outcome=np.asarray(index, float),
        signals=signals,
        known_after=known_after,
        denominator=None,
        log=columns.log.until(age) if columns.log else None,
    )
    changes = dict.fromkeys(("cap", "floor", "per", "after", "primary")) | {
        "outcome": outcome_name,
        "window": window,
        "empty": "unknown",
    }
    return early, options.model_copy(update=changes)


def _filled(values: Array, due: Array | None) -> Array:
    """Where dates say that a signal is due, a gap gets the mean, as it did in the record."""
    known = ~np.isnan(values)
    if due is None or known[due].all() or not known[due].any():
        return values
    return np.where(known, values, values[known & due].mean())
