"""`monitor`: every planned look so far, with intervals that hold across all of them."""

from functools import partial
from typing import Any

from scipy.special import stdtrit

from ...common.errors import InputError
from ...common.version import __version__
from ..checks.calendar.unusual_days import activity
from ..engine.alarm import alarms
from ..engine.looks import LookEstimate, significant_after_holm
from ..engine.review import Review, spec_of
from ..engine.rule import Standing, last_of, shows, standing, together
from ..engine.threads import one_blas_thread
from ..engine.timeline import Date, Timeline, run_looks, skipped_look
from ..estimates.effect import conclusion
from ..loading.metrics import load
from ..options import MonitorOptions
from ..results import Look, Monitored, Status
from ..sample.schedule import Schedule, first_possible
from ..spec import Spec
from .display import Monitor
from .provenance import source_of, stored
from .running import history_of, maturity_of, so_far_of


def monitor(data: Any, options: MonitorOptions) -> Monitor:
    """Say whether a running experiment can end, with intervals that hold across all looks.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    (columns,) = load(data, [spec_of(options)])
    schedule = columns.once(Schedule.of)
    if schedule.too_short and options.primary != "so_far":
        raise InputError(schedule.too_short)
    with one_blas_thread(columns):
        timelines = run_looks(columns, with_baselines=True)
        final = {name: arm.final for name, arm in timelines.items()}
        significant = significant_after_holm(final, options.alpha)
        shown = [arm for arm in timelines.values() if _has_a_say(arm)]
        comparisons = [_monitored(arm, significant, len(timelines), schedule) for arm in shown]
    timing = columns.timing
    upcoming = schedule.next_look(columns.spec)
    return Monitor(
        format=1,
        version=__version__,
        data=source_of(data, columns, shown[0].latest.left_out),
        options=stored(columns.spec, MonitorOptions),
        review=timing.text(schedule.review),
        planned=[timing.text(date) for date in schedule.planned],
        next_look=None if upcoming is None else timing.text(upcoming),
        comparisons=comparisons,
        activity=activity(columns),
    )


def _has_a_say(timeline: Timeline) -> bool:
    return bool(timeline.final.looks or timeline.today.so_far) or not timeline.latest.is_too_small


def _monitored(
    timeline: Timeline, significant: set[tuple[str, int]], arms: int, schedule: Schedule
) -> Monitored:
    """A comparison's looks, with the decision that they lead to."""
    latest = timeline.latest
    spec = timeline.spec
    sequence = timeline.final
    looks = [
        _look(look, level, (latest.treated, look.number) in significant, spec)
        for look, level in zip(sequence.looks, sequence.alpha_by_look(spec.alpha), strict=True)
    ]
    of_sign, of_margin = _of_sign(timeline, looks, arms), _of_margin(timeline, looks)
    settled = [part.since.date for part in map(last_of, (of_sign, of_margin)) if part.since]
    warnings = timeline.warnings_today(is_settled=bool(settled))
    withheld = any(warning.grave for warning in warnings)
    deciding = None if withheld else min((day for day in settled if day is not None), default=None)
    status = last_of(of_sign).status
    sign = {"better": spec.gain_sign, "worse": -spec.gain_sign}.get(status, 0)
    raised = alarms("guardrail" if spec.margin else "goal", timeline, spec.alpha / arms)
    by_date = {
        date: of_margin[date] if state.status == "open" else state
        for date, state in of_sign.items()
    }
    on_so_far = spec.primary == "so_far"
    decision: Any
    if withheld:
        decision = "withheld"
    elif deciding is not None:
        decision = "stop"
    elif schedule.later:
        decision = "continue" if looks else "wait"
    else:
        decision = "ended"
    monitored = Monitored(
        treated=latest.treated,
        control=latest.control,
        primary=sequence.looks[-1].method if looks and not on_so_far else spec.primary or "staged",
        decision=decision,
        conclusion=conclusion(sign, withheld),
        decided=None if deciding is None else spec.timing.text(deciding),
        first_look=looks[0].date if looks else _first_look(latest, schedule),
        looks=looks,
        so_far=so_far_of(timeline),
        alarm=raised[timeline.today.units.review],
        too_small=status == "too_small" and not withheld,
        maturity=maturity_of(latest),
        history=history_of(timeline, by_date, raised),
        warnings=warnings + skipped_look(timeline),
    )
    if looks or not latest.forecast or latest.is_withheld:
        return monitored
    outlook = {"outlook": latest.forecast.interval, "forecast_basis": latest.forecast.basis}
    return monitored.model_copy(update=outlook)


def _look(look: LookEstimate, level: float, passes_holm: bool, spec: Spec) -> Look:
    assert look.date is not None
    effect = look.effect
    lower, upper = effect.bounds(level)
    return Look(
        date=spec.timing.text(look.date),
        number=look.number,
        method=look.method,
        units=sum(count.units for count in look.counts.values()),
        labeled=sum(count.labeled for count in look.counts.values()),
        estimate=effect.estimate,
        se=effect.se,
        critical=-stdtrit(effect.freedom, level / 2),
        lower=lower,
        upper=upper,
        conclusion=conclusion(effect.sign(level) if passes_holm else 0, look.is_withheld),
        matured=look.matured.interval(level) if look.matured else None,
        adjusted=look.adjusted.interval(level) if look.adjusted else None,
        means=effect.means,
        relative=effect.relative(level),
        margin=effect.margin(spec, level, look.is_withheld),
        counts=look.counts,
    )


def _signs(looks: list[Look], spec: Spec) -> list[Status]:
    gain, loss = ("raises", "lowers")[:: spec.gain_sign]
    as_claims: dict[str, Status] = {gain: "better", loss: "worse"}
    return [as_claims.get(look.conclusion, "open") for look in looks]


def _of_sign(timeline: Timeline, looks: list[Look], arms: int) -> dict[Date, Standing]:
    """By date, the sign that stands, or that the gain worth finding is ruled out."""
    spec = timeline.spec
    on_so_far = spec.primary == "so_far"
    too_small, better = partial(shows, "too_small", spec), partial(shows, "better", spec)
    claims = _signs(looks, spec)
    for at, claim in enumerate(claims):
        if claim == "open" or (claim == "better" and on_so_far):
            is_small = timeline.final.passes(at, too_small, spec.alpha)
            claims[at] = "too_small" if is_small else "open"
    gains: list[Status] = [
        "better" if on_so_far and timeline.so_far.passes(at, better, spec.alpha / arms) else "open"
        for at in range(len(timeline.so_far.looks))
    ]
    final = standing(timeline, timeline.final, claims)
    so_far = standing(timeline, timeline.so_far, gains)
    return {date: together(final[date], so_far[date]) for date in timeline.dates}


def _of_margin(timeline: Timeline, looks: list[Look]) -> dict[Date, Standing]:
    """By date, whether a loss of the margin is ruled out, or else a loss is shown."""
    passes: list[Status] = []
    for look, claim in zip(looks, _signs(looks, timeline.spec), strict=True):
        if look.margin and look.margin.ruled_out:
            passes.append("within_margin")
        else:
            passes.append("worse" if claim == "worse" else "open")
    return standing(timeline, timeline.final, passes)


def _first_look(latest: Review, schedule: Schedule) -> str | None:
    columns = latest.units.columns
    first = first_possible(columns, columns.comparisons[latest.treated], schedule.later)
    return None if first is None else columns.timing.text(first)
