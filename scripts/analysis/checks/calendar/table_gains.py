"""What units gain between their running totals, laid on the calendar."""

from math import ceil

import numpy as np

from ....lib.estimate import Array, divide
from ....reading.logs.event_counts import USUAL
from ...sample.sample import Sample
from .day_ranges import FREE, WOBBLE, Cells, DayRange, calendar_terms, find_stretches
from .grid import Grid

COHORT_SPREAD = 0.5  # How far cohorts may be expected to differ, on the log scale.


def cells_of_gains(
    gained: Array, cohort: Array, starts: Array, ages: Array, days: int, week: int
) -> Cells:
    """A cell for each cohort and stage, from `gained[stage, unit]`, which is NaN where unknown.

    `starts` are the units' enrollments and `ages` the stages' ends, both in days.
    """
    cohorts = int(cohort.max()) + 1
    known = ~np.isnan(gained)
    amounts = np.where(known, gained, 0)
    # Both are by (stage, cohort).
    units = np.array([np.bincount(cohort, row, cohorts) for row in known])
    observed = np.array([np.bincount(cohort, row, cohorts) for row in amounts])
    totals = observed.sum(axis=1)
    of_stage, of_cohort = np.nonzero(units)

    start = divide(np.bincount(cohort, starts), np.bincount(cohort))[of_cohort]
    overlap = _shares_by_day(
        opening=start + np.append(0, ages)[of_stage], closing=start + ages[of_stage], days=days
    )

    terms = [
        overlap @ calendar_terms(days, week),
        FREE * np.eye(len(ages))[of_stage],
        COHORT_SPREAD * np.eye(cohorts)[of_cohort],
    ]
    return Cells(
        observed=observed[of_stage, of_cohort],
        expected=units[of_stage, of_cohort] * divide(totals, units.sum(axis=1))[of_stage],
        dispersion=divide(np.vecdot(amounts, amounts), totals, otherwise=1)[of_stage],
        overlap=overlap,
        terms=np.column_stack(terms),
        wobble=WOBBLE,
    )


def _shares_by_day(opening: Array, closing: Array, days: int) -> Array:
    """By (span, day), the share of each span of time that falls on that day."""
    day = np.arange(days)
    inside = np.minimum(closing[:, None], day + 1) - np.maximum(opening[:, None], day)
    return np.asarray(inside.clip(0) / (closing - opening)[:, None])


def unevenness(stretch: DayRange, starts: Array, matured: Array, window: float) -> float:
    """How differently a stretch fell on matured units and on all, as a share of the outcome.

    Predictions carry the matured units' course over to the others, so an effect in proportion to
    activity can be off by about this share. Times are in the stretch's days.
    """
    days = starts[:, None] + np.linspace(0, window, 40, endpoint=False)
    factors = np.where((days >= stretch.start) & (days < stretch.stop), stretch.ratio, 1)
    overall = factors.mean(axis=0)
    return float(np.abs(factors[matured].mean(axis=0) - overall).sum() / overall.sum())


MOST_DAYS = 200
MOST_COHORTS = 40
MOST_STAGES = 12
FALLING = 0.05  # Refunds may lower a few running totals.
ROUNDING = 1e-6


def stretches_in_table(
    sample: Sample, rows: Array, clocks: Array, window: int
) -> tuple[Grid, list[DayRange]]:
    """The unusual stretches of days, as these rows show them, which enrolled at `clocks`.

    None are found unless the signals add up to the outcome.
    """
    grid = Grid.spanning(int(clocks.min()), int(clocks.max()) + window, MOST_DAYS)
    names = {age: name for name, age in sample.columns.known_after.items() if 0 < age < window}
    ages = sorted(names)[:: len(names) // MOST_STAGES + 1]
    if not ages or not np.ptp(clocks):
        return grid, []
    signals = np.array([sample.signals[names[age]][rows] for age in ages])
    gained = _gains(signals, np.where(sample.labeled[rows], sample.outcome[rows], np.nan))
    if gained is None:
        return grid, []
    starts = grid.place(clocks)
    ends = np.array([*ages, window]) / grid.step
    days = ceil(np.max(starts + ends[:, None], where=~np.isnan(gained), initial=0))
    cohort = (starts // ceil((starts.max() + 1) / MOST_COHORTS)).astype(int)
    stretches, _ = find_stretches(cells_of_gains(gained, cohort, starts, ends, days, grid.week))
    return grid, stretches


def _gains(signals: Array, outcome: Array) -> Array | None:
    """By (stage, unit), what was added. The signals are running totals, or each stage's own."""
    for totals in (signals, signals.cumsum(axis=0)):
        gained = np.diff([*totals, outcome], axis=0, prepend=0)
        gained[np.abs(gained) < ROUNDING * np.abs(outcome)] = 0
        falls = np.count_nonzero(gained < 0, axis=1)
        rises = np.count_nonzero(gained > 0, axis=1)
        if rises.any() and (falls <= FALLING * rises).all():
            return np.array([_without_extremes(stage) for stage in gained])
    return None


def _without_extremes(gained: Array) -> Array:
    positive = gained[gained > 0]
    most = np.quantile(positive, USUAL, method="lower") if len(positive) else 0
    return np.asarray(gained.clip(0, most))
