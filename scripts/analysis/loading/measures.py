"""What the metrics' options ask of a log: its columns, its filters and the ages of the totals."""

import re
from collections.abc import Iterable, Sequence
from math import ceil
from typing import TypeVar

from ...common.errors import InputError, flag
from ...reading.logs.events import Request
from ...reading.logs.measures import Measure
from ..metrics.mean import Total
from ..options import SECONDS, Duration
from ..spec import Spec

STEPS = 8
MOST_CHECKPOINTS = 60
Key = TypeVar("Key")
SUBJECT = "(event|action|activity|interaction|behaviou?r|hit)s?"
ASPECT = "(name|type|kind|category|action|label|key|code|class)"
NAME = re.compile(f"(user)?{SUBJECT}{ASPECT}?|(type|kind|name)(of)?{SUBJECT}|evt{ASPECT}?|verb")


class Wanted:
    """The metrics' columns and filters, each with the alias under which it is read once.

    `dates` are those of earlier looks, on which the totals so far are wanted too.
    """

    def __init__(self, specs: Sequence[Spec], dates: tuple[int, ...] = ()) -> None:
        self.specs = specs
        self.dates = dates
        totals = [total for spec in specs for total in spec.kind.totals]
        self.numbers = _aliases("number", (total.column for total in totals if total.column))
        filters = [total.conditions for total in totals if total.conditions]
        # Each condition alone tells a misspelled value from an event that has not happened.
        alone = [(condition,) for conditions in filters for condition in conditions]
        self.filters = _aliases("filter", [*filters, *alone])
        self.labels = _aliases("label", (part.column for parts in self.filters for part in parts))

    @property
    def measures(self) -> list[Measure]:
        """The totals that the metrics need, each one once."""
        measures = [self.measure(spec, total) for spec in self.specs for total in spec.kind.totals]
        return list(dict.fromkeys(measures))

    def measure(self, spec: Spec, total: Total) -> Measure:
        window = spec.window_seconds
        after = spec.after.seconds if spec.after else 0
        ages = {*checkpoints(spec.checkpoints, window), after, window} - {0}
        return Measure(
            ages=tuple(sorted(ages)),
            aggregate=total.aggregate,
            column=self.numbers[total.column] if total.column else None,
            filter=self.filters.get(total.conditions),
            after=after,
            dates=self.dates,
            quantile=total.values_near,
        )

    def request(self) -> Request:
        shared = self.specs[0]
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


def _aliases(prefix: str, keys: Iterable[Key]) -> dict[Key, str]:
    return {key: f"{prefix}{number}" for number, key in enumerate(dict.fromkeys(keys))}


def checkpoints(given: str | None, window: int) -> list[int]:
    """The ages of the running totals, in seconds.

    By default they are evenly spaced, since the late ones carry the gain.
    """
    if not window:
        raise InputError(f"{flag('window')} must be longer than zero, to hold any event.")
    if given is None:
        unit = SECONDS["d" if window >= 4 * SECONDS["d"] else "h"]
        step = unit * ceil(window / STEPS / unit)
        return list(range(step, window, step))
    ages = sorted(
        {Duration(age, flag("checkpoints")).seconds for age in given.split(",")} - {0, window}
    )
    if len(ages) > MOST_CHECKPOINTS or max(ages, default=0) > window:
        raise InputError(
            f"Give up to {MOST_CHECKPOINTS} {flag('checkpoints')}, each within {flag('window')}."
        )
    return ages


def names_kinds(name: str) -> bool:
    """True for `event`, `Event Name` and `actionType`, and not for `payment_type` or `event_id`."""
    return bool(NAME.fullmatch(re.sub(r"[\W_]", "", name.lower())))
