"""The rule of a launch, after Schultzberg, Ankargren and Frånberg (2024).

Each kind of mistake has a one-sided rate of α/2, which the treated arms share.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..launch_file import MetricPlan, Role
from ..results import Decision, Metric, Status
from .assessment import Assessment, DatedEffect
from .effect import Effect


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
    plan: MetricPlan, assessment: Assessment, levels: Levels
) -> tuple[Status, str | None]:
    """The first claim that holds, and the look that showed it. What a look has shown stands."""
    if any(warning.grave for warning in assessment.warnings):
        return "withheld", None
    options = plan.options

    def is_better(effect: Effect, alpha: float) -> bool:
        return effect.sign(alpha) == options.gain_sign

    def is_worse(effect: Effect, alpha: float) -> bool:
        return effect.sign(alpha) == -options.gain_sign

    def is_within(effect: Effect, alpha: float) -> bool:
        margin = effect.margin(options, alpha)
        return bool(margin and margin.ruled_out)

    claims: dict[Role, list[tuple[Status, Callable[[Effect, float], bool], float]]] = {
        "goal": [("worse", is_worse, levels.worse), ("better", is_better, levels.better)],
        "guardrail": [
            ("within_margin", is_within, levels.within_margin),
            ("worse", is_worse, levels.worse),
        ],
        "watch": [("worse", is_worse, levels.watched), ("better", is_better, levels.watched)],
    }
    for status, holds, alpha in claims[plan.role]:
        if showing := _first_showing(assessment, holds, alpha):
            return status, showing.date
    return "open", None


def _first_showing(
    assessment: Assessment, holds: Callable[[Effect, float], bool], alpha: float
) -> DatedEffect | None:
    for evidence, level in zip(assessment.evidence, assessment.levels(alpha), strict=True):
        if evidence.is_sound and holds(evidence.effect, level):
            return evidence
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
