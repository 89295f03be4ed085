"""What units gain between their running totals, laid on the calendar."""

import numpy as np

from .estimate import Array, divide
from .stretches import FREE, WOBBLE, Cells, Stretch, calendar_terms

COHORT_SPREAD = 0.5  # How far cohorts may be expected to differ, on the log scale.


def cells_of_gains(
    gained: Array, cohort: Array, starts: Array, ages: Array, days: int, week: int
) -> Cells:
    """A cell for each cohort and stage, from `gained[stage, unit]`, which is NaN where unknown.

    `starts` are the units' enrollments and `ages` the stages' ends, both in days.
    """
    stage, unit = np.nonzero(~np.isnan(gained))
    amounts = gained[stage, unit]
    totals = np.bincount(stage, amounts)
    cohorts = int(cohort.max()) + 1
    kept, cell = np.unique(stage * cohorts + cohort[unit], return_inverse=True)
    of_stage, of_cohort = np.divmod(kept, cohorts)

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
        observed=np.bincount(cell, amounts),
        expected=np.bincount(cell) * divide(totals, np.bincount(stage))[of_stage],
        dispersion=divide(np.bincount(stage, amounts**2), totals, otherwise=1)[of_stage],
        overlap=overlap,
        terms=np.column_stack(terms),
        wobble=WOBBLE,
    )


def _shares_by_day(opening: Array, closing: Array, days: int) -> Array:
    """By (span, day), the share of each span of time that falls on that day."""
    day = np.arange(days)
    inside = np.minimum(closing[:, None], day + 1) - np.maximum(opening[:, None], day)
    return np.asarray(inside.clip(0) / (closing - opening)[:, None])


def unevenness(stretch: Stretch, starts: Array, matured: Array, window: float) -> float:
    """How differently a stretch fell on matured units and on all, as a share of the outcome.

    Predictions carry the matured units' course over to the others, so an effect in proportion to
    activity can be off by about this share. Times are in the stretch's days.
    """
    days = starts[:, None] + np.linspace(0, window, 40, endpoint=False)
    factors = np.where((days >= stretch.start) & (days < stretch.stop), stretch.ratio, 1)
    overall = factors.mean(axis=0)
    return float(np.abs(factors[matured].mean(axis=0) - overall).sum() / overall.sum())
