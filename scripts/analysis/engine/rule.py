"""The rule of a launch, after Schultzberg, Ankargren and Frånberg (2024).

Each kind of mistake has a one-sided rate of α/2, which the treated arms share.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..estimates.effect import Effect
from ..launch_file import Role
from ..results import Decision, Metric, Status
from ..spec import Spec
from .looks import LookEstimate, LookSequence


@dataclass(frozen=True)
class Levels:
    """The two-sided alpha at which each claim is tested.

    Any one goal can ship a launch, and any one goal or guardrail can stop it, so those claims
    divide the level. All guardrails must hold at once, so theirs needs no division.
    """

    better: float
    worse: float
    within_margin: float
    watched: float

    @classmethod
    def of(cls, alpha: float, roles: list[Role], treated_arms: int) -> "Levels":
        each_arm = alpha / treated_arms
        goals = roles.count("goal")
        return cls(
            better=each_arm / goals,
            worse=each_arm / (goals + roles.count("guardrail")),
            within_margin=each_arm,
            watched=each_arm,
        )


class Standing(NamedTuple):
    """A metric's status after some look, and the look `since` which it has stood."""

    status: Status
    since: LookEstimate | None = None


OPEN = Standing("open")


def status_of(role: Role, sequence: LookSequence, levels: Levels) -> Standing:
    if any(warning.grave for warning in sequence.warnings):
        return Standing("withheld")
    spec = sequence.latest.units.spec
    # Where one look shows two claims, the first counts: a loss within the margin is a pass.
    claims: dict[Role, dict[Status, float]] = {
        "goal": {"worse": levels.worse, "better": levels.better},
        "guardrail": {"within_margin": levels.within_margin, "worse": levels.worse},
        "watch": {"worse": levels.watched, "better": levels.watched},
    }

    def shown_at(at: int) -> Status:
        effect = sequence.looks[at].effect
        for claim, alpha in claims[role].items():
            if shows(claim, effect, spec, sequence.alpha_by_look(alpha)[at]):
                return claim
        return "open"

    return standing(sequence, [shown_at(at) for at in range(len(sequence.looks))])


def standing(sequence: LookSequence, shown: list[Status]) -> Standing:
    """What stands after the last look, given what each has `shown` by itself.

    A claim stands until a later look shows another, or until an estimate lies on its wrong side.
    """
    spec = sequence.latest.units.spec
    current = OPEN
    for look, claim in zip(sequence.looks, shown, strict=True):
        if look.is_withheld:
            continue
        if claim not in ("open", current.status):
            current = Standing(claim, look)
        elif claim == "open" and not _agrees(current.status, look.effect, spec):
            current = OPEN
    return current


def shows(claim: Status, effect: Effect, spec: Spec, alpha: float) -> bool:
    """Whether the interval at this level proves the claim."""
    if claim == "within_margin":
        margin = effect.margin(spec, alpha)
        return bool(margin and margin.ruled_out)
    return effect.sign(alpha) == (spec.gain_sign if claim == "better" else -spec.gain_sign)


def _agrees(claim: Status, effect: Effect, spec: Spec) -> bool:
    """Whether the estimate itself lies on the claim's side."""
    gain = spec.gain_sign * effect.estimate
    if claim == "within_margin" and spec.margin:
        return gain > -spec.margin.of(effect.control_mean)
    return gain > 0 if claim == "better" else gain < 0


def decision_of(metrics: Iterable[Metric], plan_has_ended: bool) -> Decision:
    deciding = [metric for metric in metrics if metric.role != "watch"]
    statuses = {metric.status for metric in deciding}
    if "withheld" in statuses:
        return "withheld"
    if "worse" in statuses:
        return "do_not_ship"
    guardrails = [metric for metric in deciding if metric.role == "guardrail"]
    if "better" in statuses and all(metric.status == "within_margin" for metric in guardrails):
        return "ship"
    if plan_has_ended or all(metric.finished for metric in deciding):
        return "inconclusive"
    return "wait"
