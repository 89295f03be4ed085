"""The report of a launch."""

import re
from dataclasses import replace

from markupsafe import Markup

from ...common.methods import LOOKS
from ..options import respell_flags
from ..results import Decision, Interval, Launch, Margin, Metric, Notice, Status, Verdict
from . import segments, words
from .blocks import (
    EVERYWHERE,
    PAGE,
    TEXT,
    Answer,
    Block,
    Folded,
    Heading,
    Notes,
    Paragraph,
    Report,
    Scorecard,
    Section,
    Settings,
    Warnings,
)
from .plots import instant
from .scores import Score, span_of
from .words import Tone

DECISIONS: dict[Decision, tuple[Tone, str]] = {
    "ship": ("good", "Ship {}."),
    "do_not_ship": ("bad", "Do not ship {}."),
    "wait": ("open", "Wait before you decide on {}."),
    "inconclusive": ("open", "The test of {} is inconclusive."),
    "withheld": ("withheld", "Fix the data before you decide on {}."),
}
STATES: dict[Status, tuple[Tone, str]] = {
    "better": ("good", "Better"),
    "within_margin": ("good", "Within its margin"),
    "worse": ("bad", "Worse"),
    "too_small": ("bad", "Too small"),
    "open": ("open", "Not clear"),
    "withheld": ("withheld", "Withheld"),
}
# A number in a message, unless it is part of a name in quotes or of a date.
COUNTS = re.compile(r"(?P<kept>(?<!\w)'[^']*'|\d{4}-\d\d-\d\d|day \d+)|\d[\d,.e+-]*")
# Each check in words, the options of which it needs one, and the warnings that mean it failed.
CHECKS = [
    ("the split is as planned", {"split"}, {"sample_ratio_mismatch"}),
    ("each unit counts once", {"unit"}, {"repeated_units", "units_in_several_arms"}),
    ("the arms started alike", {"covariates", "categorical"}, {"covariate_imbalance"}),
    (
        "no events seem lost",
        {"events"},
        {
            "log_gap",
            "log_ends_early",
            "log_starts_late",
            "arm_lacks_events",
            "cut_export",
            "lost_ids",
        },
    ),
    ("none seem doubled", {"events"}, {"retried_events", "repeated_events"}),
    ("no value stands out", {"treatment"}, {"suspect_code", "dominant_unit"}),
]


def report(launch: Launch) -> Report:
    title = f"Launch decision, as of {launch.review}" if launch.review else "Launch decision"
    warnings = _warnings(launch)
    blocks = [
        *_summary(launch),
        Warnings.grave(warnings.get(None, [])),
        *(_section(launch, arm, warnings.get(arm.treated, [])) for arm in launch.comparisons),
        Warnings.mild(warnings.get(None, [])),
        Paragraph(_closing(launch), quiet=True),
    ]
    return Report(launch, title, blocks, lists_options=False)


def reason(decision: Decision, metrics: dict[str, Metric], plan_has_ended: bool) -> str:
    """The reason for a decision, in one sentence."""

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
    wins = named("better", "goal")
    if decision == "ship":
        held = named("within_margin", "guardrail")
        stay = "stays within its margin" if len(held) == 1 else "stay within their margins"
        kept = f", and {words.joined(held)} {stay}" if held else ""
        return f"It improves {words.joined(wins)}{kept}."
    goals = [] if wins else named("open", "goal")
    guardrails = named("open", "guardrail")
    yet = " yet" if decision == "wait" else ""
    lacking = [f"no gain in {words.joined(goals, 'or')} is shown{yet}"] if goals else []
    if guardrails:
        lacking.append(f"harm to {words.joined(guardrails)} is not ruled out{yet}")
    gaps = " and ".join(lacking)
    gaps = f"It improves {words.joined(wins)}, but {gaps}" if wins else gaps[0].upper() + gaps[1:]
    if decision == "inconclusive":
        return (
            f"{gaps}, and {'the plan has ended' if plan_has_ended else 'every unit has matured'}."
        )
    dates = [metrics[name].next_result or "" for name in [*goals, *guardrails]]
    soonest = min(filter(None, dates), key=instant, default=None)
    return f"{gaps}; it may settle {f'on {soonest}' if soonest else 'as more outcomes mature'}."


