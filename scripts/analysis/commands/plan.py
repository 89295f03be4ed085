"""`plan`: when an experiment will be ready, with and without its early signals."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

from ...lib.estimate import critical_value
from .. import results
from ..checks import calendar, every, log, values
from ..estimates.planning import Past, day_by_day, with_looks
from ..options import PlanOptions, checked
from ..rendering import page, terminal
from ..results import Notice, notice, reviewed
from ..sample.columns import read_columns, review_of
from ..sample.units import Sample
from .origin import heading


class Plan(results.Plan):
    """Printed, it is the terminal's text. `Plan(json.load(file))` reopens a stored one."""

    def __repr__(self) -> str:
        return terminal.planned(self)

    def to_html(self) -> str:
        return page.page("plan", self)


def plan(data: Any, /, **options: Any) -> Plan:
    """From past units, the standard error and the power on each day of a new experiment.

    The options are those of `surrogate-metrics plan --help`, with underscores.
    """
    columns, settings = read_columns(data, checked(PlanOptions, options))
    sample = Sample.at_review(columns, settings, review_of(settings))
    past = Past.of(sample, settings)
    effect, margin = (
        past.size_of(settings.effect, "--effect"),
        past.size_of(settings.margin, "--margin"),
    )
    gap = settings.gain_sign * effect + margin if margin else abs(effect)
    days = day_by_day(past, settings, effect, gap)
    needed = critical_value(settings.alpha) + NormalDist().inv_cdf(settings.power)
    return Plan(
        **heading(data, sample.columns, sample.left_out, settings),
        past_units=int(sample.labeled.sum()),
        mean=past.mean,
        effect=effect,
        days=days,
        ready={
            method: next((day.day for day in days if day.power[method] >= settings.power), None)
            for method in past.stages
        },
        detectable={method: needed * days[-1].se[method] - margin for method in past.stages},
        stopping={method: with_looks(days, settings, method, gap) for method in past.stages}
        if settings.looks
        else None,
        warnings=reviewed(doubts(sample, settings), settings.accept),
    )


def doubts(sample: Sample, settings: PlanOptions) -> Iterator[Notice]:
    yield from every.of_table(sample.columns, settings)
    yield from sample.notices
    yield from values.suspect_codes(sample, settings)
    if events := sample.columns.log:
        yield from log.rows(events)
    yield from calendar.missing_events(sample, settings)
    if (
        sample.review is None
        and not settings.empty
        and (empty := int((sample.due & ~sample.labeled).sum()))
    ):
        message = f"{empty:,} past units have no outcome, and are left out."
        yield notice("missing_outcomes", f"{message} If empty means zero, give --empty zero.")
    if undated := [name for name in sample.signals if name not in sample.columns.known_after]:
        message = f"'{undated[0]}' counts as known at enrollment, which flatters the plan."
        yield notice("known_at_once", f"{message} Say how long it takes, with --known-after.")
