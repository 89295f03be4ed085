"""The rule of a launch, after Schultzberg, Ankargren and Frånberg (2024).

Each kind of mistake has a one-sided rate of α/2, which the treated arms share.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..estimates.effect import Effect
from ..launch_file import Role
from ..results import Decision, Metric, Status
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


def status_of(
    role: Role, sequence: LookSequence, levels: Levels
) -> tuple[Status, LookEstimate | None]:
    """The first claim that holds, and the look that showed it. What a look has shown stands."""
    if any(warning.grave for warning in sequence.warnings):
        return "withheld", None
    spec = sequence.latest.units.spec

    def is_better(effect: Effect, alpha: float) -> bool:
        return effect.sign(alpha) == spec.gain_sign

    def is_worse(effect: Effect, alpha: float) -> bool:
        return effect.sign(alpha) == -spec.gain_sign

    def is_within(effect: Effect, alpha: float) -> bool:
        margin = effect.margin(spec, alpha)
        return bool(margin and margin.ruled_out)

    claims: dict[Role, list[tuple[Status, Callable[[Effect, float], bool], float]]] = {
        "goal": [("worse", is_worse, levels.worse), ("better", is_better, levels.better)],
        "guardrail": [
            ("within_margin", is_within, levels.within_margin),
            ("worse", is_worse, levels.worse),
        ],
        "watch": [("worse", is_worse, levels.watched), ("better", is_better, levels.watched)],
    }
    for status, holds, alpha in claims[role]:
        if look := _first_showing(sequence, holds, alpha):
            return status, look
    return "open", None


def _first_showing(
    sequence: LookSequence, holds: Callable[[Effect, float], bool], alpha: float
) -> LookEstimate | None:
    for look, level in zip(sequence.looks, sequence.alpha_by_look(alpha), strict=True):
        if not look.is_withheld and holds(look.effect, level):
            return look
    return None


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
