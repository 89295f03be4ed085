"""`monitor`: every planned look so far, with intervals that hold across all of them."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from ...common.errors import InputError
from ...common.version import __version__
from ..checks.calendar.unusual_days import activity
from ..engine.looks import (
    LookEstimate,
    LookSequence,
    run_looks,
    significant_after_holm,
    skipped_look,
)
from ..engine.review import Review, spec_of
from ..engine.rule import standing
from ..engine.threads import one_blas_thread
from ..estimates.effect import conclusion
from ..loading.metrics import load
from ..options import MonitorOptions
from ..results import Look, Monitored, Status
from ..sample.schedule import Schedule, first_possible
from ..spec import Spec
from .display import Monitor
from .provenance import source_of, stored


def monitor(data: Any, options: MonitorOptions) -> Monitor:
    """Say whether a running experiment can end, with intervals that hold across all looks.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    (columns,) = load(data, [spec_of(options)])
    schedule = columns.once(Schedule.of)
    if schedule.too_short:
        raise InputError(schedule.too_short)
    with one_blas_thread(columns):
        sequences = run_looks(columns, with_baselines=True)
        significant = significant_after_holm(sequences, options.alpha)
    shown = [arm for arm in sequences.values() if arm.looks or not arm.latest.is_too_small]
    timing = columns.timing
    return Monitor(
        format=1,
        version=__version__,
        data=source_of(data, columns, shown[0].latest.left_out),
        options=stored(columns.spec, MonitorOptions),
        review=timing.text(schedule.review),
        planned=[timing.text(date) for date in schedule.planned],
        next_look=timing.text(schedule.later[0]) if schedule.later else None,
        comparisons=[_monitored(sequence, significant, schedule) for sequence in shown],
        activity=activity(columns),
    )


def _monitored(
    sequence: LookSequence, significant: set[tuple[str, int]], schedule: Schedule
) -> Monitored:
    """A comparison's looks, with the decision that they lead to."""
    latest = sequence.latest
    spec = latest.units.spec
    looks = [
        _look(look, level, (latest.treated, look.number) in significant, spec)
        for look, level in zip(sequence.looks, sequence.alpha_by_look(spec.alpha), strict=True)
    ]
    withheld = bool(looks) and any(warning.grave for warning in sequence.warnings)
    sign, deciding = _standing(sequence, looks)
    if withheld:
        deciding = None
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
        primary=sequence.looks[-1].method if looks else spec.primary or "staged",
        decision=decision,
        conclusion=conclusion(sign, withheld),
        decided=None if deciding is None else spec.timing.text(deciding),
        first_look=looks[0].date if looks else _first_look(latest, schedule),
        looks=looks,
        warnings=sequence.warnings + skipped_look(sequence),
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
    )


def _standing(sequence: LookSequence, looks: list[Look]) -> tuple[int, np.datetime64 | None]:
    """The sign that stands, and the date since which that or the margin has been settled."""
    gain_sign = sequence.latest.units.spec.gain_sign
    gain, loss = ("raises", "lowers")[::gain_sign]
    as_claims: dict[str, Status] = {gain: "better", loss: "worse"}
    signs = [as_claims.get(look.conclusion, "open") for look in looks]
    passes: list[Status] = []
    for look, claim in zip(looks, signs, strict=True):
        if look.margin and look.margin.ruled_out:
            passes.append("within_margin")
        else:
            passes.append("worse" if claim == "worse" else "open")
    of_sign, of_margin = standing(sequence, signs), standing(sequence, passes)
    dates = [part.since.date for part in (of_sign, of_margin) if part.since]
    sign = {"better": gain_sign, "worse": -gain_sign}.get(of_sign.status, 0)
    return sign, min((date for date in dates if date is not None), default=None)


def _first_look(latest: Review, schedule: Schedule) -> str | None:
    columns = latest.units.columns
    first = first_possible(columns, columns.comparisons[latest.treated], schedule.later)
    return None if first is None else columns.timing.text(first)
