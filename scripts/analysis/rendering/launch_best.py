"""What a launch's report says of the choice between several arms."""

from ..results import Best, Launch, Verdict
from . import words


def choice(launch: Launch, best: Best) -> list[str]:
    """The arm to ship, why that one, and any arm that may yet overtake it."""
    chosen = next(verdict for verdict in launch.comparisons if verdict.treated == best.arm)
    goal = next(name for name, metric in chosen.metrics.items() if metric.role == "goal")
    others = [verdict for verdict in launch.comparisons if verdict is not chosen]
    rivals = [verdict.treated for verdict in others if verdict.decision == "ship"]
    sentences = [f"Ship '{best.arm}'."]
    if rivals and best.is_clear:
        sentences.append(
            f"It is clearly better in '{goal}' than {words.joined(rivals)}, which could ship too."
        )
    elif rivals:
        lead = "that lead" if len(rivals) == 1 else "its lead over at least one of them"
        sentences.append(
            f"{words.joined(rivals)} could ship too. '{best.arm}' has the larger gain in "
            f"'{goal}', but {lead} could be chance."
        )
    for verdict in others:
        gain, to_beat = verdict.metrics[goal].gain, chosen.metrics[goal].gain
        looks_better = gain is not None and to_beat is not None and gain > to_beat
        if looks_better and (guardrails := _held_back_by(verdict)):
            yet = " yet" if verdict.decision == "wait" else ""
            sentences.append(
                f"'{verdict.treated}' looks better in '{goal}', but harm to "
                f"{words.joined(guardrails)} is not ruled out for it{yet}."
            )
    return sentences


def _held_back_by(verdict: Verdict) -> list[str]:
    """The open guardrails of an arm that would ship without them."""
    metrics = verdict.metrics
    wins = any(metric.role == "goal" and metric.status == "better" for metric in metrics.values())
    if not wins or verdict.decision not in ("wait", "inconclusive"):
        return []
    return [
        name
        for name, metric in metrics.items()
        if metric.role == "guardrail" and metric.status == "open"
    ]
