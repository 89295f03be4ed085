"""The groups within which arms are compared: given strata, split by the phases of any ramp."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ...common.errors import InputError, TooEarly, flag
from ...lib.estimate import Array
from ...methods.staged.phases import find_phases, merge_small
from .columns import Columns
from .pair import Pair

# A stratum is merged with others if its smaller arm has fewer than these.
FEW_LABELS = 5
FEW_CLUSTERS = 3
MOST_STRATA = 10_000
UNEQUAL_LEVEL = 0.001


@dataclass(frozen=True)
class Strata:
    stratum: Array  # Each row's, or −1 where it lacks one of the pair's arms.
    cuts: Array  # The times at which phases start, in seconds.
    unequal: bool  # Whether the given strata differ in their treated share.

    @classmethod
    def of(cls, pair: Pair, side: Array, randomised: Array | None) -> "Strata":
        """The strata of a pair. `randomised` holds the rows' clusters, if those were assigned."""
        columns = pair.sample.columns
        stratum = given_strata(columns)
        counts = _counts(pair.rows, side, stratum, randomised)
        unequal = _shares_differ(counts)

        cuts = np.empty(0, np.int64)
        if columns.enrolled is not None:
            rows, times = _assignments(pair.rows, columns.enrolled, side, stratum, randomised)
            if len(rows):
                cuts = find_phases(times[rows], side[rows], stratum[rows])
            if len(cuts):
                stratum = _split_by_phase(stratum, cuts, times, np.isnat(columns.enrolled))
                counts = _counts(pair.rows, side, stratum, randomised)

        fewest = FEW_LABELS / pair.labeled.mean() if randomised is None else FEW_CLUSTERS
        stratum = merge_small(counts, fewest)[stratum]
        _require_usable(stratum)
        return cls(stratum=stratum, cuts=cuts, unequal=unequal)


def given_strata(columns: Columns) -> Array:
    """Each row's combination of the values of --strata, as a number. An empty cell is a value."""
    stratum = np.zeros(len(columns.outcome), np.int32)
    for codes, levels in columns.strata.values():
        combined = stratum * np.int64(len(levels) + 1) + (codes + 1)
        if combined.max() > MOST_STRATA:  # Number only the combinations that occur.
            combined = np.unique(combined, return_inverse=True)[1]
        stratum = combined.astype(np.int32)
    return stratum


def _counts(rows: Array, side: Array, stratum: Array, randomised: Array | None) -> Array:
    """How many units, or else randomised clusters, there are in each [arm, stratum]."""
    strata = int(stratum.max()) + 1
    if randomised is not None:
        cells = (randomised[rows] * np.int64(strata) + stratum[rows]) * 2 + side[rows]
        rows = rows[np.unique(cells, return_index=True)[1]]
    counts = np.bincount(2 * stratum[rows] + side[rows], minlength=2 * strata)
    return counts.reshape(strata, 2).T


def _shares_differ(counts: Array) -> bool:
    """Whether a chi-squared test of `counts[arm, stratum]` finds unequal treated shares."""
    counts = counts[:, counts.any(axis=0)]
    strata = counts.shape[1]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    statistic = ((counts - expected) ** 2 / expected).sum()
    return bool(strata > 1 and chdtrc(strata - 1, statistic) < UNEQUAL_LEVEL)


def _assignments(
    rows: Array, enrolled: Array, side: Array, stratum: Array, randomised: Array | None
) -> tuple[Array, Array]:
    """One dated row for each thing that was assigned, and for every row the time of that.

    A randomised cluster was assigned when its first unit enrolled.
    """
    times = enrolled.view(np.int64)
    undated = np.isnat(enrolled)
    if undated.any():
        rows = rows[~undated[rows]]
    if randomised is None:
        return rows, times
    by_time = rows[np.lexsort((stratum[rows], side[rows], times[rows]))]
    clusters, first = np.unique(randomised[by_time], return_index=True)
    first_rows = by_time[first]
    starts = np.zeros(randomised.max() + 1, np.int64)
    starts[clusters] = times[first_rows]
    return first_rows, starts[randomised]


def _split_by_phase(stratum: Array, cuts: Array, times: Array, undated: Array) -> Array:
    """A number for each pairing of stratum and phase. Undated rows make a phase of their own."""
    phases = len(cuts) + 2
    phase = np.where(undated, phases - 1, np.searchsorted(cuts, times, side="right"))
    return np.asarray(stratum * phases + phase)


def _require_usable(stratum: Array) -> None:
    if stratum.max() < 0:
        raise TooEarly(
            f"No stratum or phase holds both arms. Check that {flag('strata')} does not decide the "
            "arm."
        )
    if stratum.max() >= MOST_STRATA:
        raise InputError(
            f"There are over {MOST_STRATA:,} strata. Give {flag('strata')} coarser columns."
        )
