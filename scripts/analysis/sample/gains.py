"""Unusual days in a table: what a unit gains between two running totals falls on known days."""

from math import ceil

import numpy as np

from ...lib.estimate import Array
from ...lib.gains import cells_of_gains
from ...lib.stretches import Stretch, find_stretches
from .grid import Grid
from .tally import USUAL
from .units import Sample

MOST_DAYS, MOST_COHORTS, MOST_STAGES = 200, 40, 12
RISING = 0.98  # Refunds may lower a few running totals.


def stretches_in_table(
    sample: Sample, rows: Array, clocks: Array, window: int
) -> tuple[Grid, list[Stretch]]:
    """From these rows, which enrolled at `clocks`. There are none unless signals are totals."""
    grid = Grid.spanning(int(clocks.min()), int(clocks.max()) + window, MOST_DAYS)
    names = {age: name for name, age in sample.columns.known_after.items() if 0 < age < window}
    ages = sorted(names)[:: len(names) // MOST_STAGES + 1]
    if not ages or not np.ptp(clocks):
        return grid, []
    totals = [sample.signals[names[age]][rows] for age in ages]
    totals.append(np.where(sample.labeled[rows], sample.outcome[rows], np.nan))
    gained = _gains(np.array(totals))
    if gained is None:
        return grid, []
    starts = grid.place(clocks)
    ends = np.array([*ages, window]) / grid.step
    days = ceil(np.max(starts + ends[:, None], where=~np.isnan(gained), initial=0))
    cohort = (starts // ceil((starts.max() + 1) / MOST_COHORTS)).astype(int)
    stretches, _ = find_stretches(cells_of_gains(gained, cohort, starts, ends, days, grid.week))
    return grid, stretches


def _gains(totals: Array) -> Array | None:
    """By (stage, unit), what was added, with the largest cut back. None if they are no totals."""
    gained = np.diff(totals, axis=0, prepend=0)
    changes = gained[np.abs(gained) > 0]
    if not len(changes) or np.mean(changes > 0) < RISING:
        return None
    for stage in gained:
        if len(positive := stage[stage > 0]):
            stage.clip(0, np.quantile(positive, USUAL, method="lower"), out=stage)
    return gained.clip(0)
