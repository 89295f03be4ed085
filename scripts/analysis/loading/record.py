"""Open a record of past experiments, and see that it measured what this experiment does."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from ...common.errors import InputError, flag, listing
from ...reading.names import fold
from ..options import SECONDS, Options, duration
from ..results import Record
from ..sample.columns import Columns

LARGEST_RECORD = 2**28
AGAIN = "Write it again with `surrogate-metrics learn`."


def record_for(columns: Columns) -> Record:
    """The record that --past gives, if it measured the same as these columns."""
    spec = columns.spec
    record = _opened(spec.past)
    ours = _definition(spec)
    theirs = _definition(record.options)
    for option in ours:
        if ours[option] != theirs[option] and (option != "window" or spec.window):
            learned = getattr(record.options, option) or "nothing"
            given = getattr(spec, option) or "nothing"
            raise InputError(
                f"The record was made with {learned} as {flag(option)}, and this analysis has "
                f"{given}. A forecast needs the same metric: give the same, or learn another "
                "record."
            )
    _require_same_signals(record, columns)
    return record


def ages_in(record: Record) -> dict[str, int]:
    """The seconds after which each signal is known, if the record says."""
    return {
        fold(name): round(stage.days * SECONDS["d"])
        for stage in reversed(record.stages)
        if stage.days is not None
        for name in stage.weights
    }


def _opened(past: Any) -> Record:
    if isinstance(past, Record):
        return past
    name = flag("past")
    if isinstance(past, str | PathLike):
        name = f"{flag('past')} {past}"
        past = _json_in(Path(past).expanduser())
    if not isinstance(past, dict) or not {"stages", "experiments"} <= past.keys():
        raise InputError(f"{name} is no record of past experiments. {AGAIN}")
    if past.get("format") != 1:
        raise InputError(
            f"{name} has format {past.get('format')!r}, and this release reads format 1. Upgrade "
            "surrogate-metrics, or write the record again with this release."
        )
    try:
        return Record(**past)
    except InputError as error:
        raise InputError(f"{name} is damaged. {error.marked} {AGAIN}") from None


def _json_in(path: Path) -> Any:
    """The file's JSON, or None if it holds none."""
    try:
        if path.stat().st_size > LARGEST_RECORD:
            return None
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot read {flag('past')} {path} ({error.strerror}). Check its path."
        ) from None
    except (ValueError, RecursionError):
        return None


def _definition(options: Options) -> dict[str, object]:
    """What makes the metric, whichever way it was spelled."""
    return {
        "outcome": fold(options.outcome),
        "window": options.window_seconds,
        "after": options.after and options.after.seconds,
        "aggregate": options.aggregate or "sum",
        "per": options.per and fold(options.per),
        "events_where": {fold(str(condition)) for condition in options.event_conditions},
        "per_where": {fold(str(text.condition)) for text in options.per_where},
        "cap": options.cap and (options.cap.number, options.cap.is_percent),
        "floor": options.floor and (options.floor.number, options.floor.is_percent),
    }


def _require_same_signals(record: Record, columns: Columns) -> None:
    learned = list(record.stages[-1].weights)
    if set(map(fold, learned)) != set(map(fold, columns.signals)):
        raise InputError(
            f"The record was made for the signals {listing(learned)}, and this analysis has "
            f"{listing(list(columns.signals)) or 'none'}. Give the same {flag('surrogates')}, or "
            f"with a log the same {flag('checkpoints')}."
        )
    if any(not stage.weights.keys() <= set(learned) for stage in record.stages):
        raise InputError(f"The record is damaged: its stages' signals do not match. {AGAIN}")
    ages = ages_in(record)
    for name, age in columns.known_after.items():
        if ages.get(fold(name), age) != age:
            raise InputError(
                f"In the record, '{name}' is known after {duration(ages[fold(name)])}, and here "
                f"after {duration(age)}. Give the same {flag('known_after')}."
            )
