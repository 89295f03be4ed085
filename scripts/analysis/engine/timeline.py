"""One metric from its first day to the review, each look from what was known on its date alone.

Without planned looks, today's review is the only one, and spends all of the level.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError, flag
from ..estimates.effect import Effect, effect_if_possible
from ..results import Notice, notice
from ..sample.columns import Columns
from ..sample.pair import Pair
from ..sample.schedule import FEWEST_LABELS, Schedule
from ..sample.so_far import running_totals
from ..spec import Spec
from .looks import LookEstimate, LookSequence
from .review import Detail, Review, review
from .threads import in_threads

Date = np.datetime64 | None


@dataclass(frozen=True)
class Timeline:
    """One comparison's looks at the effect on whole windows (`final`), and at the effect `so_far`.

    `dates` are all looks up to the review, the early ones too, and say whether each was withheld.
    `latest` is the review that the final effect rests on. `today` is that of the review's own
    date, or after the plan's end, of the last look.
    """

    dates: dict[Date, bool]
    final: LookSequence
    so_far: LookSequence
    latest: Review
    today: Review

    @property
    def spec(self) -> Spec:
        return self.latest.units.spec

    @property
    def is_between_looks(self) -> bool:
        return self.today.units.review not in self.dates

    @property
    def warnings(self) -> list[Notice]:
        """Those of the latest estimate. A review that gave none can still withhold it."""
        if not self.final.looks:
            return self.latest.warnings
        estimated = self.final.looks[-1].warnings
        grave = [warning for warning in self.latest.warnings if warning.grave]
        return [warning for warning in grave if warning not in estimated] + estimated

    def warnings_today(self, is_settled: bool) -> list[Notice]:
        """With the grave kinds that have come up since the last look.

        What went wrong later does not undo what a look has settled, so it then withholds nothing
        yet. A broken split does, since more units may only now show a flaw that was always there.
        """
        known = {warning.code for warning in self.warnings if warning.grave}
        new = [one for one in self.today.warnings if one.grave and one.code not in known]
        if is_settled:
            new = [one if one.code == "sample_ratio_mismatch" else _later(one) for one in new]
        return sorted([*new, *self.warnings], key=lambda warning: not warning.grave)


def _later(warning: Notice) -> Notice:
    message = f"Since the last look, which still stands: {warning.message}"
    return warning.model_copy(update={"grave": False, "message": message})


@dataclass(frozen=True)
class _Kept:
    """What is kept of a review, without the rows that it came from."""

    is_withheld: bool
    final: list[LookEstimate]
    so_far: list[LookEstimate]


def run_looks(columns: Columns, with_baselines: bool = False) -> dict[str, Timeline]:
    """Each treated arm's looks so far. `with_baselines` adds what matured units would show."""
    _require_totals_so_far(columns)
    if not columns.spec.looks:
        date = columns.timing.review
        return {
            arm.treated: _timeline({date: _kept(arm, 1, 0, False)}, 1, 0, arm, arm)
            for arm in review(columns, date, with_so_far=True)
        }

    schedule = columns.once(Schedule.of)
    early = len(schedule.early)
    dates = [date for date in schedule.watched if date <= schedule.review]
    today = min(schedule.review, schedule.planned[-1])
    latest = schedule.past[-1] if schedule.past else today
    in_full = {latest: _reviews(columns, latest, Detail.FULL)}
    if today != latest:
        in_full[today] = _reviews(columns, today, Detail.EFFECT)

    def analyze_look(at: int) -> dict[str, _Kept]:
        reviews = in_full.get(dates[at]) or _reviews(columns, dates[at], Detail.EFFECT)
        return {name: _kept(arm, at + 1, early, with_baselines) for name, arm in reviews.items()}

    by_look = in_threads(analyze_look, range(len(dates)), len(columns.sheet))
    return {
        name: _timeline(
            {date: by_arm[name] for date, by_arm in zip(dates, by_look, strict=True)},
            len(schedule.watched),
            early,
            latest=arm,
            today=in_full[today][name],
        )
        for name, arm in in_full[latest].items()
    }


def skipped_look(timeline: Timeline) -> list[Notice]:
    """A warning, if a look was due and too little had matured for it."""
    latest = timeline.latest
    columns = latest.units.columns
    if not latest.too_early or latest.is_too_small or not columns.spec.looks:
        return []
    past = columns.once(Schedule.of).past
    if not past:
        return []
    message = f"The look on {columns.timing.text(past[-1])} is skipped. {latest.too_early}"
    return [notice("look_skipped", message)]


def _require_totals_so_far(columns: Columns) -> None:
    if columns.spec.primary == "so_far" and not columns.logs and not columns.once(running_totals):
        raise InputError(
            f"{flag('primary')} so_far needs what each unit has done so far. Give a log as "
            f"{flag('events')}, or the outcome's running totals as {flag('surrogates')}, with "
            f"their ages in {flag('known_after')}.",
            option="primary",
        )


def _reviews(columns: Columns, date: np.datetime64, detail: Detail) -> dict[str, Review]:
    schedule = columns.once(Schedule.of)

    def reason_to_wait(pair: Pair) -> str | None:
        # The plan's last look makes do with few matured units.
        if date == schedule.planned[-1] or pair.fewest_labels >= FEWEST_LABELS:
            return None
        labels = pair.fewest_labels
        return f"An arm has {labels} matured outcomes, and a look needs {FEWEST_LABELS}."

    wait = reason_to_wait if date in schedule.planned else lambda _: "No look is due yet."
    return {arm.treated: arm for arm in review(columns, date, detail, wait, with_so_far=True)}


def _timeline(
    kept: dict[Date, _Kept], watched: int, early: int, latest: Review, today: Review
) -> Timeline:
    return Timeline(
        dates={date: look.is_withheld for date, look in kept.items()},
        final=LookSequence(watched - early, [one for look in kept.values() for one in look.final]),
        so_far=LookSequence(watched, [one for look in kept.values() for one in look.so_far]),
        latest=latest,
        today=today,
    )


def _kept(arm: Review, number: int, early: int, with_baselines: bool) -> _Kept:
    """`number` counts all looks from 1, of which the first `early` have no final effect."""

    def estimate(number: int, pair: Pair, method: str, effect: Effect) -> LookEstimate:
        return LookEstimate(
            number=number,
            date=arm.units.review,
            counts=pair.counts,
            comparisons=len(pair.sample.arms.comparisons(pair.spec.pool)),
            method=method,
            effect=effect,
            warnings=arm.warnings,
        )

    final, so_far = [], []
    if arm.so_far:
        so_far = [estimate(number, arm.so_far.design.pair, "so_far", arm.so_far.effect)]
    if arm.design and arm.choice:
        look = estimate(number - early, arm.design.pair, arm.choice.method, arm.choice.effect)
        if with_baselines:
            look = replace(look, matured=effect_if_possible(arm.design.matured()))
        if with_baselines and arm.design.pair.sample.predictors.covariates:
            adjusted = effect_if_possible(arm.design.matured(with_covariates=True))
            look = replace(look, adjusted=adjusted)
        final = [look]
    return _Kept(arm.is_withheld, final, so_far)
