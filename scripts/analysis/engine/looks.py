"""One metric over its planned looks, each from what was known on its date alone.

Without planned looks, today's review is the only one, and spends all of the level.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ...lib.estimate import Array
from ...methods.looks.critical_values import correlation_of, critical_values, spent
from ...methods.staged.data import CHUNK_ROWS
from ..estimates.effect import Effect, effect_if_possible
from ..results import Count, Notice, notice
from ..sample.columns import Columns
from ..sample.pair import Pair
from ..sample.schedule import FEWEST_LABELS, Schedule
from .review import Detail, Review, review
from .threads import in_threads


@dataclass(frozen=True)
class LookEstimate:
    """What is kept of a review. `number` counts the planned looks from 1.

    `matured` rests on the matured units alone, and `adjusted` on those and their covariates.
    """

    number: int
    date: np.datetime64 | None
    counts: dict[str, Count]
    comparisons: int  # The treated arms that were large enough on this date.
    method: str
    effect: Effect
    warnings: list[Notice]
    matured: Effect | None = None
    adjusted: Effect | None = None

    @property
    def is_withheld(self) -> bool:
        return any(warning.grave for warning in self.warnings)


@dataclass(frozen=True)
class LookSequence:
    """One comparison's `looks` that had enough matured units, and its `latest` review."""

    planned: int
    looks: list[LookEstimate]
    latest: Review
    _critical: dict[float, list[float]] = field(default_factory=dict, init=False, repr=False)

    @property
    def warnings(self) -> list[Notice]:
        """Those of the latest estimate. A review that gave none can still withhold it."""
        if not self.looks:
            return self.latest.warnings
        estimated = self.looks[-1].warnings
        grave = [warning for warning in self.latest.warnings if warning.grave]
        return [warning for warning in grave if warning not in estimated] + estimated

    @property
    def latest_share(self) -> float:
        """The part of any alpha that the latest look may spend by itself."""
        number = self.looks[-1].number
        return spent(1, number, self.planned) - spent(1, number - 1, self.planned)

    def alpha_by_look(self, alpha: float) -> list[float]:
        """The alpha of each look's own interval, if all looks together may err by `alpha`."""
        if self.planned == 1 or not self.looks:
            return [alpha] * len(self.looks)
        if alpha not in self._critical:
            spending = [spent(alpha, look.number, self.planned) for look in self.looks]
            self._critical[alpha] = critical_values(self._correlation, spending)
        return [float(2 * ndtr(-critical)) for critical in self._critical[alpha]]

    @cached_property
    def _correlation(self) -> Array:
        """The looks' covariance is the inner product of their influences."""
        influences = [np.asarray(look.effect.influence) for look in self.looks]
        covariance = np.zeros((len(influences), len(influences)))
        for start in range(0, len(influences[0]), CHUNK_ROWS):
            part = np.array([influence[start : start + CHUNK_ROWS] for influence in influences])
            covariance += part @ part.T
        return correlation_of(covariance)


def run_looks(columns: Columns, with_baselines: bool = False) -> dict[str, LookSequence]:
    """Each treated arm's looks so far. `with_baselines` adds what matured units would show."""
    if not columns.spec.looks:
        today = list(review(columns, columns.timing.review))
        return {arm.treated: LookSequence(1, _kept(arm, 1, False), arm) for arm in today}

    schedule = columns.once(Schedule.of)
    planned = len(schedule.planned)
    if not schedule.past:
        latest = list(
            review(columns, schedule.review, reason_to_wait=lambda _: "No look is due yet.")
        )
    elif schedule.later:
        latest = list(review(columns, schedule.past[-1], reason_to_wait=_too_few_for_a_look))
    else:  # The plan's last look makes do with few matured units.
        latest = list(review(columns, schedule.past[-1]))

    def analyze_look(number: int) -> dict[str, list[LookEstimate]]:
        reviews = latest
        if number < len(schedule.past):
            date = schedule.past[number - 1]
            reviews = list(review(columns, date, Detail.EFFECT, _too_few_for_a_look))
        return {arm.treated: _kept(arm, number, with_baselines) for arm in reviews}

    by_look = in_threads(analyze_look, range(1, len(schedule.past) + 1), len(columns.sheet))
    return {
        arm.treated: LookSequence(
            planned, [look for by_arm in by_look for look in by_arm[arm.treated]], arm
        )
        for arm in latest
    }


def skipped_look(sequence: LookSequence) -> list[Notice]:
    """A warning, if a look was due and too little had matured for it."""
    latest = sequence.latest
    columns = latest.units.columns
    if not latest.too_early or latest.is_too_small or not columns.spec.looks:
        return []
    past = columns.once(Schedule.of).past
    if not past:
        return []
    message = f"The look on {columns.timing.text(past[-1])} is skipped. {latest.too_early}"
    return [notice("look_skipped", message)]


def _too_few_for_a_look(pair: Pair) -> str | None:
    if pair.fewest_labels >= FEWEST_LABELS:
        return None
    return f"An arm has {pair.fewest_labels} matured outcomes, and a look needs {FEWEST_LABELS}."


def _kept(arm: Review, number: int, with_baselines: bool) -> list[LookEstimate]:
    """The review's estimate, if it has one, without the rows that it came from."""
    if not arm.design or not arm.choice:
        return []
    matured = adjusted = None
    if with_baselines:
        matured = effect_if_possible(arm.design.matured())
    if with_baselines and arm.design.pair.sample.predictors.covariates:
        adjusted = effect_if_possible(arm.design.matured(with_covariates=True))
    look = LookEstimate(
        number=number,
        date=arm.units.review,
        counts=arm.counts,
        comparisons=len(arm.units.arms.comparisons(arm.units.spec.pool)),
        method=arm.choice.method,
        effect=arm.choice.effect,
        warnings=arm.warnings,
        matured=matured,
        adjusted=adjusted,
    )
    return [look]


def significant_after_holm(
    sequences: dict[str, LookSequence], alpha: float
) -> set[tuple[str, int]]:
    """The (arm, look's number) that show a sign. An arm that has shown one passes its alpha on."""
    significant: set[tuple[str, int]] = set()
    settled: set[str] = set()
    numbers = {look.number for sequence in sequences.values() for look in sequence.looks}
    for number in sorted(numbers):
        today = {
            name: (at, look)
            for name, sequence in sequences.items()
            for at, look in enumerate(sequence.looks)
            if look.number == number
        }
        showing: set[str] = set()
        while True:
            before = len(showing)
            for name, (at, look) in today.items():
                open_arms = max(look.comparisons - len((settled | showing) - {name}), 1)
                if look.effect.sign(sequences[name].alpha_by_look(alpha / open_arms)[at]):
                    showing.add(name)
            if len(showing) == before:
                break
        significant |= {(name, number) for name in showing}
        settled |= {name for name in showing if not today[name][1].is_withheld}
    return significant
