"""A log's days that are unlike the others: in all arms together, or in one beside the rest."""

from typing import NamedTuple

import numpy as np

from .activity import Counts, age_terms, ordinary_events
from .estimate import Array, divide
from .stretches import WOBBLE, Cells, Stretch, calendar_terms, find_stretches

GAP = 0.75  # Days that keep less of their events than this are a gap.
# A gap must cost this share of all the units' days. A log that holds only the events within each
# unit's window peters out at its end, and that is no fault.
LEAST_LOSS = 0.005
PAST_WEEKS = 5
# An arm's share of a day's events varies far less than their number does.
ARM_TERMS, ARM_RHYTHM, ARM_WOBBLE = 0.3, 0.5, 0.02
ARM_LOSS = 0.85  # An arm lacks events if it keeps less than this, beside the others,
OWN_LOSS = 0.92  # and less than this of its own usual number, and of past weeks'.


class Reading(NamedTuple):
    """`observed` and `usual` are the enrolled units' events by (arm, day).

    All arms share the `gaps`, and the `stretches` of real but unusual activity. `losses` pair an
    arm with a gap of its own.
    """

    observed: Array
    usual: Array
    gaps: list[Stretch]
    stretches: list[Stretch]
    losses: list[tuple[int, Stretch]]


def read_days(counts: Counts, whole: int, window: float, week: int) -> Reading:
    """What stands out while windows were open. Days from `whole` on only compare the arms."""
    fit = _Fit(counts, week)
    complete = np.arange(counts.ages.shape[1]) < whole
    shared, level = fit.all_arms(complete)
    losses = [(arm, loss) for arm in range(len(counts.units)) for loss in fit.losses(arm, level)]
    shared = [one for one in shared if not any(_explains(loss, one) for _, loss in losses)]
    gaps = [one for one in shared if one.ratio < GAP and fit.over_past_weeks(one) < GAP]
    is_open = np.asarray(((counts.ages >= 0) & (counts.ages < window + 1)).any(axis=0))
    open_units = counts.units.sum(axis=0) @ ((counts.ages >= 0) & (counts.ages < window))
    lost = [(1 - gap.ratio) * open_units[gap.days].sum() for gap in gaps]
    least = LEAST_LOSS * open_units.sum()
    return Reading(
        observed=fit.observed,
        usual=fit.expected * level * complete,
        gaps=_within(is_open, [gap for gap, size in zip(gaps, lost, strict=True) if size > least]),
        stretches=_within(is_open, [one for one in shared if one not in gaps]),
        losses=[(arm, part) for arm, loss in losses for part in _within(is_open, [loss])],
    )


def _explains(loss: Stretch, shared: Stretch) -> bool:
    """Whether one arm's loss is why all arms together look quiet."""
    return loss.overlaps(shared) and loss.ratio < shared.ratio < 1


def _within(chosen: Array, stretches: list[Stretch]) -> list[Stretch]:
    """Each from its first chosen day to its last, if it has any."""
    parts = []
    for stretch in stretches:
        days = stretch.start + np.flatnonzero(chosen[stretch.days])
        if len(days):
            parts.append(Stretch(int(days[0]), int(days[-1]) + 1, stretch.ratio))
    return parts


class _Fit:
    """The counts beside those of ordinary days.

    `events` and `ordinary` are by day, and include units that have yet to enroll. `observed` and
    `expected` are the same by (arm, day), of enrolled units alone.
    """

    def __init__(self, counts: Counts, week: int) -> None:
        ordinary = ordinary_events(counts)
        own_days = divide(counts.events.sum(axis=1), ordinary.sum(axis=1))
        self.counts = counts
        self.week = week
        self.fitted = ordinary * own_days[:, None]
        self.enrolled = counts.ages >= 0
        self.events = counts.events.sum(axis=(0, 1))
        self.ordinary = ordinary.sum(axis=(0, 1))
        self.observed = counts.events.sum(axis=1, where=self.enrolled)
        self.expected = ordinary.sum(axis=1, where=self.enrolled)
        self.age_terms = age_terms(counts)

    def all_arms(self, complete: Array) -> tuple[list[Stretch], Array]:
        """The stretches of all events, and each day's usual level by its weekday and the trend."""
        days = len(complete)
        cells = Cells(
            observed=self.events * complete,
            expected=self.ordinary * complete,
            dispersion=self.counts.dispersion,
            overlap=np.eye(days)[:, complete],
            terms=np.column_stack([calendar_terms(days, self.week), self.age_terms]),
            wobble=WOBBLE,
            spread=lambda weights: self.counts.variance(weights, self.fitted),
        )
        return find_stretches(cells)

    def over_past_weeks(self, stretch: Stretch, arm: int | None = None) -> float:
        """The stretch's first week over the median of the same weekdays before. 0 if none are.

        The end of a promotion is a fall against the trend, but hardly against these.
        """
        factor = divide(self.events, self.ordinary)
        days = np.arange(stretch.start, stretch.stop)[: self.week]
        days = days[days >= self.week]
        past = [np.median(factor[day :: -self.week][1 : 1 + PAST_WEEKS]) for day in days]
        events = self.events if arm is None else self.observed[arm]
        ordinary = self.ordinary if arm is None else self.expected[arm]
        return float(divide(events[days].sum(), ordinary[days] @ past))

    def losses(self, arm: int, level: Array) -> list[Stretch]:
        """Where an arm falls behind both the others and its own usual `level`."""
        if np.count_nonzero(self.expected.any(axis=1)) < 2:
            return []
        cells = self._share_of(arm)
        stretches, share_level = find_stretches(cells)
        found = []
        for stretch in stretches:
            days = stretch.days
            own = self.observed[arm, days].sum()
            everyone = self.observed[:, days].sum()
            due = cells.expected[days] @ share_level[days]
            beside_others = float(divide(own * (everyone - due), due * (everyone - own), 1))
            over_usual = float(divide(own, self.expected[arm, days] @ level[days], 1))
            is_low = max(over_usual, self.over_past_weeks(stretch, arm)) < OWN_LOSS
            if beside_others < ARM_LOSS and is_low:
                found.append(stretch._replace(ratio=max(beside_others, 0)))
        return found

    def _share_of(self, arm: int) -> Cells:
        """One arm's part of each day's events. Whatever all arms share on a day drops out."""
        share = divide(self.expected[arm], self.expected.sum(axis=0))
        days = len(share)
        is_own = np.arange(len(self.expected)) == arm
        signs = (is_own[:, None, None] - share) * self.enrolled
        terms = [calendar_terms(days, self.week, ARM_RHYTHM), self.age_terms]
        return Cells(
            observed=self.observed[arm],
            expected=share * self.observed.sum(axis=0),
            dispersion=self.counts.dispersion * (1 - share).clip(0.01),
            overlap=np.eye(days),
            terms=ARM_TERMS * np.column_stack(terms),
            wobble=ARM_WOBBLE,
            spread=lambda weights: self.counts.variance(signs * weights, self.fitted),
        )