def _summary(launch: Launch) -> list[Block]:
    """The decisions on several arms, with any to ship first."""
    if len(launch.comparisons) < 2:
        return []
    tones = []
    actions = []
    for decision, (tone, action) in DECISIONS.items():
        arms = [verdict.treated for verdict in launch.comparisons if verdict.decision == decision]
        if arms:
            tones.append(tone)
            actions.append(action.format(words.joined(arms, "or" if "ship" in decision else "and")))
    return [Notes(actions, where=TEXT), Answer(tones[0], actions[0], actions[1:], where=PAGE)]


def _section(launch: Launch, verdict: Verdict, warnings: list[Notice]) -> Section:
    tone, action = DECISIONS[verdict.decision]
    headline = action.format(words.joined([verdict.treated]))
    reasons = _reasons(verdict)
    scores = [_score(launch, name, metric) for name, metric in verdict.metrics.items()]
    blocks: list[Block] = []
    if len(launch.comparisons) > 1:
        arms = Markup("'{}' against '{}'").format(verdict.treated, verdict.control)
        blocks.append(Heading(arms, where=PAGE))
    blocks += [
        Heading(headline, " ".join(reasons), where=TEXT),
        Answer(tone, headline, reasons, where=PAGE),
        Warnings.grave(warnings),
        Scorecard(scores, ("Metric", "Role"), figure_title=headline, where=EVERYWHERE),
        *_notes(launch, verdict),
        *segments.differing(verdict),
        Warnings.mild(warnings),
        *segments.folded(verdict),
        *(_more_on(launch, verdict, name) for name in verdict.metrics),
    ]
    return Section(blocks)


def _reasons(verdict: Verdict) -> list[str]:
    deciding = [metric for metric in verdict.metrics.values() if metric.role != "watch"]
    if any(warning.code in words.DOUBTS for metric in deciding for warning in metric.warnings):
        return [verdict.reason, words.IN_DOUBT]
    return [verdict.reason]


def _notes(launch: Launch, verdict: Verdict) -> list[Block]:
    """What follows the scorecard. A page leaves forecasts and segments to its folded parts."""
    checks = _checks(launch, verdict)
    forecasts = [
        f"For '{name}': {' '.join(_details(launch, verdict, name))}"
        for name, metric in verdict.metrics.items()
        if metric.forecast
    ]
    blocks: list[Block] = [Notes([*forecasts, checks, segments.summary(verdict)], where=TEXT)]
    if forecasts:
        blocks.append(Paragraph(words.LIKE_THE_PAST, quiet=True, where=PAGE))
    return [*blocks, Paragraph(checks, quiet=True, where=PAGE)]


def _more_on(launch: Launch, verdict: Verdict, name: str) -> Folded:
    blocks = [Notes(_details(launch, verdict, name)), Settings(launch.options.metrics[name])]
    return Folded(Markup("More on '{}'").format(name), blocks, where=PAGE)


def _checks(launch: Launch, verdict: Verdict) -> str:
    """The checks that ran and passed, and the split."""
    read = {name: metric for name, metric in verdict.metrics.items() if metric.counts}
    if not read:
        return ""
    given = {option for name in read for option in launch.options.metrics[name]}
    failed = {warning.code for metric in verdict.metrics.values() for warning in metric.warnings}
    passed = [text for text, needs, codes in CHECKS if needs & given and not codes & failed]
    counts = next(iter(read.values())).counts
    treated = counts["treated"].units
    control = counts["control"].units
    split = f"The split is {treated:,} to {control:,}"
    split += "." if "split" in given else "; give the planned one as split to have it checked."
    return f"Checks passed: {words.and_list(passed)}. {split}" if passed else split


def _warnings(launch: Launch) -> dict[str | None, list[Notice]]:
    """Each warning once: under the one arm that it concerns, or under None if it concerns more.

    Messages that differ only in their counts are one, and the first speaks for the others.
    """
    alike: dict[tuple[str, bool, str], list[tuple[str, str, Notice]]] = {}
    for verdict in launch.comparisons:
        for name, metric in verdict.metrics.items():
            for warning in metric.warnings:
                gist = COUNTS.sub(lambda part: part["kept"] or "#", warning.message)
                place = verdict.treated, name, warning
                alike.setdefault((warning.code, warning.grave, gist), []).append(place)

    by_arm: dict[str | None, list[Notice]] = {}
    for places in alike.values():
        arms, names, warnings = (list(dict.fromkeys(part)) for part in zip(*places, strict=True))
        message = respell_flags(warnings[0].message)
        about = []
        if len(names) < len(launch.options.metrics):
            about.append(words.joined(names))
        if 1 < len(arms) < len(launch.comparisons):
            about.append(f"arms {words.joined(arms)}")
        if about:
            message = f"For {', in '.join(about)}: {message}"
        if len(warnings) > 1:
            message += f" These figures are those of '{names[0]}'"
            message += f" in '{arms[0]}'." if len(arms) > 1 else "."
        notice = warnings[0].model_copy(update={"message": message})
        by_arm.setdefault(arms[0] if len(arms) == 1 else None, []).append(notice)
    return by_arm


