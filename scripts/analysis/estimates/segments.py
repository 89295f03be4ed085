"""A metric's effect at each level of a column, and one test of whether it differs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ...common.errors import InputError
from ...lib.estimate import Array, EstimationError, holm_adjusted
from ..checks import LEVEL
from ..checks.balance import differs_by_arm
from ..results import Level, Segment
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.schedule import FEWEST_LABELS
from .effect import Effect, effect_if_possible

MOST_SHOWN = 12
MOST_LEVELS = 300
FEWEST_TESTED = 50  # Matured units in each arm. With fewer, a variance is too rough for the test.
# Our own levels. The second name is for a column that has the first as a label.
EMPTY = ("(empty)", "(empty cells)")
OTHERS = ("(all others)", "(all other levels)")


@dataclass(frozen=True)
class LevelEffect:
    """One level's effect, and the matured units of its smaller arm."""

    effect: Effect
    fewest_matured: int


def segments_of(design: Design, names: list[str]) -> Iterator[Segment]:
    """A segment for each of the columns `names`. Their p-values are not yet adjusted."""
    pair = design.pair
    for name in names:
        masks = _levels(name, pair)
        effects = {level: _level_effect(pair, design, rows) for level, rows in masks.items()}
        tested = [
            part for part in effects.values() if part and part.fewest_matured >= FEWEST_TESTED
        ]
        note = None
        if min(differs_by_arm(design, rows.take) for rows in masks.values()) < LEVEL / len(masks):
            note = f"The arms differ in '{name}', so the treatment may move it. It is not tested."
        elif len(tested) < 2:
            note = f"Too few levels have {FEWEST_TESTED} matured units in each arm for a test."
        yield Segment(
            column=name,
            metric=pair.spec.name,
            differs=False,
            p_value=None if note else _p_value(tested),
            p_value_holm=None,
            levels=[
                _level(level, int(masks[level][pair.rows].sum()), part, pair.spec.alpha)
                for level, part in effects.items()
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


def _levels(name: str, pair: Pair) -> dict[str, Array]:
    """Each level's rows. Beyond the commonest few, the others make one level."""
    codes, labels = pair.sample.columns.sheet.labels(name)
    counts = np.bincount(codes[pair.rows] + 1, minlength=len(labels) + 1)
    present = np.flatnonzero(counts)
    if len(present) > MOST_LEVELS:
        raise InputError(
            f"The segment '{name}' has {len(present):,} different values. Group them into a few "
            "levels, such as small, medium and large."
        )
    shown = np.sort(present[np.argsort(-counts[present], kind="stable")][:MOST_SHOWN])
    names = [_unlike(labels, *EMPTY), *labels]
    masks = {names[code]: codes + 1 == code for code in shown}
    if len(present) > len(shown):
        masks[_unlike(labels, *OTHERS)] = ~np.isin(codes + 1, shown)
    return masks


def _unlike(labels: list[str], usual: str, other: str) -> str:
    """A name for a level of our own, which none of the user's labels has."""
    while other in labels:
        other = f"({other})"
    return other if usual in labels else usual


def _level_effect(pair: Pair, design: Design, rows: Array) -> LevelEffect | None:
    fewest = min(np.count_nonzero(rows[pair.matured_rows(side)]) for side in pair.names)
    if fewest < FEWEST_LABELS:
        return None
    try:
        effect = effect_if_possible(design.within(rows), with_influence=True)
    except EstimationError:
        return None
    if effect is None or not 0 < effect.cautious_variance < np.inf:
        return None
    return LevelEffect(effect, int(fewest))


def _level(name: str, units: int, part: LevelEffect | None, alpha: float) -> Level:
    if part is None:
        return Level(**dict(Level(level=name, units=units)))  # With every key set, to be written.
    lower, upper = part.effect.bounds(alpha)
    return Level(
        level=name,
        units=units,
        estimate=part.effect.estimate,
        lower=lower,
        upper=upper,
        relative=part.effect.relative(alpha),
        means=part.effect.means,
    )


def _p_value(effects: list[LevelEffect]) -> float:
    """Wald's test that all effects are equal. Levels that share clusters are correlated."""
    influences = [np.asarray(part.effect.influence) for part in effects]
    covariance = np.array([[first @ second for second in influences] for first in influences])
    np.fill_diagonal(covariance, [part.effect.cautious_variance for part in effects])
    steps = np.diff(np.eye(len(effects)), axis=0)
    gaps = steps @ [part.effect.estimate for part in effects]
    statistic = gaps @ np.linalg.pinv(steps @ covariance @ steps.T) @ gaps
    return float(chdtrc(len(gaps), statistic))
