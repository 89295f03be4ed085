"""A launch's metric as `analyze` or `monitor` reads it, in a form that the rule can test."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...common.errors import TooEarly
from ...methods.looks.critical_values import spent
from ...reading import when
from ..checks import every
from ..options import MonitorOptions, Options, Timed
from ..results import Comparison, Monitored, Notice, notice, reviewed
from ..sample.columns import Columns
from ..sample.pair import pair_of
from ..sample.record import record_for
from ..sample.schedule import FEWEST_LABELS, Schedule, maturing_dates, require_ages
from ..sample.units import Sample
from .comparison import compare
from .course import Course
from .effect import Effect
from .forecast import forecasts
from .monitoring import follow
from .nuisance import history_weights


@dataclass(frozen=True)
class DatedEffect:
    """The effect at one review or look. `date` is that of a look."""

    effect: Effect
    date: str | None = None
    is_sound: bool = True


@dataclass(frozen=True)
class Assessment:
    """One metric in one comparison. `fields` are its numbers, as the result has them.

    `levels(alpha)` gives the alpha to use at each of the `evidence`, if all together may err by
    `alpha`. `share` is the part of any alpha that the latest may spend by itself, on `date`.
    """

    warnings: list[Notice]
    fields: dict[str, Any] = field(default_factory=dict)
    evidence: list[DatedEffect] = field(default_factory=list)
    levels: Callable[[float], list[float]] = lambda _: []
    share: float = 1.0
    date: np.datetime64 | None = None


def assess(columns: Columns, options: Timed) -> dict[str, Assessment]:
    """The metric in each treated arm. One in which too little has matured has no evidence."""
    if isinstance(options, MonitorOptions):
        found = _over_looks(columns, options)
    else:
        assert isinstance(options, Options)
        found = _at_review(columns, options)
    waiting = [name for name in columns.arms.comparisons(options.pool) if name not in found]
    found |= _while_waiting(waiting, columns, options) if waiting else {}
    return {
        name: replace(
            assessment, fields=_next_result(name, assessment, columns, options) | assessment.fields
        )
        for name, assessment in found.items()
    }


def _at_review(columns: Columns, options: Options) -> dict[str, Assessment]:
    if options.primary == "forecast":  # It never decides a launch.
        options = options.model_copy(update={"primary": None})
    try:
        sample = Sample.at_review(columns, options, columns.timing.review)
    except TooEarly:
        return {}
    shared = [*every.of_table(columns, options), *every.of_sample(sample, options)]
    weights = history_weights(options) if options.history else None
    found = {}
    for name in sample.arms.comparisons(options.pool):
        try:
            pair = pair_of(sample, name, options)
            if options.forecasts and pair.fewest_labels < FEWEST_LABELS:
                continue
            comparison, effect = compare(pair, options, shared, weights, with_pictures=False)
        except TooEarly as error:
            warnings = [*shared, notice("few_labels", str(error))]
            found[name] = Assessment(reviewed(warnings, options.accept))
            continue
        found[name] = _of_comparison(comparison, effect, sample)
    return found


def _of_comparison(comparison: Comparison, effect: Effect, sample: Sample) -> Assessment:
    fields = comparison.headline.model_dump(include={"estimate", "se", "lower", "upper"})
    fields |= {key: getattr(comparison, key) for key in ("relative", "means", "margin", "counts")}
    return Assessment(
        warnings=comparison.warnings,
        fields=fields | {"method": comparison.primary},
        evidence=[DatedEffect(effect)],
        levels=lambda alpha: [alpha],
        date=sample.review,
    )


def _over_looks(columns: Columns, options: MonitorOptions) -> dict[str, Assessment]:
    require_ages(columns)
    try:
        schedule = Schedule.of(columns, options)
    except TooEarly:  # The plan ends before this metric matures.
        return {}
    followed = follow(columns, options, schedule, with_baselines=False)
    return {
        comparison.treated: _of_course(
            comparison, followed.courses[comparison.treated], schedule, options
        )
        for comparison in followed.comparisons
        if comparison.looks
    }


def _of_course(
    comparison: Monitored, course: Course, schedule: Schedule, options: MonitorOptions
) -> Assessment:
    keys = ("estimate", "se", "lower", "upper", "relative", "means", "margin")
    fields = {key: getattr(comparison.looks[-1], key) for key in keys}
    fields |= {"method": comparison.primary, "counts": course.seen[-1].counts}
    fields["next_result"] = when(schedule.later[0], options.zone) if schedule.later else None
    number = course.numbers[-1]
    return Assessment(
        warnings=comparison.warnings,
        fields=fields,
        evidence=[
            DatedEffect(Effect.of(seen.primary), date=look.date, is_sound=not seen.withheld)
            for seen, look in zip(course.seen, comparison.looks, strict=True)
        ],
        levels=course.levels,
        share=spent(1, number, course.planned) - spent(1, number - 1, course.planned),
        date=course.seen[-1].review,
    )


def _while_waiting(names: list[str], columns: Columns, options: Timed) -> dict[str, Assessment]:
    """The warnings that need no outcome, and a forecast if there is a record and sound data."""
    lasting = list(every.of_table(columns, options))
    found = {name: Assessment(reviewed(lasting, options.accept)) for name in names}
    if not options.forecasts:
        return found
    record = record_for(vars(options)["past"], columns, options)
    for name, forecast in forecasts(columns, options, record, columns.timing.review).items():
        if name in found:
            doubts = [*lasting, *forecast.data_warnings(), *forecast.outside_record()]
            warnings = reviewed(doubts, options.accept)
            shown = {"forecast": forecast.interval, "forecast_basis": forecast.basis}
            is_sound = not any(warning.grave for warning in warnings)
            found[name] = Assessment(warnings, shown if is_sound else {})
    return found


def _next_result(
    name: str, assessment: Assessment, columns: Columns, options: Timed
) -> dict[str, Any]:
    """Whether every unit has matured, and if not, when there will be more to see."""
    review = columns.timing.review
    if review is None:
        counts = assessment.fields.get("counts", {}).values()
        return {"finished": bool(counts) and all(arm.labeled == arm.units for arm in counts)}
    first, last = maturing_dates(columns, columns.arms.comparisons(options.pool)[name])
    as_of = review if assessment.date is None else assessment.date
    finished = bool(last <= as_of)
    date = first if not assessment.evidence and first > as_of else last
    return {"finished": finished, "next_result": None if finished else when(date, options.zone)}
