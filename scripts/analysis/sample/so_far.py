"""What each unit has done inside its window up to a date, from a log or from dated totals."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...lib.estimate import Array
from .columns import Columns, Log
from .units import Enrolled, known_totals

SAMPLED = 100_000
ENOUGH_TO_TELL = 30  # Units with an outcome other than zero.
FALLING = 0.05  # Refunds may lower a few running totals.
# By some share of the window, a running total has at least this much of that share of the outcome.
LEAST_PACE = 0.25
TIME_WORDS = {"to", "by", "at", "so", "far", "total", "first", "early"}
TIME_WORDS |= {"h", "hour", "hours", "d", "day", "days", "w", "wk", "week", "weeks"}


class RunningTotals(NamedTuple):
    """A table's columns that hold the outcome up to some `ages`, in seconds and rising.

    `values` is by (stage, unit): NaN before the first age, each running total, and the outcome.
    """

    names: list[str]
    ages: list[int]
    values: Array


def totals_so_far(units: Enrolled) -> list[Array] | None:
    """Each of the metric's totals, NaN for a unit of which nothing is known yet."""
    columns = units.columns
    if units.review is None or columns.enrolled is None:
        return None
    if columns.logs:
        return [_of_log(log, units.review, columns) for log in columns.logs]
    running = columns.once(running_totals)
    if running is None:
        return None
    age = units.review.astype(np.int64) - columns.enrolled.view(np.int64)
    reached = units.labeled.astype(np.int8)
    for known_at in running.ages:
        reached += age >= known_at
    so_far = running.values.take(reached * np.int64(len(age)) + np.arange(len(age)))
    return [so_far]


def elapsed_share(units: Enrolled) -> float:
    """How much of the units' windows the totals so far cover, on average."""
    columns = units.columns
    window = columns.timing.window_seconds
    assert units.review is not None and columns.enrolled is not None
    ages = units.review.astype(np.int64) - columns.enrolled.view(np.int64)[units.kept]
    if running := None if columns.logs else columns.once(running_totals):
        known = np.array([*running.ages, window])
        ages = known[np.searchsorted(known, ages[ages >= known[0]], side="right") - 1]
    start = columns.spec.after.seconds if columns.spec.after else 0
    return float(((ages - start) / (window - start)).clip(0, 1).mean())


def _of_log(log: Log, date: np.datetime64, columns: Columns) -> Array:
    if date == columns.timing.review:  # No later event was read.
        return log.outcome
    assert log.totals.dated
    return log.totals.dated.before(int(date.astype("datetime64[s]").astype(int)))


def running_totals(columns: Columns) -> RunningTotals | None:
    """The dated surrogates that are the outcome's total so far, or its parts such as each week's.

    A surrogate may be anything, so this takes evidence: its values, or else its name.
    """
    spec = columns.spec
    if not spec.kind.is_plain:
        return None
    dated = [name for name in spec.surrogates if columns.known_after.get(name)]
    outcome = columns.once(known_totals)[0]
    known = np.flatnonzero(~np.isnan(outcome) & (columns.arms.codes >= 0))
    known = known[:: len(known) // SAMPLED + 1]
    is_known = np.count_nonzero(outcome[known]) >= ENOUGH_TO_TELL
    if is_known:
        dated = [name for name in dated if _never_falls(columns.signals[name], outcome, known)]
    named = [name for name in dated if _is_named_after(name, spec.outcome)]
    if not named and (is_known or spec.primary == "so_far"):
        named = dated
    by_age = dict(sorted((columns.known_after[name], name) for name in named))
    if not by_age or len(by_age) < len(named):  # Two of one age are two different things.
        return None

    values = [columns.signals[name] for name in by_age.values()]
    if spec.empty == "zero":
        values = [np.nan_to_num(column) for column in values]
    rows = np.arange(0, len(outcome), len(outcome) // SAMPLED + 1)
    if not all(_never_falls(*pair, rows) for pair in pairwise(values)):
        values = list(np.cumsum(values, axis=0))
    if is_known:
        least = LEAST_PACE * max(by_age) / spec.window_seconds * outcome[known].sum()
        if not _never_falls(values[-1], outcome, known) or np.nansum(values[-1][known]) < least:
            return None
    by_stage = np.array([np.full(len(outcome), np.nan), *values, outcome])
    return RunningTotals(list(by_age.values()), list(by_age), by_stage)


def _never_falls(earlier: Array, later: Array, rows: Array) -> bool:
    """Whether next to none of these rows has less later, beyond rounding."""
    earlier, later = earlier[rows].astype(float), later[rows].astype(float)
    falls = np.count_nonzero(earlier > later + 1e-6 * np.abs(later))
    return bool(falls <= FALLING * np.count_nonzero(np.abs(earlier) > 0))


def _is_named_after(signal: str, outcome: str) -> bool:
    """True for `revenue_7d` and `week1` beside `revenue_28d`, and not for `visits_7d`."""

    def words(name: str) -> set[str]:
        return set(re.findall(r"[^\W\d_]+", name.casefold())) - TIME_WORDS

    return words(signal) <= words(outcome)
