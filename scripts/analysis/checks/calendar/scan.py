"""A log's days that are unlike the others: in all arms together, or in one beside the rest."""

from typing import NamedTuple

import numpy as np

from ....lib.estimate import Array, divide
from .day_ranges import EXTREME, WOBBLE, Cells, DayRange, calendar_terms, find_stretches
from .expected import Counts, age_terms, ordinary_events

GAP = 1 / EXTREME  # Days that keep less of their events than this are a gap. Real lulls keep half.
DIP = 0.75  # Days that keep less than this are a gap too, if the log fell silent in them
SILENCE = 0.25  # for at least this many days,
LONG_PAUSE = 6  # and for this many times its usual longest pause.
# A gap must cost this share of all the units' days. A log that holds only the events within each
# unit's window peters out at its end, and that is no fault.
LEAST_LOSS = 0.005
PAST_WEEKS = 5
# An arm's share of a day's events varies far less than their number does.
ARM_TERMS = 0.3
ARM_RHYTHM = 0.5
ARM_WOBBLE = 0.02
ARM_LOSS = 0.85  # An arm lacks events if it keeps less than this, beside the others,
OWN_LOSS = 0.92  # and less than this of its own usual number, and of past weeks'.


class CalendarScan(NamedTuple):
    """`observed` and `usual` are the enrolled units' events by (arm, day).

    All arms share the `gaps`, and the `stretches` of real but unusual activity. `losses` pair an
    arm with a gap of its own, and `shifts` with a change beside the others that may be real.
    """

    observed: Array
    usual: Array
    gaps: list[DayRange]
    stretches: list[DayRange]
    losses: list[tuple[int, DayRange]]
    shifts: list[tuple[int, DayRange]]


def scan_calendar(
    counts: Counts, pauses: Array, whole: int, window: float, week: int
) -> CalendarScan:
    """The days that stand out while some unit's window was open.

    The first `whole` days are complete. Later ones serve only to compare the arms. `pauses`
    has each day's longest time without an event.
    """
    fit = _Fit(counts, week)
    complete = np.arange(counts.ages.shape[1]) < whole
    shared, level = fit.all_arms(complete)
    falls = [(arm, fall) for arm in range(len(counts.units)) for fall in fit.falls(arm)]
    losses = [(arm, fall) for arm, fall in falls if fit.is_loss(arm, fall, level)]
    shifts = [fall for fall in falls if not any(fall[1].overlaps(loss) for _, loss in losses)]
    shared = [run for run in shared if not any(_explains(loss, run) for _, loss in losses)]
    silent = _silent_days(pauses, week)
    gaps = [
        run
        for run in shared
        if max(run.ratio, fit.over_past_weeks(run)) < (DIP if silent[run.days].any() else GAP)
    ]
    unusual = [run for run in shared if run not in gaps]
    is_open = np.asarray(((counts.ages >= 0) & (counts.ages < window + 1)).any(axis=0))
    return CalendarScan(
        observed=fit.observed,
        usual=fit.expected * level * complete,
        gaps=_within(is_open, _costly(gaps, counts, window)),
        stretches=_within(is_open, unusual),
        losses=[(arm, part) for arm, loss in losses for part in _within(is_open, [loss])],
        shifts=[(arm, part) for arm, shift in shifts for part in _within(is_open, [shift])],
    )


def _silent_days(pauses: Array, week: int) -> Array:
    """The days with a pause that neither nights, weekends nor a scarcity of events explain."""
    by_weekday = np.array([np.median(pauses[day % week :: week]) for day in range(len(pauses))])
    usual = np.maximum(by_weekday, np.median(pauses))
    return np.asarray(pauses >= np.maximum(SILENCE, LONG_PAUSE * usual))


def _costly(gaps: list[DayRange], counts: Counts, window: float) -> list[DayRange]:
    """The gaps that take more than `LEAST_LOSS` of all the days in the units' windows."""
    open_units = counts.units.sum(axis=0) @ ((counts.ages >= 0) & (counts.ages < window))  # [day]
    least = LEAST_LOSS * open_units.sum()
    return [gap for gap in gaps if (1 - gap.ratio) * open_units[gap.days].sum() > least]


def _explains(loss: DayRange, shared: DayRange) -> bool:
    """Whether one arm's loss is why all arms together look quiet."""
    return loss.overlaps(shared) and loss.ratio < shared.ratio < 1


def _within(chosen: Array, stretches: list[DayRange]) -> list[DayRange]:
    """Each stretch, cut to run from its first chosen day to its last. One with none is dropped."""
    parts = []
    for stretch in stretches:
        days = stretch.start + np.flatnonzero(chosen[stretch.days])
        if len(days):
            parts.append(DayRange(int(days[0]), int(days[-1]) + 1, stretch.ratio))
    return parts


