"""One metric on one date: for each treated arm, its counts, warnings, effect and forecast."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, TypeVar

import numpy as np

from ...common.errors import TooEarly
from ..checks.calendar.unusual_days import UnusualDays, find_unusual_days
from ..estimates.effect import Effect
from ..estimates.forecast import Forecast, forecasts
from ..estimates.margin import require_within_reach
from ..estimates.paper_rows import paper_rows
from ..estimates.primary import Choice, choose, choose_for_looks
from ..estimates.so_far import EffectSoFar, effects_so_far
from ..launch_file import Role
from ..options import CommandOptions
from ..results import Count, Notice, reviewed
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.sample import Sample
from ..sample.schedule import FEWEST_LABELS
from ..sample.units import Enrolled, enrolled_by, without_small_arms
from ..spec import Spec
from .registry import Need, require_grave, run_checks, table_warnings

Done = TypeVar("Done")


class Detail(Enum):
    """How much a review works out. Only the last runs the checks that cannot be grave."""

    DESIGN = "the design, for a fit of the caller's own"
    EFFECT = "the effect, as an earlier look needs it"
    FULL = "the effect, every warning and any forecast"


@dataclass(frozen=True)
class Review:
    """One treated arm against the control. Without a `design`, `too_early` says why.

    `choice` holds the effect. A `forecast` is from today's data, whatever the date of the review.
    """

    treated: str
    units: Enrolled
    warnings: list[Notice]
    design: Design | None = None
    choice: Choice | None = None
    too_early: TooEarly | None = None
    forecast: Forecast | None = None
    so_far: EffectSoFar | None = None

    @property
    def control(self) -> str:
        return self.units.arms.names[self.units.arms.control]

    @property
    def counts(self) -> dict[str, Count]:
        return self.design.pair.counts if self.design else self.units.counts(self.treated)

    @property
    def left_out(self) -> dict[str, int]:
        return self.units.left_out

    @property
    def is_too_small(self) -> bool:
        """Whether the arm is left out, so that a slip in a label does not stop the others."""
        return self.treated not in self.units.arms.comparisons(self.units.spec.pool)

    @property
    def is_withheld(self) -> bool:
        return any(warning.grave for warning in self.warnings)


def spec_of(options: CommandOptions, name: str = "", role: Role | None = None) -> Spec:
    """What the engine needs of a command's options. A launch gives the `name` and the `role`."""
    require_grave(options.accept)
    return Spec.of(options, options.command, name, role)


def review(
    columns: Columns,
    date: np.datetime64 | None,
    detail: Detail = Detail.FULL,
    reason_to_wait: Callable[[Pair], str | None] = lambda _: None,
    with_so_far: bool = False,
) -> Iterator[Review]:
    """A review of each treated arm, from what was known on the date.

    `reason_to_wait` may give a reason of the caller's own to estimate nothing yet.
    """
    is_full = detail == Detail.FULL
    by_arm = columns.once(forecasts) if is_full else {}
    enrolled = enrolled_by(columns, date)
    so_far = effects_so_far(enrolled) if with_so_far else {}
    units = without_small_arms(enrolled)
    sample = _attempt(Sample.of, units)
    with_outcomes = None if isinstance(sample, TooEarly) else sample
    shared = run_checks({"units": units, "outcomes": with_outcomes}, blocking_only=not is_full)

    for name in columns.comparisons:
        pending = Review(name, units, columns.once(table_warnings), forecast=by_arm.get(name))
        pending = replace(pending, so_far=so_far.get(name))
        done: Review | TooEarly
        if isinstance(sample, TooEarly):
            done = sample
        else:
            done = _attempt(_measured, pending, sample, shared, detail, reason_to_wait)
        if isinstance(done, TooEarly):
            done = _waiting(pending, done, shared, is_full)
        if is_full:
            pair = done.design.pair if done.design else None
            require_within_reach(columns.spec, pair, done.choice.effect if done.choice else None)
        yield replace(done, warnings=reviewed(done.warnings, columns.spec.accept))


