"""The rule of a launch, after Schultzberg, Ankargren and Frånberg (2024).

Each kind of mistake has a one-sided rate of α/2, which the treated arms share.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from math import comb
from typing import NamedTuple

from ..estimates.effect import Effect
from ..launch_file import Role
from ..results import Decision, Status
from ..spec import Spec
from .looks import LookEstimate, LookSequence
from .timeline import Date, Timeline


@dataclass(frozen=True)
class Levels:
    """The two-sided alpha at which each claim is tested.

    Any one goal can ship a launch, and any one goal or guardrail can stop it, so those claims
    divide the level. A margin must be ruled out for all guardrails at once, and the gain worth
    finding for all goals, so those claims need no division. Any two treated arms may come to
    be compared, so their pairs divide it.
    """

    better: float
    worse: float
    ruled_out: float
    watched: float
    between_arms: float

    @classmethod
    def of(cls, alpha: float, roles: list[Role], treated_arms: int) -> "Levels":
        each_arm = alpha / treated_arms
        goals = roles.count("goal")
        return cls(
            better=each_arm / max(goals, 1),
            worse=each_arm / (goals + roles.count("guardrail")),
            ruled_out=each_arm,
            watched=each_arm,
            between_arms=alpha / max(comb(treated_arms, 2), 1),
        )


class Standing(NamedTuple):
    """A metric's status after some look, and the look `since` which it has stood."""

    status: Status
    since: LookEstimate | None = None


OPEN = Standing("open")


def standings(role: Role, timeline: Timeline, levels: Levels) -> dict[Date, Standing]:
    """What stood after each look, had it not been withheld."""
    spec = timeline.spec
    # Where one look shows two claims, the first counts: a loss within the margin is a pass.
    by_role: dict[Role, dict[Status, float]] = {
        "goal": {"worse": levels.worse, "better": levels.better, "too_small": levels.ruled_out},
        "guardrail": {"within_margin": levels.ruled_out, "worse": levels.worse},
        "watch": {"worse": levels.watched, "better": levels.watched},
    }
    claims = by_role[role]
    of_gain: dict[Status, float] = {}
    if spec.primary == "so_far":
        of_gain["better"] = claims.pop("better")
    final = standing(timeline, timeline.final, _shown(timeline.final, claims, spec))
    so_far = standing(timeline, timeline.so_far, _shown(timeline.so_far, of_gain, spec))
    return {date: together(final[date], so_far[date]) for date in timeline.dates}


def is_shown_worse(timeline: Timeline, alpha: float) -> bool:
    """Whether a loss stands now, in the effect on which a goal would ship."""
    sequence = timeline.so_far if timeline.spec.primary == "so_far" else timeline.final
    by_date = standing(timeline, sequence, _shown(sequence, {"worse": alpha}, timeline.spec))
    is_withheld = any(warning.grave for warning in timeline.warnings)
    return last_of(by_date).status == "worse" and not is_withheld


def together(final: Standing, so_far: Standing) -> Standing:
    """A gain so far counts, unless whole windows prove harm."""
    return so_far if so_far.status == "better" and final.status != "worse" else final


def _shown(sequence: LookSequence, claims: dict[Status, float], spec: Spec) -> list[Status]:
    """The first of the claims that each look proves, at the claim's level."""

    def shown_at(at: int) -> Status:
        for claim, alpha in claims.items():
            if sequence.passes(at, partial(shows, claim, spec), alpha):
                return claim
        return "open"

    return [shown_at(at) for at in range(len(sequence.looks))]


def standing(
    timeline: Timeline, sequence: LookSequence, shown: list[Status]
) -> dict[Date, Standing]:
    """What stands on each date, given what each look of the sequence has `shown` by itself.

    A claim stands until a later look shows another, or until an estimate lies on its wrong side.
    "Too small" says less than a sign does, and replaces none that still holds.
    """
    looks = {look.date: (look, claim) for look, claim in zip(sequence.looks, shown, strict=True)}
    current = OPEN
    by_date = {}
    for date in timeline.dates:
        if date in looks and not looks[date][0].is_withheld:
            look, claim = looks[date]
            holds = _agrees(current.status, look.effect, timeline.spec)
            is_outranked = claim == "too_small" and current.status in ("better", "worse") and holds
            if claim not in ("open", current.status) and not is_outranked:
                current = Standing(claim, look)
            elif claim == "open" and not holds:
                current = OPEN
        by_date[date] = current
    return by_date


def last_of(by_date: dict[Date, Standing]) -> Standing:
    return next(reversed(by_date.values()), OPEN)


def shows(claim: Status, spec: Spec, effect: Effect, alpha: float) -> bool:
    """Whether the interval at this level proves the claim."""
    if claim == "within_margin":
        margin = effect.margin(spec, alpha)
        return bool(margin and margin.ruled_out)
    if claim == "too_small":
        worth = spec.effect
        if not worth or not worth.number or not effect.shows_event_size:
            return False
        return effect.gain_is_below(worth, spec.gain_sign, alpha)
    return effect.sign(alpha) == (spec.gain_sign if claim == "better" else -spec.gain_sign)


def _agrees(claim: Status, effect: Effect, spec: Spec) -> bool:
    """Whether the estimate itself lies on the claim's side."""
    gain = spec.gain_sign * effect.estimate
    if claim == "within_margin" and spec.margin:
        return gain > -spec.margin.of(effect.control_mean)
    if claim == "too_small" and spec.effect:
        return gain < abs(spec.effect.of(effect.control_mean))
    return (claim == "better" and gain > 0) or (claim == "worse" and gain < 0)


def decision_of(statuses: Iterable[tuple[Role, Status]], has_ended: bool) -> Decision:
    """`has_ended` says that no more is to come: the plan is over, or every unit has matured."""
    statuses = list(statuses)
    goals = {status for role, status in statuses if role == "goal"}
    guardrails = {status for role, status in statuses if role == "guardrail"}
    if "withheld" in goals | guardrails:
        return "withheld"
    if "worse" in goals | guardrails or goals == {"too_small"}:
        return "do_not_ship"
    if ("better" in goals or not goals) and guardrails <= {"within_margin"}:
        return "ship"
    return "inconclusive" if has_ended else "wait"