class _Fit:
    """The counts beside those of ordinary days.

    `events` and `ordinary` are by day, and include units that have yet to enroll. `observed` and
    `expected` are the same by (arm, day), of enrolled units alone.
    """

    def __init__(self, counts: Counts, week: int) -> None:
        ordinary = ordinary_events(counts)  # [arm, cohort, day]
        day_factors = divide(counts.events.sum(axis=1), ordinary.sum(axis=1))  # [arm, day]
        self.counts = counts
        self.week = week
        self.fitted = ordinary * day_factors[:, None]
        self.enrolled = counts.ages >= 0
        self.events = counts.events.sum(axis=(0, 1))
        self.ordinary = ordinary.sum(axis=(0, 1))
        self.observed = counts.events.sum(axis=1, where=self.enrolled)
        self.expected = ordinary.sum(axis=1, where=self.enrolled)
        # By (arm, day), what the arms would have if they behaved alike.
        self.alike = counts.units @ (
            ordinary.sum(axis=0) * self.enrolled / counts.units.sum(axis=0)[:, None]
        )
        self.age_terms = age_terms(counts)

    def all_arms(self, complete: Array) -> tuple[list[DayRange], Array]:
        """The stretches of all events, and each day's usual level by its weekday and the trend."""
        days = len(complete)
        cells = Cells(
            observed=self.events * complete,
            expected=self.ordinary * complete,
            dispersion=self.counts.spread.dispersion,
            overlap=np.eye(days)[:, complete],
            terms=np.column_stack([calendar_terms(days, self.week), self.age_terms]),
            wobble=WOBBLE,
            spread=lambda weights: self.counts.variance(weights, self.fitted),
        )
        return find_stretches(cells)

    def over_past_weeks(self, stretch: DayRange, arm: int | None = None) -> float:
        """The stretch's first week over the median of the same weekdays before, or 0 without any.

        The end of a promotion is a fall against the trend, but hardly against past weeks.
        """
        factor = divide(self.events, self.ordinary)
        days = np.arange(stretch.start, stretch.stop)[: self.week]
        days = days[days >= self.week]
        past = [np.median(factor[day :: -self.week][1 : 1 + PAST_WEEKS]) for day in days]
        events = self.events if arm is None else self.observed[arm]
        ordinary = self.ordinary if arm is None else self.expected[arm]
        return float(divide(events[days].sum(), ordinary[days] @ past))

    def falls(self, arm: int) -> list[DayRange]:
        """The stretches in which an arm falls behind the others, or they pull ahead."""
        if np.count_nonzero(self.expected.any(axis=1)) < 2:
            return []
        cells = self._share_of(arm)
        stretches, share_level = find_stretches(cells)
        found = []
        for stretch in stretches:
            days = stretch.days
            in_arm = self.observed[arm, days].sum()
            in_all = self.observed[:, days].sum()
            due = cells.expected[days] @ share_level[days]
            # The odds that an event is this arm's, over the odds that were due.
            beside_others = float(divide(in_arm * (in_all - due), due * (in_all - in_arm), 1))
            if beside_others < ARM_LOSS:
                found.append(stretch._replace(ratio=max(beside_others, 0)))
        return found

    def is_loss(self, arm: int, fall: DayRange, level: Array) -> bool:
        """Whether the arm is below its usual `level`, and no boost in any arm explains the fall."""
        days = fall.days
        usual = self.expected[arm, days] @ level[days]
        over_usual = float(divide(self.observed[arm, days].sum(), usual, 1))
        if max(over_usual, self.over_past_weeks(fall, arm)) >= OWN_LOSS:
            return False
        if fall.ratio < GAP:
            return True
        # Of its fall beside the others, at least half must be its own, on the log scale.
        is_own = self._rate(arm, days) <= fall.ratio**0.5 * self._rate(arm, self._days_around(fall))
        return is_own and not self._is_back_in_line(arm, fall)

    def _is_back_in_line(self, arm: int, fall: DayRange) -> bool:
        """Whether the arm only fell from a boost of its own.

        It then stands beside the others as on most days, or is level with them for a week or more.
        """
        others = np.arange(len(self.observed)) != arm
        rate_of_others = divide(self.observed[others].sum(axis=0), self.alike[others].sum(axis=0))
        on_par = self.alike[arm] * rate_of_others  # [day]
        outside = on_par > 0
        outside[fall.days] = False
        if not outside.any():
            return False
        standing = np.median(self.observed[arm, outside] / on_par[outside])
        if fall.stop - fall.start >= self.week:
            standing = min(standing, 1)
        due = standing * on_par[fall.days].sum()
        return bool(self.observed[arm, fall.days].sum() >= ARM_LOSS * due)

    def _rate(self, arm: int, days: Array | slice) -> float:
        """An arm's events on some days, over those that it would have if all arms were alike."""
        return float(divide(self.observed[arm, days].sum(), self.alike[arm, days].sum(), np.inf))

    def _days_around(self, stretch: DayRange) -> Array:
        """The stretch's weekdays, in the week before it and in the week after."""
        day = np.arange(len(self.events))
        before = (day >= stretch.start - self.week) & (day < stretch.start)
        after = (day >= stretch.stop) & (day < stretch.stop + self.week)
        return np.asarray(
            (before | after) & np.isin(day % self.week, day[stretch.days] % self.week)
        )

    def _share_of(self, arm: int) -> Cells:
        """One arm's part of each day's events. Whatever all arms share on a day drops out."""
        share = divide(self.expected[arm], self.expected.sum(axis=0))
        days = len(share)
        is_this_arm = np.arange(len(self.expected)) == arm
        # By (arm, cohort, day): what one event adds to this arm's excess over its share.
        excess = (is_this_arm[:, None, None] - share) * self.enrolled
        terms = [calendar_terms(days, self.week, ARM_RHYTHM), self.age_terms]
        return Cells(
            observed=self.observed[arm],
            expected=share * self.observed.sum(axis=0),
            dispersion=self.counts.spread.dispersion * (1 - share).clip(0.01),
            overlap=np.eye(days),
            terms=ARM_TERMS * np.column_stack(terms),
            wobble=ARM_WOBBLE,
            spread=lambda weights: self.counts.variance(excess * weights, self.fitted),
        )