def past_sample(units: Enrolled) -> tuple[Sample, list[Notice]]:
    """Units that are no experiment to decide, with the warnings that still bear on them."""
    sample = Sample.of(without_small_arms(units))
    warnings = run_checks({"units": sample, "outcomes": sample}, past_units=True)
    return sample, [*table_warnings(units.columns), *warnings]


def _attempt(step: Callable[..., Done], *arguments: Any) -> Done | TooEarly:
    """The one place in which "too early" turns from an exception into a value."""
    try:
        return step(*arguments)
    except TooEarly as reason:
        return reason.with_traceback(None)


def _measured(
    pending: Review,
    sample: Sample,
    shared: list[Notice],
    detail: Detail,
    reason_to_wait: Callable[[Pair], str | None],
) -> Review:
    """The review with its effect, if enough has matured."""
    if pending.is_too_small:
        raise TooEarly(f"Arm '{pending.treated}' is too small to analyse.")
    pair = Pair(sample, pending.treated)
    if reason := reason_to_wait(pair) or _forecast_stands_in(pair, pending.forecast):
        raise TooEarly(reason)
    design = Design.of(pair)
    choice, warnings = _estimated(design, detail)
    warnings = [*pending.warnings, *shared, *warnings]
    if choice and detail == Detail.FULL:
        effect = choice.effect
        if effect.influence is None and design.influence is not None:  # The paper's rows have none.
            effect = Effect.of(design.fitted, design.influence)
        if pending.so_far:
            warnings += run_checks({"so_far_and_effect": (pending.so_far, effect)})
        if pending.forecast:
            both = pending.forecast, effect
            warnings += run_checks({"forecast": pending.forecast, "forecast_and_effect": both})
    return replace(pending, design=design, choice=choice, warnings=warnings)


def _forecast_stands_in(pair: Pair, forecast: Forecast | None) -> str | None:
    spec = pair.spec
    may_stand_in = forecast and not spec.looks and spec.primary in (None, "forecast")
    if may_stand_in and pair.fewest_labels < FEWEST_LABELS:
        return f"An arm has under {FEWEST_LABELS} matured outcomes."
    return None


def _estimated(design: Design, detail: Detail) -> tuple[Choice | None, list[Notice]]:
    """The row to decide on, and the comparison's own warnings."""
    if detail == Detail.DESIGN:
        return None, run_checks({"design": design}, blocking_only=True)
    is_full = detail == Detail.FULL
    days = find_unusual_days(design.pair, is_final=is_full)
    uneven_days = days is not None and days.uneven
    if design.pair.spec.looks:
        choice = choose_for_looks(design, uneven_days)
        warnings = run_checks({"design": design}, blocking_only=not is_full)
    else:
        with ThreadPoolExecutor(1) as beside:  # NumPy lets both passes over the rows run at once.
            paper = beside.submit(paper_rows, design)
            assert design.fitted
            warnings = run_checks({"design": design})
            choice = choose(design, paper.result, warnings, uneven_days)
        warnings = [*run_checks({"choice": choice}), *warnings]
    return choice, [*warnings, *_of_days(days, choice.method)]


def _of_days(days: UnusualDays | None, method: str) -> list[Notice]:
    return run_checks({"days_and_method": (days, method)}) if days else []


def _waiting(pending: Review, reason: TooEarly, shared: list[Notice], is_full: bool) -> Review:
    """The review without an effect. A forecast's signals, or the totals so far, get the checks."""
    if pending.forecast:
        design = pending.forecast.design
        early = design.pair.sample
        shared = run_checks({"units": pending.units})
        shared += run_checks({"outcomes": early, "design": design, "forecast": pending.forecast})
        shared += _of_days(find_unusual_days(design.pair), "forecast")
    elif pending.so_far:
        design = pending.so_far.design
        subjects: dict[Need, Any] = {"outcomes": design.pair.sample, "design": design}
        of_totals = run_checks(subjects, blocking_only=not is_full, totals_so_far=True)
        shared = [*shared, *(warning for warning in of_totals if warning not in shared)]
    return replace(pending, too_early=reason, warnings=[*pending.warnings, *shared])
