"""`plan`: when an experiment will be ready, with and without its early signals."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

from ...lib.estimate import critical_value
from ..checks import completeness, every, values
from ..checks.calendar import unusual_days as calendar
from ..estimates.past_units import PastUnits
from ..estimates.planning import day_by_day, with_looks
from ..options import PlanOptions
from ..results import Notice, notice, reviewed
from ..sample.loading import read_columns
from ..sample.units import Sample
from .display import Plan
from .provenance import heading


def plan(data: Any, options: PlanOptions) -> Plan:
    columns, options = read_columns(data, options)
    sample = Sample.at_review(columns, options, columns.timing.review)
    past = PastUnits.of(sample)
    effect = past.size_of(options.effect, "--effect")
    margin = past.size_of(options.margin, "--margin")
    gap = options.gain_sign * effect + margin if margin else abs(effect)
    days = day_by_day(past, options, effect, gap)
    needed = critical_value(options.alpha) + NormalDist().inv_cdf(options.power)
    return Plan(
        **heading(data, sample.columns, sample.left_out, options),
        past_units=int(sample.labeled.sum()),
        mean=past.mean,
        effect=effect,
        days=days,
        ready={
            method: next((day.day for day in days if day.power[method] >= options.power), None)
            for method in past.stages
        },
        detectable={method: needed * days[-1].se[method] - margin for method in past.stages},
        stopping={method: with_looks(days, options, method, gap) for method in past.stages}
        if options.looks
        else None,
        warnings=reviewed(doubts(sample, options), options.accept),
    )


def doubts(sample: Sample, options: PlanOptions) -> Iterator[Notice]:
    yield from every.of_table(sample.columns, options)
    yield from sample.notices
    yield from values.suspect_codes(sample, options)
    if events := sample.columns.log:
        yield from completeness.odd_rows(events, is_filtered=bool(options.where))
    yield from calendar.missing_events(sample)
    if (
        sample.review is None
        and not options.empty
        and (empty := int((sample.due & ~sample.labeled).sum()))
    ):
        message = f"{empty:,} past units have no outcome, and are left out."
        yield notice("missing_outcomes", f"{message} If empty means zero, give --empty zero.")
    if undated := [name for name in sample.signals if name not in sample.columns.known_after]:
        message = f"'{undated[0]}' counts as known at enrollment, which flatters the plan."
        yield notice("known_at_once", f"{message} Say how long it takes, with --known-after.")
