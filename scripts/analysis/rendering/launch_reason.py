"""The reason for a launch's decision, which the JSON holds too."""

from ..results import Decision, Metric, Status
from . import words
from .plots import instant


def reason(
    decision: Decision, metrics: dict[str, Metric], plan_has_ended: bool, next_look: str | None
) -> str:
    """The reason for a decision, and after a wait, when to come back."""

    def named(status: Status, *roles: str) -> list[str]:
        return [
            name
            for name, metric in metrics.items()
            if metric.status == status and metric.role in roles
        ]

    if decision == "withheld":
        affected = named("withheld", "goal", "guardrail")
        return f"The data have a problem that affects {words.joined(affected)}."
    if decision == "do_not_ship" and not named("worse", "goal", "guardrail"):
        return f"The gain worth finding in {words.joined(named('too_small', 'goal'))} is ruled out."
    if decision == "do_not_ship":
        return f"It makes {words.joined(named('worse', 'goal', 'guardrail'))} worse."
    wins = [
        f"'{name}' so far" if metrics[name].method == "so_far" else f"'{name}'"
        for name in named("better", "goal")
    ]
    if decision == "ship":
        held = named("within_margin", "guardrail")
        stay = "stays within its margin" if len(held) == 1 else "stay within their margins"
        if not wins:
            return f"{words.joined(held)} {stay}, and the launch has no goal to meet."
        kept = f", and {words.joined(held)} {stay}" if held else ""
        return f"It improves {words.and_list(wins)}{kept}."
    goals = [] if wins else named("open", "goal")
    guardrails = named("open", "guardrail")
    yet = " yet" if decision == "wait" else ""
    lacking = [f"no gain in {words.joined(goals, 'or')} is shown{yet}"] if goals else []
    if guardrails:
        lacking.append(f"harm to {words.joined(guardrails)} is not ruled out{yet}")
    gaps = ", and ".join(lacking)
    gaps = f"It improves {words.and_list(wins)}, but {gaps}" if wins else gaps[0].upper() + gaps[1:]
    if decision == "inconclusive":
        return (
            f"{gaps}, and {'the plan has ended' if plan_has_ended else 'every unit has matured'}."
        )
    if next_look:
        # The looks until then saw only the effect so far, though the page draws them too.
        has_begun = any(metric.method for metric in metrics.values() if metric.role != "watch")
        look = "next look" if has_begun else "first look that can decide"
        return f"{gaps}. The {look} is on {words.day(next_look)}."
    dates = [metrics[name].next_result or "" for name in [*goals, *guardrails]]
    soonest = min(filter(None, dates), key=instant, default=None)
    if soonest:
        return f"{gaps}. More will have matured by {words.day(soonest)}."
    return f"{gaps}. More outcomes have to mature."
