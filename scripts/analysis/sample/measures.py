"""What the metrics' options ask of a log: its columns, its filters and the ages of the totals."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import ceil
from typing import TypeVar

from ...common.errors import InputError
from ...reading.logs.events import Request
from ...reading.logs.measures import Measure
from ..options import SECONDS, UNVALUED, Duration, Timed
from .kinds import names_kinds

PER_EVENTS = "events"
STEPS = 8
MOST_CHECKPOINTS = 60
Key = TypeVar("Key")


class Wanted:
    """The metrics' columns and filters, each with the alias under which it is read once."""

    def __init__(self, metrics: Sequence[Timed]) -> None:
        self.metrics = metrics
        columns = [name for metric in metrics for name in (_values(metric), _divisor(metric))]
        filters = [tuple(metric.event_conditions) for metric in metrics]
        self.numbers = _aliases("number", (name for name in columns if name))
        self.filters = _aliases("filter", (conditions for conditions in filters if conditions))
        self.labels = _aliases("label", (one.column for group in filters for one in group))

    @property
    def measures(self) -> list[Measure]:
        """The totals that the metrics need, each one once."""
        measures = [*map(self.outcome, self.metrics), *map(self.denominator, self.metrics)]
        return list(dict.fromkeys(measure for measure in measures if measure))

    def outcome(self, metric: Timed) -> Measure:
        window = metric.window_seconds
        after = metric.after.seconds if metric.after else 0
        ages = {*checkpoints(metric.checkpoints, window), after, window} - {0}
        column = _values(metric)
        return Measure(
            ages=tuple(sorted(ages)),
            aggregate=metric.aggregate or "sum",
            column=self.numbers[column] if column else None,
            filter=self.filters.get(tuple(metric.event_conditions)),
            after=after,
        )

    def denominator(self, metric: Timed) -> Measure | None:
        if metric.per is None:
            return None
        outcome = self.outcome(metric)
        if column := _divisor(metric):
            measure = replace(outcome, aggregate="sum", column=self.numbers[column])
        else:
            measure = replace(outcome, aggregate="count")
        if measure == outcome or (column and column == metric.outcome):
            raise InputError(f"--per {metric.per} is the outcome itself. Name another column.")
        return measure

    def request(self) -> Request:
        shared = self.metrics[0]
        unit = shared.events_unit or str(shared.unit)
        in_use = {unit, shared.time, shared.event_id, *self.numbers}
        return Request(
            unit=unit,
            time=str(shared.time),
            numbers={alias: column for column, alias in self.numbers.items()},
            labels={alias: column for column, alias in self.labels.items()},
            event_id=shared.event_id,
            filters={alias: list(conditions) for conditions, alias in self.filters.items()},
            notable=lambda name: name not in in_use and names_kinds(name),
        )


def _values(metric: Timed) -> str | None:
    """The column of the events' values, unless the events are only counted."""
    aggregate = metric.aggregate or "sum"
    is_unvalued = aggregate == "count" or metric.outcome == UNVALUED.get(aggregate)
    return None if is_unvalued else metric.outcome


def _divisor(metric: Timed) -> str | None:
    return None if metric.per == PER_EVENTS else metric.per


def _aliases(prefix: str, keys: Iterable[Key]) -> dict[Key, str]:
    return {key: f"{prefix}{number}" for number, key in enumerate(dict.fromkeys(keys))}


def checkpoints(given: str | None, window: int) -> list[int]:
    """The ages of the running totals, in seconds.

    By default they are evenly spaced, since the late ones carry the gain.
    """
    if not window:
        raise InputError("--window must be longer than zero, to hold any event.")
    if given is None:
        unit = SECONDS["d" if window >= 4 * SECONDS["d"] else "h"]
        step = unit * ceil(window / STEPS / unit)
        return list(range(step, window, step))
    ages = sorted(
        {Duration(age, "--checkpoints").seconds for age in given.split(",")} - {0, window}
    )
    if len(ages) > MOST_CHECKPOINTS or max(ages, default=0) > window:
        raise InputError(f"Give up to {MOST_CHECKPOINTS} --checkpoints, each within --window.")
    return ages


def duration(age: int) -> str:
    unit = "h" if age % SECONDS["d"] else "d"
    return f"{age / SECONDS[unit]:g}{unit}"
