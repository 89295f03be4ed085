"""The dates of the planned looks, and the first at which enough will have matured."""

import re

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...lib.looks import MOST_LOOKS
from ...reading import is_day_number, parse_date, when
from ..options import MonitorOptions, seconds
from .columns import Columns, check_calendar, typed_date
from .periods import DAY, far_off
from .units import window_of

FEWEST_LABELS = 20  # In each arm. A look's interval reaches far into the tails.


def step_of(looks: str) -> int | None:
    """The seconds between looks, unless they are listed."""
    if not re.fullmatch(r"[\d.]+ *[a-z]+", looks.strip().lower()):
        return None
    if not (step := seconds(looks, "--looks")):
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
        raise InputError(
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
