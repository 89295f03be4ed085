"""The effect on all that units have done inside their windows up to a date."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError
from ..results import Notice, notice
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.sample import Sample
from ..sample.schedule import FEWEST_LABELS
from ..sample.so_far import totals_so_far
from ..sample.units import Enrolled
from .effect import Effect

CONTRADICTED_Z = 1.96


@dataclass(frozen=True)
class EffectSoFar:
    design: Design
    effect: Effect


def effects_so_far(units: Enrolled) -> dict[str, EffectSoFar]:
    """By treated arm, where there is enough to go on.

    The first days are thin in many ways, so what would be an error later only means "not yet".
    """
    totals = totals_so_far(units)
    if totals is None:
        return {}
    try:
        sample = Sample.so_far(units, totals)
    except InputError:
        return {}
    by_arm = {}
    for name in sample.arms.comparisons(sample.spec.pool):
        try:
            pair = Pair(sample, name)
            if pair.fewest_labels >= FEWEST_LABELS:
                design = Design.of(pair)
                effect = Effect.of(design.fitted, design.influence).allowing_for_few_events(pair)
                by_arm[name] = EffectSoFar(design, effect)
        except InputError:
            continue
    return by_arm


def contradicted(so_far_and_effect: tuple[EffectSoFar, Effect]) -> Iterator[Notice]:
    """Warn if the user ships on a gain so far, and matured units show that less of it lasts."""
    so_far, final = so_far_and_effect
    spec = so_far.design.pair.spec
    early = so_far.effect
    if spec.primary != "so_far" or spec.gain_sign * early.estimate <= 0:
        return
    assert early.influence is not None and final.influence is not None
    se = float(np.linalg.norm(final.influence - early.influence))
    lost = spec.gain_sign * (early.estimate - final.estimate)
    # A ratio, or a share that fills up, may shrink somewhat while its gain lasts.
    is_mostly_lost = lost > abs(early.estimate) / 2
    if is_mostly_lost and lost > CONTRADICTED_Z * se:
        yield notice(
            "so_far_contradicted",
            f"The effect so far is {early.estimate:+.3g} a unit, but the matured units put that on "
            f"the whole window at {final.estimate:+.3g}. Later behaviour seems to undo the gain, "
            "which --primary so_far assumes that it does not. Wait for more to mature.",
        )
