"""Do the arms differ, within strata and phases, in what the treatment cannot have moved?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ...common.errors import TooEarly
from ...lib.estimate import Array, divide
from ...methods.staged.data import CONTROL, OTHER_ARM, TREATED, Column, Moments, StagedData
from ...methods.staged.fit import StagedFit, fit_staged
from ..results import Notice, notice
from ..sample.columns import BEFORE
from ..sample.design import Design
from . import LEVEL

SLIGHT = 0.25  # In standard deviations: the usual limit for trusting a regression adjustment.
SUSPECT_CHI_SQUARED = 6  # A column beyond this, by the moments alone, is tested row by row.


@dataclass(frozen=True)
class Imbalance:
    p_value: float
    gap: float  # In standard deviations.


def differs_by_arm(design: Design, column: Column) -> float:
    """The p-value of a score test that a column has the same mean in both arms, within strata."""
    stages = design.stages
    rows = np.flatnonzero(stages.side < OTHER_ARM)
    stratum = stages.stratum[rows]
    treated = stages.side[rows]
    sizes = np.bincount(stratum)
    values = column(rows).astype(float)
    values -= divide(np.bincount(stratum, values), sizes)[stratum]
    share = divide(np.bincount(stratum, treated), sizes)[stratum]
    scores = (treated - share) * values
    spreads = np.sqrt(share * (1 - share)) * values
    if stages.cluster is not None:
        scores = np.bincount(stages.cluster[rows], scores)
        if design.whole_clusters:
            spreads = np.bincount(stages.cluster[rows], spreads)
    # The observed variance or that of the randomisation: long tails require the larger.
    variance = max(scores @ scores, spreads @ spreads)
    return float(chdtrc(1, divide(scores.sum() ** 2, variance)))


def covariate_imbalance(design: Design) -> Iterator[Notice]:
    """Warn of each covariate that differs between the arms.

    That is grave unless the gap is slight, and the answer is the same without those covariates.
    """
    names = design.pair.sample.predictors.covariate_names
    if not names:
        return
    try:
        fitted = design.fitted
    except TooEarly:  # A tiny past experiment can serve without a fit of its own.
        return
    imbalances = _imbalances(design, fitted.moments, names)
    if not imbalances:
        return
    positions = [position for position, name in enumerate(names) if name in imbalances]
    without = fit_staged(_without_covariates(design.stages, positions))
    same_answer = _agree(fitted, without, design.pair.spec.alpha)
    for name, imbalance in imbalances.items():
        yield notice(
            "covariate_imbalance",
            f"'{name}' differs between the arms, by {imbalance.gap:.2f} standard deviations "
            f"(p = {imbalance.p_value:.1g}). {_advice(name)} The staged estimate is "
            f"{fitted.value:+.4g} with it, and {without.value:+.4g} without.",
            grave=imbalance.gap > SLIGHT or not same_answer,
        )


def _imbalances(design: Design, moments: Moments, names: list[str]) -> dict[str, Imbalance]:
    """The covariates that differ, each by its worst column, with Bonferroni's p-values."""
    statistics, information = _screen(moments, len(names))
    suspects = np.argsort(-statistics)[: np.count_nonzero(statistics > SUSPECT_CHI_SQUARED)]
    found: dict[str, Imbalance] = {}
    for column in suspects:
        if names[column] in found:
            continue
        p_value = differs_by_arm(design, design.stages.columns[column]) * len(names)
        if p_value < LEVEL:
            gap = float(statistics[column] / information) ** 0.5
            found[names[column]] = Imbalance(p_value=p_value, gap=gap)
    return found


def _screen(moments: Moments, covariates: int) -> tuple[Array, float]:
    """Each covariate's χ² as if units were independent, and the χ² of a gap of one deviation."""
    arms = [CONTROL, TREATED]
    sizes = moments.counts[arms].sum(axis=1)  # [arm, stratum]
    sums = moments.sums[arms, ..., :covariates].sum(axis=1)  # [arm, stratum, column]
    squares = moments.products.sum(axis=(0, 1)).diagonal()[:covariates]  # [column]
    units = sizes[CONTROL] + sizes[TREATED]  # [stratum]
    totals = sums[CONTROL] + sums[TREATED]  # [stratum, column]

    variance = (squares - divide(1, units) @ totals**2) / units.sum()  # Within strata.
    varies = variance * units.sum() > 1e-10 * squares
    expected_treated = divide(sizes[TREATED], units)[:, None] * totals
    score = (sums[TREATED] - expected_treated).sum(axis=0)
    information = divide(sizes[CONTROL] * sizes[TREATED], units).sum()
    return divide(score**2, varies * variance * information), information


def _without_covariates(stages: StagedData, positions: list[int]) -> StagedData:
    columns = [column for at, column in enumerate(stages.columns) if at not in positions]
    widths = [width - len(positions) for width in stages.widths]
    return replace(stages, columns=columns, widths=widths)


def _agree(fitted: StagedFit, other: StagedFit, alpha: float) -> bool:
    """Whether both intervals' ends have the same signs, and the first holds the other estimate."""
    lower, upper = fitted.bounds(alpha)
    same_signs = (np.sign([lower, upper]) == np.sign(other.bounds(alpha))).all()
    return bool(same_signs and lower < other.value < upper)


def _advice(name: str) -> str:
    if name == BEFORE:
        return "Check that --enrolled precedes the treatment, or drop them from the log."
    return (
        f"If units were randomised by it, give --strata {name}. If the treatment moved it, "
        "drop it from --covariates. The data cannot tell which."
    )
