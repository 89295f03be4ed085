"""Is a metric doing harm already? The alarm rests on the effect so far, and decides nothing."""

from functools import partial
from math import ceil

import numpy as np

from ..estimates.effect import Effect
from ..launch_file import Role
from ..sample.schedule import Schedule
from ..spec import Spec
from .timeline import Date, Timeline

BETWEEN_LOOKS = 0.05  # The share of the level that is kept for a daily review between the looks.


def alarms(role: Role, timeline: Timeline, alpha: float) -> dict[Date, bool]:
    """By look, and for a review between looks. All together, they err by half of `alpha`."""
    spec = timeline.spec
    raised = dict.fromkeys([*timeline.dates, timeline.today.units.review], False)
    if role == "watch":
        return raised
    does_harm = partial(_does_harm, role, spec)
    sequence = timeline.so_far
    at_looks = alpha * (1 - BETWEEN_LOOKS) if spec.looks else alpha
    for at, look in enumerate(sequence.looks):
        raised[look.date] = sequence.passes(at, does_harm, at_looks)
    if timeline.is_between_looks and timeline.today.so_far:
        effect = timeline.today.so_far.effect
        goes_on = bool(sequence.looks) and raised[sequence.looks[-1].date]
        level = alpha if goes_on else level_between_looks(timeline, alpha)
        raised[timeline.today.units.review] = does_harm(effect, level)
    return raised


def level_between_looks(timeline: Timeline, alpha: float) -> float:
    """Bonferroni's share for each day of the plan."""
    columns = timeline.today.units.columns
    schedule = columns.once(Schedule.of)
    days = ceil((schedule.planned[-1] - schedule.start) / np.timedelta64(1, "D"))
    return alpha * BETWEEN_LOOKS / max(days, 1)


def _does_harm(role: Role, spec: Spec, effect: Effect, alpha: float) -> bool:
    if role == "guardrail" and spec.margin:
        return effect.gain_is_below(spec.margin, spec.gain_sign, alpha, factor=-1)
    return effect.sign(alpha) == -spec.gain_sign
