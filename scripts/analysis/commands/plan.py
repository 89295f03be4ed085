"""`plan`: when an experiment will be ready, with and without its early signals."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

from ...common.errors import flag
from ...common.version import __version__
from ...lib.estimate import critical_value
from ..engine.review import past_sample, spec_of
from ..estimates.planning import (
    PastUnits,
    PlannedLooks,
    assumptions,
    day_by_day,
    treated_arms,
    with_looks,
)
from ..loading.metrics import load
from ..options import PlanOptions
from ..results import reviewed
from ..sample.units import enrolled_by
from .display import Plan
from .plan_launch import plan_launch
from .provenance import source_of, stored


def plan(data: Any, options: PlanOptions | Mapping[str, Any]) -> Plan:
    """Say on which day a new experiment will be ready, from units of the past.

    `data` is a path or a data frame, with a row per unit. Or it is a launch, as for `decide`: then
    a keyword replaces that key, and `file` and `events` name past units in place of its own.
    Bad input raises `InputError`.
    """
    if not isinstance(options, PlanOptions):
        return plan_launch(data, options)
    (columns,) = load(data, [spec_of(options)])
    spec = columns.spec
    sample, warnings = past_sample(enrolled_by(columns, spec.timing.review))
    past = PastUnits.of(sample)
    effect = past.size_of(options.effect, flag("effect"))
    margin = past.size_of(options.margin, flag("margin"))
    gap = options.gain_sign * effect + margin if margin else abs(effect)
    arms = treated_arms(spec)
    alpha = options.alpha / arms
    days = day_by_day(past, spec, effect, gap, alpha)
    needed = critical_value(alpha) + NormalDist().inv_cdf(options.power)
    result = Plan(
        format=1,
        version=__version__,
        data=source_of(data, columns, sample.left_out),
        options=stored(spec, PlanOptions),
        past_units=int(sample.labeled.sum()),
        mean=past.mean,
        effect=effect,
        days=days,
        ready={
            method: next((day.day for day in days if day.power[method] >= options.power), None)
            for method in past.stages
        },
        detectable={method: needed * days[-1].se[method] - margin for method in past.stages},
        stopping={
            method: with_looks(PlannedLooks.of(days, spec, method), gap, alpha)
            for method in past.stages
        }
        if options.looks
        else None,
        warnings=reviewed([*warnings, *assumptions(sample)], options.accept),
    )
    return result if arms == 1 else result.model_copy(update={"treated_arms": arms})
