"""Does the effect hold still over enrollment?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ...lib.estimate import divide
from ..results import Notice, notice
from ..sample.pair import Pair
from . import FEW_LABELS, LEVEL

WAVES = 5
MOST_UNITS = 2_000_000  # More are looked at in even steps.


def drift(pair: Pair) -> Iterator[Notice]:
    """Is each surrogate's effect the same in all waves of enrollment? Cochran's Q."""
    columns, signals = pair.sample.columns, pair.sample.signals
    if columns.enrolled is None or not signals:
        return
    dated = np.flatnonzero(~np.isnat(columns.enrolled[pair.rows]))
    if columns.cluster is not None:  # One unit from each is independent.
        dated = dated[np.unique(columns.cluster[pair.rows[dated]], return_index=True)[1]]
    if not len(dated):
        return
    dated = dated[:: len(dated) // MOST_UNITS + 1]
    rows = pair.rows[dated]
    times = columns.enrolled[rows].view(np.int64)
    # A wave never splits the units of one date.
    edges = np.quantile(
        times[:: len(times) // 10**6 + 1], np.arange(1, WAVES) / WAVES, method="lower"
    )
    cells = 2 * (np.searchsorted(edges, times) + (times == times.max())) + pair.treated[dated]
    for name, column in signals.items():
        values = column[rows].astype(float)
        known = ~np.isnan(values)
        values, own = values[known] - values[known][:1].sum(), cells[known]
        sums = np.array(
            [np.bincount(own, terms, 2 * WAVES + 2) for terms in (None, values, values**2)]
        )
        sums = sums.reshape(3, -1, 2)
        size, total, squares = sums[:, sums[0].min(axis=-1) >= FEW_LABELS]
        effects = np.diff(total / size).ravel()
        weights = divide(1, ((squares - total**2 / size) / (size - 1) / size).sum(axis=-1))
        if (waves := np.count_nonzero(weights)) < 2:
            continue
        statistic = weights @ (effects - np.average(effects, weights=weights)) ** 2
        if (p := chdtrc(waves - 1, statistic)) < LEVEL / len(signals):
            yield notice(
                "surrogate_drift",
                f"The effect on '{name}' changes across waves of enrollment (p = {p:.1g}), from "
                f"{effects[0]:+.3g} in the first to {effects[-1]:+.3g} in the last. If the effect "
                "on the outcome drifts too, the units that matured first will mislead you.",
            )
            if columns.log and name in columns.log.ages:  # Later totals would say the same.
                return
