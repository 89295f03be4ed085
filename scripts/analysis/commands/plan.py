"""`plan`: when an experiment will be ready, with and without its early signals."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

from ...common.errors import flag
from ...common.version import __version__
from ...lib.estimate import critical_value
from ..engine.review import past_sample, spec_of
from ..estimates.planning import PastUnits, day_by_day, with_looks
from ..loading.metrics import load
from ..options import PlanOptions
from ..results import Notice, notice, reviewed
from ..sample.sample import Sample
from ..sample.units import enrolled_by
from .display import Plan
from .provenance import source_of, stored


def plan(data: Any, options: PlanOptions) -> Plan:
    """Say on which day a new experiment will be ready, from units of the past.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    (columns,) = load(data, [spec_of(options)])
    spec = columns.spec
    sample, warnings = past_sample(enrolled_by(columns, spec.timing.review))
    past = PastUnits.of(sample)
    effect = past.size_of(options.effect, flag("effect"))
    margin = past.size_of(options.margin, flag("margin"))
    gap = options.gain_sign * effect + margin if margin else abs(effect)
    days = day_by_day(past, spec, effect, gap)
    needed = critical_value(options.alpha) + NormalDist().inv_cdf(options.power)
    return Plan(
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
        stopping={method: with_looks(days, spec, method, gap) for method in past.stages}
        if options.looks
        else None,
        warnings=reviewed([*warnings, *_assumptions(sample)], options.accept),
    )


def _assumptions(sample: Sample) -> Iterator[Notice]:
    if (
        sample.review is None
        and not sample.spec.empty
        and (empty := int((sample.due & ~sample.labeled).sum()))
    ):
        message = f"{empty:,} past units have no outcome, and are left out."
        yield notice("missing_outcomes", f"{message} If empty means zero, give --empty zero.")
    if undated := [name for name in sample.signals if name not in sample.columns.known_after]:
        message = f"'{undated[0]}' counts as known at enrollment, which flatters the plan."
        yield notice("known_at_once", f"{message} Say how long it takes, with --known-after.")
