"""Does the effect hold still over enrollment?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ...lib.estimate import Array, divide
from ..results import Notice, notice
from ..sample.design import Design
from ..sample.pair import Pair
from . import FEW_LABELS, LEVEL

WAVES = 5
MOST_UNITS = 2_000_000  # More are looked at in even steps.


def drift(design: Design) -> Iterator[Notice]:
    """Warn of each signal on which the effect differs between waves of enrollment."""
    pair = design.pair
    columns = pair.sample.columns
    signals = pair.sample.signals
    if columns.enrolled is None or not signals:
        return
    positions = _independent_units(pair, columns.enrolled)
    if not len(positions):
        return
    rows = pair.rows[positions]
    wave = _waves(columns.enrolled[rows].view(np.int64))
    treated = pair.treated[positions]
    for name, values in signals.items():
        effects, variances = _effects_by_wave(values[rows].astype(float), wave, treated)
        p_value = _p_value(effects, variances)
        if p_value < LEVEL / len(signals):
            yield notice(
                "surrogate_drift",
                f"The effect on '{name}' changes across waves of enrollment (p = {p_value:.1g}), "
                f"from {effects[0]:+.3g} in the first to {effects[-1]:+.3g} in the last. If the "
                "effect on the outcome drifts too, the units that matured first will mislead you.",
            )
            if name in columns.running_totals:  # Later totals would say the same.
                return


def _independent_units(pair: Pair, enrolled: Array) -> Array:
    """The positions in the pair of its dated units, or of one from each cluster."""
    positions = np.flatnonzero(~np.isnat(enrolled[pair.rows]))
    cluster = pair.sample.columns.cluster
    if cluster is not None:
        positions = positions[np.unique(cluster[pair.rows[positions]], return_index=True)[1]]
    return positions[:: len(positions) // MOST_UNITS + 1]


def _waves(times: Array) -> Array:
    """Each unit's wave, from 0 to WAVES. Units of one time stay together, the last on their own."""
    thinned = times[:: len(times) // 10**6 + 1]
    edges = np.quantile(thinned, np.arange(1, WAVES) / WAVES, method="lower")
    return np.asarray(np.searchsorted(edges, times) + (times == times.max()))


def _effects_by_wave(values: Array, wave: Array, treated: Array) -> tuple[Array, Array]:
    """The difference in means and its variance, in each wave with enough units in both arms."""
    known = ~np.isnan(values)
    values = values[known]
    values = values - values[:1].sum()  # Measured from the first, squares keep their precision.
    cells = (2 * wave + treated)[known]

    def by_wave_and_arm(terms: Array | None) -> Array:
        return np.bincount(cells, terms, minlength=2 * (WAVES + 1)).reshape(WAVES + 1, 2)

    sizes = by_wave_and_arm(None)
    large = sizes.min(axis=1) >= FEW_LABELS
    sizes = sizes[large]
    totals = by_wave_and_arm(values)[large]
    squares = by_wave_and_arm(values**2)[large]
    control_means, treated_means = (totals / sizes).T
    variances_of_means = (squares - totals**2 / sizes) / (sizes - 1) / sizes
    return treated_means - control_means, variances_of_means.sum(axis=1)


def _p_value(effects: Array, variances: Array) -> float:
    """Cochran's Q test that the effects are equal. Those without any variance do not count."""
    weights = divide(1, variances)
    waves = np.count_nonzero(weights)
    if waves < 2:
        return 1.0
    statistic = weights @ (effects - np.average(effects, weights=weights)) ** 2
    return float(chdtrc(waves - 1, statistic))
