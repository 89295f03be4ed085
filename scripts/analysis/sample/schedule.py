"""The dates of the planned looks, and the first at which enough will have matured."""

import re
from dataclasses import dataclass
from math import ceil

import numpy as np

from ...common.errors import InputError, blaming, flag
from ...lib.estimate import Array
from ...methods.looks.critical_values import MOST_LOOKS
from ...reading import is_day_number, parse_date, when
from ...reading.values.zones import DAY
from ..options import Duration
from ..spec import Spec, Timing
from .columns import Columns
from .dates import check_calendar, dated

FEWEST_LABELS = 20  # In each arm. A look's interval reaches far into the tails.
MOST_EARLY_LOOKS = 100  # Beyond that, only every second look is taken, or every third.


@dataclass(frozen=True)
class Schedule:
    """The planned looks, and the review that divides them into past and later ones.

    `too_short` says so if the plan ends before any outcome matures. `monitor` refuses such a plan,
    and in a launch that metric stays open while the others go on. The `early` looks continue the
    plan back to the first units, and see only the effect so far.
    """

    start: np.datetime64  # The first enrollment.
    early: list[np.datetime64]
    planned: list[np.datetime64]
    review: np.datetime64
    too_short: str | None

    @classmethod
    def of(cls, columns: Columns) -> "Schedule":
        _require_ages(columns)
        timing = columns.timing
        assert timing.review is not None
        enrolled = np.asarray(columns.enrolled)
        enrolled = enrolled[dated(np.flatnonzero(columns.arms.codes >= 0), enrolled, review=None)]
        if not len(enrolled):
            raise InputError(
                f"Column '{columns.spec.enrolled}' holds no date. Check {flag('enrolled')}."
            )
        planned = _planned_looks(columns.spec, enrolled)
        start = enrolled.min()
        first_matures = start + timing.window
        early = _early_looks(columns.spec, start, planned[0])
        if planned[-1] >= first_matures:
            return cls(start, early, planned, timing.review, too_short=None)
        too_short = (
            f"The plan ends on {timing.text(planned[-1])}, but no outcome matures before "
            f"{timing.text(first_matures)}. Give a later last look, or check {flag('window')}."
        )
        return cls(start, [*early, *planned[:-1]], planned[-1:], timing.review, too_short)

    @property
    def watched(self) -> list[np.datetime64]:
        """All looks, the early ones too."""
        return [*self.early, *self.planned]

    def next_look(self, spec: Spec) -> np.datetime64 | None:
        """The next that can decide. An early one can, if the user ships on the effect so far."""
        deciding = self.watched if spec.primary == "so_far" else self.planned
        return next((date for date in deciding if date > self.review), None)

    @property
    def past(self) -> list[np.datetime64]:
        return [date for date in self.planned if date <= self.review]

    @property
    def later(self) -> list[np.datetime64]:
        return [date for date in self.planned if date > self.review]


def _require_ages(columns: Columns) -> None:
    """Refuse a signal of which the user has not said when it is known."""
    undated = [name for name in columns.signals if name not in columns.known_after]
    if undated:
        raise InputError(
            f"A look uses only what was known on its date. Say how long '{undated[0]}' takes, as "
            f"in {flag('known_after')} {undated[0]}=2d, or =0d if it is known at once."
        )


def maturing_dates(columns: Columns, treated: list[int]) -> tuple[np.datetime64, np.datetime64]:
    """When both arms will have enough matured units for a result, and when all will have."""
    enrolled = np.asarray(columns.enrolled)
    arms = columns.arms
    firsts = []
    lasts = []
    for side in ([arms.control], treated):
        dates = enrolled[np.isin(arms.codes, side) & ~np.isnat(enrolled)]
        if not len(dates):
            raise InputError(
                f"Column '{columns.spec.enrolled}' holds no date for an arm. Fill it in."
            )
        firsts.append(enough_enrolled(dates))
        lasts.append(dates.max())
    return max(firsts) + columns.timing.window, max(lasts) + columns.timing.window


