"""Are the log and the table on one clock?

Enrollment is mostly followed by a burst of events. On two clocks, the burst sets in abruptly some
hours before or after it.
"""

from collections.abc import Iterator

import numpy as np

from ...lib.estimate import Array
from ...reading.logs.event_counts import QUARTER, REACH
from ...reading.logs.totals import Totals
from ...reading.values.zones import DAY
from ..results import Notice, notice
from ..sample.columns import Columns

HOUR = 4  # Ages and offsets below are in quarters of an hour.
FARTHEST = REACH - 2 * HOUR
CRITICAL_Z = 4.5
BATCH_SHARE = 0.2


class Profile:
    """How many units have an event in each quarter of an hour around their enrollment.

    Units that enrolled in the same second count as one, since they may act together.
    """

    def __init__(self, totals: Totals) -> None:
        excerpt, roster = totals.excerpt, totals.roster
        if excerpt.counts:
            self.counts = excerpt.counts.quarters
            return
        quarter = excerpt.age // QUARTER + REACH
        near = (quarter >= 0) & (quarter < 2 * REACH) & (roster.arms[excerpt.unit] >= 0)
        cells = np.unique(roster.starts[excerpt.unit[near]] * 2 * REACH + quarter[near])
        self.counts = np.bincount(cells % (2 * REACH), minlength=2 * REACH)

    def level(self, age: int, quarters: int = 2) -> float:
        """The count in the half hour from this age on, or what other `quarters` make it."""
        return 2 * float(self.counts[REACH + age : REACH + age + quarters].mean())

    def rise(self, age: int) -> float:
        return self.level(age) - self.level(age - 2)

    def rise_z(self, age: int) -> float:
        return float(self.rise(age) / (self.level(age) + self.level(age - 2) + 1) ** 0.5)


def two_clocks(columns: Columns) -> Iterator[Notice]:
    """Warn if the burst of events that follows enrollment lies hours away from it."""
    log, spec = columns.logs[0], columns.spec
    totals = log.totals
    if totals.by_day or _come_in_batches(totals.roster.starts[totals.watched]):
        return
    profile = Profile(totals)
    onset = max(range(-FARTHEST, FARTHEST), key=profile.rise)
    if not _is_displaced_burst(profile, onset):
        return
    hours = np.ceil(onset / 2) / 2  # A visit's first events may just precede its enrollment.
    amount = f"{abs(hours):g} hour{'' if abs(hours) == 1 else 's'}"
    if spec.events_zone or spec.zone:
        remedy = "Check --events-zone and --zone, which apply only to times that carry no zone."
    else:
        offset = f"UTC{'+' if hours > 0 else '-'}{int(abs(hours))}{':30' if hours % 1 else ''}"
        remedy = (
            f"If the table is in UTC, the log is at {offset}: give --events-zone with that zone's "
            "name, in the form America/New_York. If it is the table that has local times, give "
            "--zone with its zone, and --events-zone UTC."
        )
    yield notice(
        "two_clocks",
        f"The burst of events that follows enrollment comes about {amount} "
        f"{'after' if hours > 0 else 'before'} it in {log.name}. The log and the table seem to be "
        f"on different clocks, which puts events in the wrong window. {remedy}",
        grave=True,
    )


def _come_in_batches(starts: Array) -> bool:
    """Whether many enroll at one time of day. A shop's opening would then look like a burst."""
    by_quarter = np.bincount(starts % DAY // QUARTER, minlength=1)
    return bool(by_quarter.max() >= BATCH_SHARE * len(starts))


def _is_displaced_burst(profile: Profile, onset: int) -> bool:
    """Whether the rise at `onset` is the burst that follows enrollment, seen on another clock."""
    # A visit's first events may come just before it enrolls, so an hour late can look like 45 min.
    is_near_enrollment = -HOUR < onset < HOUR - 1
    if is_near_enrollment or profile.rise_z(onset) < CRITICAL_Z:
        return False
    has_other_cause = _has_own_burst(profile, onset) or _leads_up(profile, onset)
    return _is_abrupt(profile, onset) and not has_other_cause


def _is_abrupt(profile: Profile, onset: int) -> bool:
    """Whether activity jumps at `onset`, and does not swell as it does over a morning."""
    usual = profile.level(onset - 2)
    rise = profile.rise(onset)
    # Only its first hour counts, since a change to summer time adds a second step after that.
    peak = max(profile.level(onset + later) for later in range(HOUR - 1))
    is_large = rise >= usual / 2
    is_half_of_the_climb = rise >= (peak - usual) / 2
    is_sudden = rise >= 2 * profile.rise(onset - 2)
    return is_large and is_half_of_the_climb and is_sudden


def _has_own_burst(profile: Profile, onset: int) -> bool:
    """Whether enrollment has a burst too, so that the other is a reminder or the like."""
    if onset < 0 and profile.level(0) - profile.level(onset - 2) >= profile.rise(onset) / 2:
        return True
    return profile.rise_z(0) > 3


def _leads_up(profile: Profile, onset: int) -> bool:
    """Whether the activity lasts until enrollment, as in a long visit that ends in it.

    A level stretch of just an hour is taken for a burst that is an hour early.
    """
    if onset > 0:
        return False
    usual = profile.level(onset - 2)
    last = profile.level(-1, quarters=1) - usual
    if onset < -HOUR - 1:
        return last >= profile.rise(onset) / 2
    return last >= 1.5 * (profile.level(-HOUR, quarters=1) - usual)
