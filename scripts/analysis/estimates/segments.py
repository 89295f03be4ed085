"""A metric's effect at each level of a column, and one test of whether it differs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ...common.errors import InputError
from ...lib.estimate import Array, EstimationError, holm_adjusted
from ...methods.staged.fit import fit_staged
from ..checks import LEVEL
from ..checks.balance import differs_by_arm
from ..options import Timed
from ..results import Level, Segment
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair, pair_of
from ..sample.schedule import FEWEST_LABELS
from ..sample.units import Sample
from .effect import Effect

MOST_SHOWN = 12
MOST_LEVELS = 300
FEWEST_TESTED = 50  # Matured units in each arm. With fewer, a variance is too rough for the test.
EMPTY = "(empty)"
OTHERS = "(all others)"


@dataclass(frozen=True)
class LevelEffect:
    """One level's effect, and the influence on it of each row or cluster."""

    effect: Effect
    influence: Array
    fewest_matured: int


def segments_of(
    metric: str,
    names: list[str],
    columns: Columns,
    options: Timed,
    arm: str,
    date: np.datetime64 | None,
) -> Iterator[Segment]:
    """A segment for each of the columns `names`. Their p-values are not yet adjusted."""
    pair = pair_of(Sample.at_review(columns, options, date), arm, options)
    design = Design.of(pair)
    for name in names:
        masks = _levels(name, columns, pair)
        effects = {level: _level_effect(pair, design, rows) for level, rows in masks.items()}
        tested = [
            found for found in effects.values() if found and found.fewest_matured >= FEWEST_TESTED
        ]
        note = None
        if min(differs_by_arm(design, rows.take) for rows in masks.values()) < LEVEL / len(masks):
            note = f"The arms differ in '{name}', so the treatment may move it. It is not tested."
        elif len(tested) < 2:
            note = f"Too few levels have {FEWEST_TESTED} matured units in each arm for a test."
        yield Segment(
            column=name,
            metric=metric,
            differs=False,
            p_value=None if note else _p_value(tested),
            p_value_holm=None,
            levels=[
                _level(level, int(masks[level][pair.rows].sum()), found, options.alpha)
                for level, found in effects.items()
            ],
            note=note,
        )


def judged_together(segments: list[Segment], alphas: list[float]) -> list[Segment]:
    """Holm's rule over all columns and metrics. Each has the alpha that its look may spend."""
    tested = [at for at, segment in enumerate(segments) if segment.p_value is not None]
    adjusted = holm_adjusted([segments[at].p_value or 0 for at in tested])
    judged = list(segments)
    for at, p_value in zip(tested, adjusted, strict=True):
        update = {"p_value_holm": p_value, "differs": p_value < alphas[at]}
        judged[at] = segments[at].model_copy(update=update)
    return judged


def _levels(name: str, columns: Columns, pair: Pair) -> dict[str, Array]:
    """Each level's rows. Beyond the commonest few, the others make one level."""
    codes, labels = columns.sheet.labels(name)
    counts = np.bincount(codes[pair.rows] + 1, minlength=len(labels) + 1)
    present = np.flatnonzero(counts)
    if len(present) > MOST_LEVELS:
        raise InputError(
            f"The segment '{name}' has {len(present):,} different values. Group them into a few "
            "levels, such as small, medium and large."
        )
    shown = np.sort(present[np.argsort(-counts[present], kind="stable")][:MOST_SHOWN])
    masks = {[EMPTY, *labels][code]: codes + 1 == code for code in shown}
    if len(present) > len(shown):
        masks[OTHERS] = ~np.isin(codes + 1, shown)
    return masks


def _level_effect(pair: Pair, design: Design, rows: Array) -> LevelEffect | None:
    fewest = min(np.count_nonzero(rows[pair.matured_rows(side)]) for side in pair.names)
    if fewest < FEWEST_LABELS:
        return None
    influence = np.zeros(len(rows))
    try:
        effect = Effect.of(fit_staged(design.within(rows), influence))
    except EstimationError:
        return None
    is_usable = 0 < effect.cautious_variance < np.inf
    return LevelEffect(effect, influence, int(fewest)) if is_usable else None


def _level(name: str, units: int, found: LevelEffect | None, alpha: float) -> Level:
    if found is None:
        return Level(level=name, units=units, estimate=None, lower=None, upper=None, relative=None)
    lower, upper = found.effect.bounds(alpha)
    return Level(
        level=name,
        units=units,
        estimate=found.effect.estimate,
        lower=lower,
        upper=upper,
        relative=found.effect.relative(alpha),
    )


def _p_value(effects: list[LevelEffect]) -> float:
    """Wald's test that all effects are equal. Levels that share clusters are correlated."""
    covariance = np.array(
        [[one.influence @ other.influence for other in effects] for one in effects]
    )
    np.fill_diagonal(covariance, [found.effect.cautious_variance for found in effects])
    steps = np.diff(np.eye(len(effects)), axis=0)
    gaps = steps @ [found.effect.estimate for found in effects]
    statistic = gaps @ np.linalg.pinv(steps @ covariance @ steps.T) @ gaps
    return float(chdtrc(len(gaps), statistic))
