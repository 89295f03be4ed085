"""Unusual days in a table: what a unit gains between two running totals falls on known days."""

from math import ceil

import numpy as np

from ...lib.estimate import Array
from ...lib.gains import cells_of_gains
from ...lib.stretches import Stretch, find_stretches
from .grid import Grid
from .tally import USUAL
from .units import Sample

MOST_DAYS = 200
MOST_COHORTS = 40
MOST_STAGES = 12
FALLING = 0.05  # Refunds may lower a few running totals.
ROUNDING = 1e-6


def stretches_in_table(
    sample: Sample, rows: Array, clocks: Array, window: int
) -> tuple[Grid, list[Stretch]]:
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
