"""An experiment as if its outcome were the index of one of a record's stages."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...lib.estimate import Array
from ...reading.names import fold
from ..options import SECONDS, Duration, Timed
from ..results import ForecastStage, Record
from .columns import Columns
from .outcome import Limits
from .record import ages_in

Dated = TypeVar("Dated", bound=Timed)


def early_view(
    columns: Columns,
    options: Dated,
    record: Record,
    stage: ForecastStage,
    review: np.datetime64 | None,
) -> tuple[Columns, Dated]:
    """The columns and options with which the usual steps estimate the effect on that index.

    A unit counts as matured once it has reached the stage, and younger units lend their earlier
    signals, just as they do for the real outcome.
    """
    weights = {fold(name): weight for name, weight in stage.weights.items()}
    signals = _signals_of(columns, record, stage)
    known_after = _ages_of(signals, columns, record)
    age = max(known_after.values(), default=0)
    due = None
    if review is not None and known_after:
        due = np.asarray(columns.enrolled) <= review - np.timedelta64(age, "s")
    index = sum(weights[fold(name)] * _filled(values, due) for name, values in signals.items())

    # The stage's age becomes the window. It is at least an hour, since checks divide by it.
    window = Duration.of(max(age, SECONDS["h"])) if options.window else None
    # With a log, the checks speak of its events' values, which keep the outcome's name.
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
    # These describe the real outcome, and the index has them built in.
    changes = dict.fromkeys(("cap", "floor", "per", "after", "primary")) | {
        "outcome": outcome_name,
        "window": window,
        "empty": "unknown",  # An index is empty only while its signals are still to come.
    }
    return early, options.model_copy(update=changes)


def _signals_of(columns: Columns, record: Record, stage: ForecastStage) -> dict[str, Array]:
    """The signals that the stage uses. Running totals get the record's cap and floor."""
    used = set(map(fold, stage.weights))
    limits = Limits(
        floor=-np.inf if record.floor is None else record.floor,
        cap=np.inf if record.cap is None else record.cap,
    )
    return {
        name: limits.apply(values) if name in columns.running_totals else values
        for name, values in columns.signals.items()
        if fold(name) in used
    }


def _ages_of(signals: dict[str, Array], columns: Columns, record: Record) -> dict[str, int]:
    """The seconds until each is known: as the record says, or else as far as the user does."""
    learned = ages_in(record)
    if learned:
        return {name: learned.get(fold(name), 0) for name in signals}
    return {name: columns.known_after[name] for name in signals if name in columns.known_after}


def _filled(values: Array, due: Array | None) -> Array:
    """With its gaps filled by the mean of the units that are `due`, as they were in the record.

    The others' values are hidden later, by their dates. Without dates, a gap means "not yet".
    """
    known = ~np.isnan(values)
    if due is None or known[due].all() or not known[due].any():
        return values
    return np.where(known, values, values[known & due].mean())