def enough_enrolled(dates: Array) -> np.datetime64:
    """When enough of these units had enrolled for a result, or all of them if they are too few."""
    enough = min(FEWEST_LABELS, len(dates)) - 1
    seconds = np.partition(dates.view(np.int64), enough)  # NumPy would sort dates in full.
    date: np.datetime64 = seconds.view(dates.dtype)[enough]
    return date


def step_of(looks: str) -> int | None:
    """The seconds between looks, unless they are listed."""
    if not re.fullmatch(r"[\d.]+ *[a-z]+", looks.strip().lower()):
        return None
    if not (step := Duration(looks, flag("looks")).seconds):
        raise InputError(f"{flag('looks')} must be longer than zero.")
    return step


def counted_back(first: int, end: int, step: int) -> range:
    """Every `step` back from `end` as far as `first`, in rising order."""
    looks = range(end, first - 1, -step)[::-1]
    check_number(len(looks))
    return looks


def check_number(looks: int) -> None:
    if looks > MOST_LOOKS:
        raise InputError(
            f"The plan has {looks:,} looks, and the limit is {MOST_LOOKS}. Space {flag('looks')} "
            "out."
        )


def _planned_looks(spec: Spec, enrolled: Array) -> list[np.datetime64]:
    """The dates of all looks, in order: those listed, or even steps back from --end."""
    timing = spec.timing
    with blaming(option="end"):
        end = timing.parse(spec.end) if spec.end else None
    step = step_of(str(spec.looks))
    if not step:
        return _listed(str(spec.looks), end, enrolled, timing)
    if end is None:
        raise InputError(
            f"{flag('looks')} {spec.looks} counts back from the last. Give its {flag('end')}."
        )
    check_calendar(end, enrolled, flag("end"))
    return _every(step, enrolled.min() + timing.window, end, timing.zone) or [end]


def _early_looks(spec: Spec, start: np.datetime64, first: np.datetime64) -> list[np.datetime64]:
    """Even steps back from the `first` planned look, as far as the `start` of enrollment."""
    step = step_of(str(spec.looks))
    if not step:
        return []
    seconds = (first - start) / np.timedelta64(1, "s")
    step *= max(ceil(seconds / step / MOST_EARLY_LOOKS), 1)
    return [date for date in _every(step, start, first, spec.zone)[:-1] if date > start]


def _listed(
    dates: str, end: np.datetime64 | None, enrolled: Array, timing: Timing
) -> list[np.datetime64]:
    """The looks on these comma-separated dates and at any `end`, in order."""
    listed = {timing.parse(text) for text in dates.split(",")}
    looks = sorted(listed if end is None else listed | {end})
    check_number(len(looks))
    for look in looks:
        check_calendar(look, enrolled, flag("looks"))
    if end is not None and looks[-1] > end:
        raise InputError(
            f"The look on {when(looks[-1], timing.zone)} lies after {flag('end')}. Correct either."
        )
    return looks


def _every(
    step: int, first: np.datetime64, end: np.datetime64, zone: str | None
) -> list[np.datetime64]:
    """Looks a `step` apart, back from the end. Whole days keep their hour when clocks change."""
    if zone is None or step % DAY or is_day_number(end):
        times = counted_back(int(first.astype(np.int64)), int(end.astype(np.int64)), step)
        return [np.datetime64(time, "s") for time in times]
    first, end = (np.datetime64(when(time, zone), "s") for time in (first, end))
    return [parse_date(clock, zone=zone) for clock in _every(step, first, end, None)]


def first_possible(
    columns: Columns, treated: list[int], looks: list[np.datetime64]
) -> np.datetime64 | None:
    """Of these looks, the first by which enough of the units so far will have matured."""
    matures = np.asarray(columns.enrolled) + columns.timing.window
    arms = columns.arms
    sides = [matures[np.isin(arms.codes, side)] for side in ([arms.control], treated)]
    for look in looks:
        if all(np.count_nonzero(side <= look) >= FEWEST_LABELS for side in sides):
            return look
    return None
