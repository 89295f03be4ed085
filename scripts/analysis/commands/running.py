"""What `decide` and `monitor` both show of a timeline: the effect so far, maturity and history."""

import numpy as np

from ..engine.alarm import level_between_looks
from ..engine.looks import LookSequence
from ..engine.review import Review
from ..engine.rule import Standing
from ..engine.timeline import Date, Timeline
from ..estimates.effect import Effect
from ..results import Estimate, Maturity, MetricAtLook, SoFar
from ..sample.schedule import FEWEST_LABELS, enough_enrolled
from ..sample.so_far import elapsed_share, running_totals


def so_far_of(timeline: Timeline) -> SoFar | None:
    """Its interval holds across the looks, and across daily reviews between them."""
    today = timeline.today
    if not today.so_far:
        return None
    spec = timeline.spec
    columns = today.units.columns
    if timeline.is_between_looks:
        level = level_between_looks(timeline, spec.alpha)
    else:
        level = timeline.so_far.alpha_by_look(spec.alpha)[-1]
    effect = today.so_far.effect
    elapsed = elapsed_share(today.units)
    running = None if columns.logs else columns.once(running_totals)
    assert today.units.review is not None
    return SoFar(
        **dict(_estimate(effect, level)),
        means=effect.means,
        date=spec.timing.text(today.units.review),
        units=sum(count.units for count in today.so_far.design.pair.counts.values()),
        elapsed=elapsed,
        to_undo=_to_undo(timeline, effect, elapsed),
        columns=running.names if running else [],
    )


def _to_undo(timeline: Timeline, effect: Effect, elapsed: float) -> float | None:
    """The gain so far, over what the control is still to do.

    Matured units say how much that is. Without them, or for a ratio, its pace is taken to be even.
    """
    gain = timeline.spec.gain_sign * effect.estimate
    if gain <= 0 or not effect.control_mean or not 0 < elapsed < 1:
        return None
    rest = effect.control_mean * (1 - elapsed) / elapsed
    if timeline.final.looks and timeline.spec.kind.is_plain:
        rest = timeline.final.looks[-1].effect.control_mean - effect.control_mean
    return abs(gain / rest) if rest * effect.control_mean > 0 else None


def maturity_of(arm: Review) -> Maturity:
    units = arm.units
    timing = units.columns.timing
    counts = arm.counts.values()
    first = last = days_left = None
    if units.review is not None and units.columns.enrolled is not None:
        arms = units.assigned
        sides = [arms.control], arms.comparisons(units.spec.pool)[arm.treated]
        dates = [units.columns.enrolled[np.isin(arms.codes, side)] for side in sides]
        if all(len(side) >= FEWEST_LABELS for side in dates):
            first = timing.text(max(map(enough_enrolled, dates)) + timing.window)
        if any(map(len, dates)):
            matures = np.concatenate(dates).max() + timing.window
            last = timing.text(matures)
            days_left = max(float((matures - units.review) / np.timedelta64(1, "D")), 0)
    return Maturity(
        units=sum(count.units for count in counts),
        labeled=sum(count.labeled for count in counts),
        first=first,
        last=last,
        days_left=days_left,
    )


def history_of(
    timeline: Timeline, standings: dict[Date, Standing], alarms: dict[Date, bool]
) -> list[MetricAtLook]:
    spec = timeline.spec
    final, so_far = (_by_date(part, spec.alpha) for part in (timeline.final, timeline.so_far))
    return [
        MetricAtLook(
            date=spec.timing.text(date),
            status="withheld" if is_withheld else standings[date].status,
            alarm=alarms[date],
            so_far=so_far.get(date),
            final=final.get(date),
        )
        for date, is_withheld in timeline.dates.items()
        if date is not None
    ]


def _by_date(sequence: LookSequence, alpha: float) -> dict[Date, Estimate]:
    levels = zip(sequence.looks, sequence.alpha_by_look(alpha), strict=True)
    return {look.date: _estimate(look.effect, level) for look, level in levels}


def _estimate(effect: Effect, level: float) -> Estimate:
    lower, upper = effect.bounds(level)
    return Estimate(
        estimate=effect.estimate,
        se=effect.se,
        lower=lower,
        upper=upper,
        relative=effect.relative(level),
    )