def _details(launch: Launch, verdict: Verdict, name: str) -> list[str]:
    """What lies behind one row of the scorecard."""
    metric = verdict.metrics[name]
    alpha = launch.options.alpha
    if metric.forecast and metric.forecast_basis:
        return [
            words.forecast_sentence(metric.forecast, alpha),
            words.basis_sentence(metric.forecast_basis),
            "A forecast never ships anything.",
        ]
    span = span_of(metric)
    if span is None:
        due = f" A first result may come on {metric.next_result}." if metric.next_result else ""
        return [f"Too few outcomes have matured.{due}"]
    size = words.format_for(span)(span.estimate)
    sentences = [f"The effect is {size} ({words.level(alpha)} interval {words.ends(span)})."]
    margin = metric.margin
    if margin and metric.role == "guardrail" and metric.status != "withheld":
        # The state allows for earlier looks and for other arms, which this one interval does not.
        margin = margin.model_copy(update={"ruled_out": metric.status == "within_margin"})
    sentences += words.context(verdict, span, metric.means, metric.relative, margin)
    matured = sum(count.labeled for count in metric.counts.values())
    units = sum(count.units for count in metric.counts.values())
    sentences.append(f"The outcome has matured for {matured:,} of {units:,} units.")
    if metric.shown_on:
        sentences.append(f"The look on {metric.shown_on} showed its state.")
    if matured < units and metric.method in LOOKS:
        sentences.append(f"The estimate assumes that {LOOKS[metric.method].assumes}.")
    return sentences


def _closing(launch: Launch) -> str:
    monitored = any("looks" in options for options in launch.options.metrics.values())
    when = (
        "The decision holds across all the planned looks, so you may act on it at any of them."
        if monitored
        else "The decision holds for one review, on a date that was fixed beforehand. To look "
        "more than once, give the launch its looks and their end."
    )
    return (
        f"Each {words.level(launch.options.alpha)} interval is that metric's own. The states "
        f"allow for all the metrics and arms together, so they can be stricter. {when}"
    )


def _score(launch: Launch, name: str, metric: Metric) -> Score:
    tone, state = STATES[metric.status]
    span = span_of(metric)
    if metric.status == "open":
        state = _open_state(metric, span)
    captions: list[str] = ["watched" if metric.role == "watch" else metric.role]
    if metric.role == "guardrail" and metric.margin:
        captions.append(f"may {metric.margin.direction} {_margin_size(metric, metric.margin)}")
    elif metric.better == "lower":
        captions.append("lower is better")
    options = launch.options.metrics[name]
    caption = ", ".join(captions + words.limits(options.get("cap"), options.get("floor")))
    score = Score.of(
        name, caption, tone, state, span or metric.forecast, metric.relative, metric.margin
    )
    return replace(score, since=metric.shown_on or "")


def _margin_size(metric: Metric, margin: Margin) -> str:
    """As it was given, and then in the unit of the effect beside it, if that is another."""
    size = words.margin_size(margin)
    level = abs(metric.means.control) if metric.means else 0
    if not level or margin.relative == bool(metric.relative):
        return size
    if margin.relative:
        return f"{size} ({margin.loss * level:.2g})"
    percent = 100 * margin.loss / level
    return f"{size} ({percent:,.0f}%)" if percent >= 10 else f"{size} ({percent:.2g}%)"


def _open_state(metric: Metric, span: Interval | None) -> str:
    if span is None:
        return "Only a forecast" if metric.forecast else "Too early"
    if metric.role == "guardrail":
        return "Harm not ruled out"
    return "Could be chance" if span.lower > 0 or span.upper < 0 else "Not clear"
