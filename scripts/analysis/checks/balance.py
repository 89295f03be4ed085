"""Do the arms differ, within strata and phases, in what the treatment cannot have moved?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from ...lib.estimate import divide
from ...lib.staged import Staged, staged
from ...lib.stages import OTHER_ARM, Column, Moments
from ..results import Notice, notice
from ..sample.design import Design
from ..sample.log import BEFORE
from . import LEVEL

SLIGHT = 0.25  # In standard deviations: the usual limit for trusting a regression adjustment.


def differs_by_arm(design: Design, column: Column) -> float:
    """A score test's p-value. Of two variances it takes the larger, which long tails require."""
    stages = design.stages
    rows = np.flatnonzero(stages.side < OTHER_ARM)
    stratum, treated, values = stages.stratum[rows], stages.side[rows], column(rows).astype(float)
    sizes = np.bincount(stratum)
    values -= divide(np.bincount(stratum, values), sizes)[stratum]
    share = divide(np.bincount(stratum, treated), sizes)[stratum]
    scores, spreads = (treated - share) * values, np.sqrt(share * (1 - share)) * values
    if stages.cluster is not None:
        scores = np.bincount(stages.cluster[rows], scores)
        if design.whole_clusters:
            spreads = np.bincount(stages.cluster[rows], spreads)
    return float(chdtrc(1, divide(scores.sum() ** 2, max(scores @ scores, spreads @ spreads))))


def covariate_imbalance(
    design: Design, fitted: Staged, names: list[str], alpha: float
) -> Iterator[Notice]:
    """It is grave unless it is slight, and the answer is the same without them."""
    if not (found := _imbalances(design, fitted.moments, names)):
        return
    stages, gone = design.stages, [at for at, name in enumerate(names) if name in found]
    columns = [column for at, column in enumerate(stages.columns) if at not in gone]
    without = staged(
        replace(stages, columns=columns, widths=[width - len(gone) for width in stages.widths])
    )
    lower, upper = fitted.bounds(alpha)
    same_sign = (np.sign([lower, upper]) == np.sign(without.bounds(alpha))).all()
    for name, (p, gap) in found.items():
        advice = (
            f"If units were randomised by it, give --strata {name}. If the treatment moved it, "
            "drop it from --covariates. The data cannot tell which."
        )
        if name == BEFORE:
            advice = "Check that --enrolled precedes the treatment, or drop them from the log."
        yield notice(
            "covariate_imbalance",
            f"'{name}' differs between the arms, by {gap:.2f} standard deviations (p = {p:.1g}). "
            f"{advice} The staged estimate is {fitted.value:+.4g} with it, and "
            f"{without.value:+.4g} without.",
            grave=gap > SLIGHT or not (same_sign and lower < without.value < upper),
        )


def _imbalances(
    design: Design, moments: Moments, names: list[str]
) -> dict[str, tuple[float, float]]:
    """P-values and standardised gaps. Only the moments' suspects are tested row by row."""
    sizes, sums = moments.counts[:2].sum(axis=1), moments.sums[:2, ..., : len(names)].sum(axis=1)
    squares = moments.products.sum(axis=(0, 1)).diagonal()[: len(names)]
    units, totals = sizes.sum(axis=0), sums.sum(axis=0)
    variance = (squares - divide(1, units) @ totals**2) / units.sum()
    score = (sums[1] - divide(sizes[1], units)[:, None] * totals).sum(axis=0)
    varies = variance * units.sum() > 1e-10 * squares
    information = divide(sizes.prod(axis=0), units).sum()
    screen = divide(score**2, varies * variance * information)
    found = {}
    for column in np.argsort(-screen)[: np.count_nonzero(screen > 6)]:
        if names[column] not in found:
            p = differs_by_arm(design, design.stages.columns[column]) * len(names)
            if p < LEVEL:
                found[names[column]] = p, float(screen[column] / information) ** 0.5
    return found
