"""Open a record of past experiments, and see that it measured what this experiment does."""

from os import PathLike
from pathlib import Path
from typing import Any

from ...common.errors import InputError, flag, listing
from ...common.verbatim import load_json
from ...reading.names import fold
from ..options import SECONDS, Options, duration
from ..results import Record
from ..sample.columns import Columns
from ..sample.magnitudes import largest_size

LARGEST_RECORD = 2**25
MOST_VALUES = 1_000_000
MOMENTS = ("early", "early_se", "final", "final_se", "control_mean")
SMALLEST_MOMENT, LARGEST_MOMENT = 1e-70, 1e65  # With room around the limits of the data.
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
    _require_computable(record, columns)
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
        past = _json_in(Path(past).expanduser(), name)
    if not isinstance(past, dict) or not {"stages", "experiments"} <= past.keys():
        raise InputError(f"{name} is no record of past experiments. {AGAIN}")
    if past.get("format") != 1:
        raise InputError(
            f"{name} has format {past.get('format')!r}, and this release reads format 1. Upgrade "
            "surrogate-metrics, or write the record again with this release."
        )
    try:
        return Record(past)  # type: ignore[call-arg, arg-type]
    except InputError as error:
        raise _damaged(name, error.marked) from None


def _json_in(path: Path, name: str) -> Any:
    """The file's JSON, or None if it holds none."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_RECORD + 1)
    except OSError as error:
        raise InputError(f"Cannot read {name} ({error.strerror}). Check its path.") from None
    # Each value follows one of these marks, so they bound the memory that parsing takes.
    if len(data) > LARGEST_RECORD or sum(map(data.count, b",[{")) > MOST_VALUES:
        raise InputError(
            f"{name} is beyond a record's limits of {LARGEST_RECORD // 2**20} MB and "
            f"{MOST_VALUES:,} values. If it is a record, learn it from fewer experiments or stages."
        )
    try:
        return load_json(data)
    except InputError as error:
        raise _damaged(name, error.marked) from None
    except ValueError:
        return None


def _damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name} is damaged. {cause} {AGAIN}")


def _require_computable(record: Record, columns: Columns) -> None:
    """Refuse numbers that `learn` cannot have written, and whose powers would not fit a float."""
    sizes = {fold(name): largest_size(values) for name, values in columns.signals.items()}
    for stage in record.stages:
        index = sum(abs(weight) * sizes[fold(name)] for name, weight in stage.weights.items())
        numbers = [("index", index), ("cap", record.cap), ("floor", record.floor)]
        for row in stage.track.rows:
            numbers += [(key, getattr(row, key)) for key in MOMENTS]
        for key, number in numbers:
            is_too_small = key in ("index", "final_se") and number and number < SMALLEST_MOMENT
            if is_too_small or not abs(number or 0) <= LARGEST_MOMENT:
                raise _damaged(
                    "The record",
                    f"In its stage '{stage.name}', the {key} is {number:.0e}, and the limits are "
                    f"{SMALLEST_MOMENT:g} and {LARGEST_MOMENT:g}.",
                )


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
