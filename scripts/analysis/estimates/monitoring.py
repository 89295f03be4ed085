"""Every comparison through the planned looks so far, and what to do about each."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.errors import TooEarly
from ...reading import when
from ..checks import every
from ..options import MonitorOptions
from ..results import Monitored, Notice, notice, reviewed
from ..sample.calendar import first_possible
from ..sample.columns import Columns, review_of
from ..sample.pair import Pair
from ..sample.record import record_for
from ..sample.units import Sample
from .forecast import forecasts
from .looks import Course, Seen, holm, see


@dataclass(frozen=True)
class Sighting:
    """The comparisons on one date: what each shows, or why it is skipped."""

    names: list[str]
    left_out: dict[str, int] = field(default_factory=dict)
    seen: dict[str, Seen] = field(default_factory=dict)
    skipped: dict[str, list[Notice]] = field(default_factory=dict)


def follow(
    columns: Columns,
    options: MonitorOptions,
    planned: list[np.datetime64],
    later: list[np.datetime64],
) -> tuple[list[Monitored], dict[str, int]]:
    """The comparisons, and the rows that the latest look left out."""
    past, names = planned[: len(planned) - len(later)], list(columns.arms.comparisons(options.pool))
    courses: dict[str, Course] = defaultdict(lambda: Course(len(planned)))
    today = Sighting(names)
    lasting = list(every.of_table(columns, options))
    for number, date in enumerate(past, 1):
        today = sight(columns, options, lasting, date, number == len(past), number == len(planned))
        for name, seen in today.seen.items():
            courses[name].add(number, seen)
        settled = {name for name, course in courses.items() if course.concluded}
        current = {name: courses[name] for name in today.seen}
        showing = holm(current, len(today.names), settled, options.alpha)
        for name, course in current.items():
            course.close(options, name in showing)
    comparisons = [
        judged(name, courses[name], columns, options, later, today.skipped.get(name, []))
        for name in names
        if name in today.names or name in courses
    ]
    if options.forecasts:
        comparisons = with_outlooks(comparisons, courses, columns, options)
    return comparisons, today.left_out


def with_outlooks(
    comparisons: list[Monitored],
    courses: dict[str, Course],
    columns: Columns,
    options: MonitorOptions,
) -> list[Monitored]:
    """Before the first look, a forecast. After it, a warning if the looks contradict that."""
    record = record_for(options.past, columns, options)
    found = forecasts(columns, options, record, review_of(options))
    updated = []
    for comparison in comparisons:
        forecast = found.get(comparison.treated)
        update: dict[str, Any] = {}
        if forecast and comparison.looks:
            seen = courses[comparison.treated].seen[-1]
            doubts = forecast.contradicted(seen.fitted, seen.influence)
            update["warnings"] = [*comparison.warnings, *doubts]
        elif forecast:
            lasting = every.of_table(columns, options)
            warnings = [*lasting, *forecast.data_warnings(), *forecast.outside_record()]
            update["warnings"] = reviewed([*comparison.warnings, *warnings], options.accept)
            if not any(warning.grave for warning in update["warnings"]):
                update |= {"outlook": forecast.interval, "forecast_basis": forecast.basis}
        updated.append(comparison.model_copy(update=update))
    return updated


def sight(
    columns: Columns,
    options: MonitorOptions,
    lasting: list[Notice],
    date: np.datetime64,
    latest: bool,
    last: bool,
) -> Sighting:
    """`lasting` are the warnings that hold at every look."""

    def skipped(error: TooEarly) -> list[Notice]:
        return [
            notice("look_skipped", f"The look on {when(date, options.zone)} is skipped. {error}")
        ]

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
            pair = Pair(sample, name, arms, options.seed)
            today.seen[name] = see(pair, options, shared, latest, last)
        except TooEarly as error:
            today.skipped[name] = skipped(error)
    return today


def judged(
    name: str,
    course: Course,
    columns: Columns,
    options: MonitorOptions,
    later: list[np.datetime64],
    skipped: list[Notice],
) -> Monitored:
    looks, arms = course.looks, columns.arms
    signed = [look for look in looks if look.conclusion in ("raises", "lowers")]
    safe = [look for look in looks if look.margin and look.margin.ruled_out]
    deciding = min(signed + safe, key=lambda look: look.number, default=None)
    decision: Any
    conclusion = signed[0].conclusion if signed else "unclear"
    if looks and looks[-1].conclusion == "withheld":
        decision, conclusion, deciding = "withheld", "withheld", None
    elif deciding:
        decision = "stop"
    elif later:
        decision = "continue" if looks else "wait"
    else:
        decision = "ended"
    if looks:
        first_look: str | None = looks[0].date
    else:
        first = first_possible(columns, options, arms.comparisons(options.pool)[name], later)
        first_look = None if first is None else when(first, options.zone)
    return Monitored(
        treated=name,
        control=arms.names[arms.control],
        primary=options.primary or "staged",
        decision=decision,
        conclusion=conclusion,
        decided=deciding.date if deciding else None,
        first_look=first_look,
        looks=looks,
        warnings=(course.seen[-1].warnings if looks else []) + skipped,
    )
