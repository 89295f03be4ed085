"""A planned launch's chance to ship: the rule of a launch, on normal paths of its estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from ...lib.estimate import Array, critical_value
from ..estimates.planning import PlannedLooks
from .rule import Levels

PATHS = 2**15
OPEN, PASSED, TOO_SMALL, WORSE = range(4)


@dataclass(frozen=True)
class Claim:
    """A goal with a true `gain`, or a guardrail with a `margin`, and the days it is tested on."""

    gain: float
    margin: float
    looks: PlannedLooks

    def level(self, levels: Levels) -> float:
        return levels.ruled_out if self.margin else levels.better


@dataclass(frozen=True)
class Chances:
    """On each of the `days`: that the launch `ships`, that it `ends`, and that each claim `passes`.

    With repeated looks, each is the chance by that day.
    """

    days: list[int]
    ships: Array
    ends: Array
    passes: Array  # [day, claim]


def chances(claims: list[Claim], correlation: Array, levels: Levels, repeated: bool) -> Chances:
    """Without `repeated` looks, each day is taken as the only review."""
    days = sorted({day for claim in claims for day in claim.looks.days})
    is_goal = np.array([not claim.margin for claim in claims])
    shipped = ended = np.zeros(PATHS, bool)
    rows = []
    for status in _statuses(claims, days, correlation, levels, repeated):
        goals = status[is_goal]
        stops = (status == WORSE).any(axis=0)
        ships = (status[~is_goal] == PASSED).all(axis=0) & ~stops
        if is_goal.any():
            ships &= (goals == PASSED).any(axis=0)
            stops |= (goals == TOO_SMALL).all(axis=0)
        shipped = shipped | (ships & ~ended) if repeated else ships
        ended = ended | ships | stops if repeated else ships | stops
        rows.append([shipped.mean(), ended.mean(), *(status == PASSED).mean(axis=1)])
    table = np.array(rows)
    return Chances(days, table[:, 0], table[:, 1], table[:, 2:])


def _statuses(
    claims: list[Claim], days: list[int], correlation: Array, levels: Levels, repeated: bool
) -> Iterator[Array]:
    """Each day's statuses by (claim, path). An estimate's score has independent increments."""
    rng = np.random.default_rng(0)
    factor = np.linalg.cholesky(correlation + 1e-9 * np.eye(len(claims)))
    quantiles = np.tile(ndtri((np.arange(PATHS) + 0.5) / PATHS), (len(claims), 1))
    noise = factor @ rng.permuted(quantiles, axis=1)

    @cache
    def critical(at: int, alpha: float) -> list[float]:
        looks = claims[at].looks
        return looks.critical(alpha) if repeated else [critical_value(alpha)] * len(looks.days)

    status = np.full((len(claims), PATHS), OPEN, np.int8)
    score = np.zeros(status.shape)
    information = np.zeros(len(claims))
    for day in days:
        if repeated:
            noise = factor @ rng.permuted(quantiles, axis=1)
        else:
            status[:] = OPEN
            score[:] = information[:] = 0
        for at, claim in enumerate(claims):
            if day not in claim.looks.days:
                continue
            look = claim.looks.days.index(day)
            se = claim.looks.se[look]
            score[at] += max(se**-2 - information[at], 0) ** 0.5 * noise[at]
            information[at] = se**-2
            alphas = claim.level(levels), levels.worse, levels.ruled_out
            widths = [se * critical(at, alpha)[look] for alpha in alphas]
            _update(status[at], claim, claim.gain + score[at] * se**2, *widths)
        yield status


def _update(
    status: Array, claim: Claim, gain: Array, to_pass: float, to_fail: float, to_rule_out: float
) -> None:
    """As `rule.standing` does, from the estimated `gain` and each test's half width."""
    status[(status == PASSED) & (gain <= -claim.margin)] = OPEN
    status[(status == WORSE) & (gain >= 0)] = OPEN
    status[(status == TOO_SMALL) & (gain >= claim.gain)] = OPEN
    if claim.gain:
        status[(status == OPEN) & (gain + to_rule_out < claim.gain)] = TOO_SMALL
    status[gain + to_fail < 0] = WORSE
    status[gain - to_pass > -claim.margin] = PASSED
