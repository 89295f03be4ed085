"""Does one arm's client send events twice?

An echo is an event that follows another of the same unit and value within seconds. Busy units
have echoes too, so an arm may have more of them as far as its other events say that it is busier.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...lib.estimate import Array
from ...reading.logs.event_counts import Gaps
from ..results import Notice, notice
from ..sample.columns import Columns, Log

HORIZONS = (2, 10, 60)  # Seconds. These and their `NEAR` multiples are among the counts' `GAPS`.
NEAR = 10  # Gaps of up to so many horizons show how bursty an arm is.
CRITICAL_Z = 3.7
SLACK = 1.1
LEAST_EXCESS = 0.001
FEW_NEAR = 5
COMMON_VALUE = 0.05


@dataclass(frozen=True)
class NearDuplicates:
    """One arm's events and echoes, by unit, cluster or block. `near` ones came later."""

    units: int
    events: Array
    echoes: Array
    near: int

    @property
    def total(self) -> float:
        return float(self.events.sum())

    @property
    def share(self) -> float:
        return float(self.echoes.sum() / self.total)

    @property
    def squares(self) -> float:
        return float(np.square(self.echoes - self.share * self.events).sum())

    @property
    def others_a_unit(self) -> float:
        return self.total * (1 - self.share) / self.units


def retries(columns: Columns) -> Iterator[Notice]:
    """Warn if one arm has more echoes than another, beyond what its activity explains."""
    log = columns.logs[0]
    gaps = log.totals.excerpt.gaps(log.totals.measure.ages[-1])
    if _is_too_coarse(log, gaps):
        return
    for horizon in HORIZONS:
        by_arm = _echoes_by_arm(log, gaps, columns.cluster, horizon)
        for (arm, suspect), (other, baseline) in permutations(by_arm.items(), 2):
            if _excess_z(suspect, baseline) > CRITICAL_Z + np.log(len(by_arm) - 1) / 2:
                names = columns.arms.names
                yield notice(
                    "retried_events",
                    f"In '{names[arm]}', {suspect.share:.1%} of events repeat the unit and value "
                    f"of another within {horizon} seconds, against {baseline.share:.1%} in "
                    f"'{names[other]}'. If they were sent twice, they inflate that arm. "
                    f"{_remedy(columns.spec.event_id)}",
                    grave=True,
                )
                return


def _remedy(event_id: str | None) -> str:
    if not event_id:
        return "Give --event-id with the column that tells events apart, such as an order's number."
    return (
        f"They differ in '{event_id}', or have none. Give --event-id a column that a "
        "retry keeps, such as an order's number, or remove the copies from the log."
    )


def _is_too_coarse(log: Log, gaps: Gaps) -> bool:
    """Whether times lack seconds and values recur, so that a second event looks like a retry."""
    excerpt = log.totals.excerpt
    times = excerpt.age + log.totals.roster.starts[excerpt.unit]
    if (times % 60).any():
        return False
    is_late = gaps.seconds > HORIZONS[-1]
    recurring = gaps.events[is_late & np.isfinite(gaps.seconds)].sum()
    followers = gaps.events[is_late & gaps.follows].sum()
    return bool(recurring >= COMMON_VALUE * followers)


def _echoes_by_arm(
    log: Log, gaps: Gaps, cluster: Array | None, horizon: int
) -> dict[int, NearDuplicates]:
    arms = log.totals.roster.arms
    unit = gaps.unit[gaps.in_window]
    seconds = gaps.seconds[gaps.in_window]
    events = gaps.events[gaps.in_window]
    group = np.unique(unit if cluster is None else cluster[unit], return_inverse=True)[1]
    found = {}
    for arm, size in enumerate(np.bincount(arms[log.totals.watched])):
        in_arm = arms[unit] == arm
        if in_arm.any():
            found[arm] = NearDuplicates(
                units=size,
                events=np.bincount(group[in_arm], events[in_arm]),
                echoes=np.bincount(group[in_arm], (events * (seconds <= horizon))[in_arm]),
                near=int(events[in_arm & (seconds > horizon) & (seconds <= NEAR * horizon)].sum()),
            )
    return found


def _excess_z(suspect: NearDuplicates, other: NearDuplicates) -> float:
    """How surely `suspect` has more echoes than its activity explains."""
    if not other.others_a_unit:
        return 0.0
    busier = suspect.others_a_unit / other.others_a_unit
    near_share = (suspect.near + other.near + FEW_NEAR) / (suspect.total + other.total)
    burstier = (suspect.near / suspect.total + near_share) / (other.near / other.total + near_share)
    allowed = SLACK * max(busier, 1) * max(burstier, 1) ** 2
    excess = suspect.share - allowed * other.share
    if excess < LEAST_EXCESS:
        return 0.0
    # An arm without echoes would claim to have no noise, so it gets at least that of both arms.
    pooled = (suspect.squares + other.squares) / (suspect.total + other.total)
    variance = (suspect.squares + 1) / suspect.total**2
    variance += allowed**2 * max(other.squares / other.total, pooled) / other.total
    return float(excess / variance**0.5)
