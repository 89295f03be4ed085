"""The dates of the planned looks, and the first at which enough will have matured."""

import re
from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, TooEarly
from ...lib.critical_values import MOST_LOOKS
from ...lib.estimate import Array
from ...reading import is_day_number, parse_date, when
from ..options import Duration, MonitorOptions, Timed
from .columns import Columns, check_calendar, review_of, typed_date
from .periods import DAY, far_off
from .units import window_of

FEWEST_LABELS = 20  # In each arm. A look's interval reaches far into the tails.


@dataclass(frozen=True)
class Schedule:
    """The planned looks, and the review that divides them into past and later ones."""

    planned: list[np.datetime64]
    review: np.datetime64

    @classmethod
    def of(cls, columns: Columns, options: MonitorOptions) -> "Schedule":
        review = review_of(options)
        assert review is not None
        return cls(planned_looks(columns, options), review)

    @property
    def past(self) -> list[np.datetime64]:
        return [date for date in self.planned if date <= self.review]

    @property
    def later(self) -> list[np.datetime64]:
        return [date for date in self.planned if date > self.review]


def next_look(columns: Columns, options: MonitorOptions) -> np.datetime64 | None:
    """None once the plan has ended. If it ends before any outcome matures, its end."""
    try:
        return min(Schedule.of(columns, options).later, default=None)
    except TooEarly:
        end = max(
            typed_date(text, options) for text in str(options.end or options.looks).split(",")
        )
        return end if end > typed_date(str(options.review), options) else None


def require_ages(columns: Columns) -> None:
    undated = [name for name in columns.signals if name not in columns.known_after]
    if undated:
        raise InputError(
            f"A look uses only what was known on its date. Say how long '{undated[0]}' takes, as "
            f"in --known-after {undated[0]}=2d, or =0d if it is known at once."
        )


def maturing_dates(
    columns: Columns, options: Timed, treated: list[int]
) -> tuple[np.datetime64, np.datetime64]:
    """When both arms will have enough matured units for a result, and when all will have."""
    enrolled, arms = np.asarray(columns.enrolled), columns.arms
    firsts, lasts = [], []
    for side in ([arms.control], treated):
        dates = enrolled[np.isin(arms.codes, side) & ~np.isnat(enrolled)]
        if not len(dates):
            raise InputError(f"Column '{options.enrolled}' holds no date for an arm. Fill it in.")
        enough = min(FEWEST_LABELS, len(dates)) - 1
        firsts.append(np.partition(dates, enough)[enough])
        lasts.append(dates.max())
    return max(firsts) + window_of(options), max(lasts) + window_of(options)


def step_of(looks: str) -> int | None:
    """The seconds between looks, unless they are listed."""
    if not re.fullmatch(r"[\d.]+ *[a-z]+", looks.strip().lower()):
        return None
    if not (step := Duration(looks, "--looks").seconds):
        raise InputError("--looks must be longer than zero.")
    return step


def counted_back(first: int, end: int, step: int) -> range:
    looks = range(end, first - 1, -step)[::-1]
    check_number(len(looks))
    return looks


def check_number(looks: int) -> None:
    if looks > MOST_LOOKS:
        raise InputError(
            f"The plan has {looks:,} looks, and the limit is {MOST_LOOKS}. Space --looks out."
        )


def planned_looks(columns: Columns, options: MonitorOptions) -> list[np.datetime64]:
    enrolled = np.asarray(columns.enrolled)[columns.arms.codes >= 0]
    enrolled = enrolled[~np.isnat(enrolled)]
    enrolled = enrolled[~np.isin(enrolled.astype("datetime64[D]"), far_off(enrolled))]
    if not len(enrolled):
        raise InputError(f"Column '{options.enrolled}' holds no date. Check --enrolled.")
    first = enrolled.min() + window_of(options)
    end = typed_date(options.end, options) if options.end else None
    looks: list[np.datetime64]
    if step := step_of(str(options.looks)):
        if end is None:
            raise InputError(f"--looks {options.looks} counts back from the last. Give its --end.")
        check_calendar(end, enrolled, "--end")
        looks = _every(step, first, end, options.zone) or [end]
    else:
        listed = {typed_date(text, options) for text in str(options.looks).split(",")}
        looks = sorted(listed if end is None else listed | {end})
        check_number(len(looks))
        for look in looks:
            check_calendar(look, enrolled, "--looks")
        if end is not None and looks[-1] > end:
            raise InputError(
                f"The look on {when(looks[-1], options.zone)} lies after --end. Correct either."
            )
    if looks[-1] < first:
        raise TooEarly(
            f"The plan ends on {when(looks[-1], options.zone)}, but no outcome matures before "
            f"{when(first, options.zone)}. Give a later last look, or check --window."
        )
    return looks


def _every(
    step: int, first: np.datetime64, end: np.datetime64, zone: str | None
) -> list[np.datetime64]:
    """Counted back from the end. Whole days keep their time of day when the clocks change."""
    if zone is None or step % DAY or is_day_number(end):
        times = counted_back(int(first.astype(np.int64)), int(end.astype(np.int64)), step)
        return [np.datetime64(time, "s") for time in times]
    first, end = (np.datetime64(when(time, zone), "s") for time in (first, end))
    return [parse_date(clock, zone=zone) for clock in _every(step, first, end, None)]


def first_possible(
    columns: Columns, options: MonitorOptions, treated: list[int], looks: list[np.datetime64]
) -> np.datetime64 | None:
    """Of these looks, the first by which enough of the units so far will have matured."""
    enrolled, arms = np.asarray(columns.enrolled), columns.arms
    sides: list[Array] = [enrolled[np.isin(arms.codes, side)] for side in ([arms.control], treated)]
    for look in looks:
        if (
            min(np.count_nonzero(side <= look - window_of(options)) for side in sides)
            >= FEWEST_LABELS
        ):
            return look
    return None
