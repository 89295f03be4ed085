"""Every comparison through the planned looks so far, and what to do about each."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.errors import TooEarly
from ...reading import when
from ..checks import every
from ..options import MonitorOptions
from ..results import Look, Monitored, Notice, notice, reviewed
from ..sample.columns import Columns
from ..sample.pair import Pair
from ..sample.record import record_for
from ..sample.schedule import Schedule, first_possible
from ..sample.units import Sample
from .course import Course, Seen, see, showing_sign
from .forecast import Forecast, forecasts


@dataclass(frozen=True)
class Sighting:
    """The comparisons on one date: what each shows, or why it is skipped."""

    names: list[str]
    left_out: dict[str, int] = field(default_factory=dict)
    seen: dict[str, Seen] = field(default_factory=dict)
    skipped: dict[str, list[Notice]] = field(default_factory=dict)


@dataclass(frozen=True)
class Followed:
    """The comparisons as they are reported, their courses, and what the latest look left out."""

    comparisons: list[Monitored]
    courses: dict[str, Course]
    left_out: dict[str, int]


def follow(
    columns: Columns, options: MonitorOptions, schedule: Schedule, with_baselines: bool = True
) -> Followed:
    """Take every past look in turn, and judge each comparison by its course.

    `with_baselines` adds what matured units would show, alone and with their covariates.
    """
    names = list(columns.arms.comparisons(options.pool))
    courses = {name: Course(len(schedule.planned)) for name in names}
    lasting = list(every.of_table(columns, options))
    today = Sighting(names)
    for number, date in enumerate(schedule.past, 1):
        today = _sight(columns, options, lasting, schedule, date, with_baselines)
        for name, seen in today.seen.items():
            courses[name].add(number, seen)
        settled = {name for name, course in courses.items() if course.concluded}
        current = {name: courses[name] for name in today.seen}
        showing = showing_sign(current, len(today.names), settled, options.alpha)
        for name, course in current.items():
            course.record_look(options, stands_out=name in showing)

    comparisons = [
        _judged(name, course, columns, options, schedule, today.skipped.get(name, []))
        for name, course in courses.items()
        if name in today.names or course.looks
    ]
    if options.forecasts:
        record = record_for(options.past, columns, options)
        found = forecasts(columns, options, record, schedule.review)
        for position, comparison in enumerate(comparisons):
            name = comparison.treated
            comparisons[position] = _with_forecast(
                comparison, courses[name], found.get(name), lasting, options
            )
    return Followed(comparisons, courses, today.left_out)


def _sight(
    columns: Columns,
    options: MonitorOptions,
    lasting: list[Notice],
    schedule: Schedule,
    date: np.datetime64,
    with_baselines: bool,
) -> Sighting:
    """What each comparison shows on one date. `lasting` warnings hold at every look."""

    def skipped(error: TooEarly) -> list[Notice]:
        message = f"The look on {when(date, options.zone)} is skipped. {error}"
        return [notice("look_skipped", message)]

    try:
        sample = Sample.at_review(columns, options, date)
    except TooEarly as error:
        names = list(columns.arms.comparisons(options.pool))
        return Sighting(names, skipped=dict.fromkeys(names, skipped(error)))
    comparisons = sample.arms.comparisons(options.pool)
    shared = [*lasting, *every.of_sample(sample, options)]
    today = Sighting(list(comparisons), sample.left_out)
    for name, arms in comparisons.items():
        try:
            today.seen[name] = see(
                Pair(sample, name, arms, options.seed),
                options,
                shared,
                is_latest=date == schedule.past[-1],
                is_last=date == schedule.planned[-1],
                with_baselines=with_baselines,
            )
        except TooEarly as error:
            today.skipped[name] = skipped(error)
    return today


def _judged(
    name: str,
    course: Course,
    columns: Columns,
    options: MonitorOptions,
    schedule: Schedule,
    skipped: list[Notice],
) -> Monitored:
    """A comparison's looks, with the decision that they lead to."""
    looks = course.looks
    withheld = bool(looks) and looks[-1].conclusion == "withheld"
    signs = [look.conclusion for look in looks if look.conclusion in ("raises", "lowers")]
    deciding = None if withheld else next(filter(_settles, looks), None)
    first_sign = signs[0] if signs else "unclear"
    decision: Any
    if withheld:
        decision = "withheld"
    elif deciding:
        decision = "stop"
    elif schedule.later:
        decision = "continue" if looks else "wait"
    else:
        decision = "ended"
    return Monitored(
        treated=name,
        control=columns.arms.names[columns.arms.control],
        primary=options.primary or "staged",
        decision=decision,
        conclusion="withheld" if withheld else first_sign,
        decided=deciding.date if deciding else None,
        first_look=looks[0].date if looks else _first_look(name, columns, options, schedule),
        looks=looks,
        warnings=(course.seen[-1].warnings if looks else []) + skipped,
    )


def _settles(look: Look) -> bool:
    return look.conclusion in ("raises", "lowers") or bool(look.margin and look.margin.ruled_out)


def _first_look(
    name: str, columns: Columns, options: MonitorOptions, schedule: Schedule
) -> str | None:
    treated = columns.arms.comparisons(options.pool)[name]
    first = first_possible(columns, treated, schedule.later)
    return None if first is None else when(first, options.zone)


def _with_forecast(
    comparison: Monitored,
    course: Course,
    forecast: Forecast | None,
    lasting: list[Notice],
    options: MonitorOptions,
) -> Monitored:
    """Before the first look, an outlook. After it, a warning if the looks contradict that."""
    if forecast is None:
        return comparison
    if course.seen:
        doubts = forecast.contradicted(course.seen[-1].primary, course.seen[-1].influence)
        return comparison.model_copy(update={"warnings": [*comparison.warnings, *doubts]})
    found = [*comparison.warnings, *lasting, *forecast.data_warnings(), *forecast.outside_record()]
    update: dict[str, Any] = {"warnings": reviewed(found, options.accept)}
    if not any(warning.grave for warning in update["warnings"]):
        update |= {"outlook": forecast.interval, "forecast_basis": forecast.basis}
    return comparison.model_copy(update=update)
