"""The report of a launch: what to do, then what could overturn it, then the methods."""

from markupsafe import Markup

from ..results import Decision, Launch, Maturity, Metric, Notice, Verdict
from . import history, progress, segments, words
from .blocks import (
    EVERYWHERE,
    FIGURE,
    PAGE,
    TEXT,
    Alarm,
    Answer,
    Block,
    Folded,
    Gallery,
    Heading,
    Notes,
    Paragraph,
    Report,
    Scorecard,
    Section,
    Settings,
    Warnings,
)
from .launch_best import choice
from .launch_checks import checks_sentence, warnings_by_arm
from .launch_metrics import details, score, so_far_note
from .plots import Plot
from .words import Tone

DECISIONS: dict[Decision, tuple[Tone, str]] = {
    "ship": ("good", "Ship {}."),
    "do_not_ship": ("bad", "Do not ship {}."),
    "wait": ("open", "Wait before you decide on {}."),
    "inconclusive": ("open", "The test of {} is inconclusive."),
    "withheld": ("withheld", "Fix the data before you decide on {}."),
}


def report(launch: Launch) -> Report:
    title = launch.name or "Launch decision"
    if launch.review:
        title += f", as of {launch.review}"
    warnings = warnings_by_arm(launch)
    blocks = [
        Notes([title] if launch.name else [], where=TEXT),
        *_alarm(launch),
        *_summary(launch),
        Warnings.grave(warnings.get(None, [])),
        *(_section(launch, arm, warnings.get(arm.treated, [])) for arm in launch.comparisons),
        Warnings.mild(warnings.get(None, [])),
        Paragraph(_closing(launch), quiet=True),
    ]
    return Report(launch, title, blocks, lists_options=False)


def _alarm(launch: Launch) -> list[Alarm]:
    """One for the whole launch, however many arms and metrics raise it."""
    harms = []
    alarmed = []
    for verdict in launch.comparisons:
        arm = verdict.treated if len(launch.comparisons) > 1 else None
        for name, metric in verdict.metrics.items():
            if metric.alarm and metric.so_far:
                margin = metric.margin if metric.role == "guardrail" else None
                harms.append(progress.harm(f"'{name}'", metric.so_far, margin, arm))
                alarmed.append(metric)
    statuses = {metric.status for metric in alarmed}
    maturity = alarmed[0].maturity if alarmed else None
    return progress.alarm(harms, maturity, launch.review, statuses)


def _summary(launch: Launch) -> list[Block]:
    """The decisions on several arms, with any to ship first."""
    if len(launch.comparisons) < 2:
        return []
    tones = []
    actions = []
    for decision, (tone, action) in DECISIONS.items():
        arms = [verdict.treated for verdict in launch.comparisons if verdict.decision == decision]
        if decision == "ship" and launch.best:
            tones.append(tone)
            actions += choice(launch, launch.best)
        elif arms:
            tones.append(tone)
            actions.append(action.format(words.joined(arms, "or" if "ship" in decision else "and")))
    return [Notes(actions, where=TEXT), Answer(tones[0], actions[0], actions[1:], where=PAGE)]


def _section(launch: Launch, verdict: Verdict, warnings: list[Notice]) -> Section:
    tone, action = DECISIONS[verdict.decision]
    if verdict.decision == "ship" and launch.best and launch.best.arm != verdict.treated:
        action = "{} could ship too."
    headline = action.format(words.joined([verdict.treated]))
    reasons = reasons_of(verdict)
    grounds = list(filter(None, [*_assumptions(verdict), _maturity(launch, verdict)]))
    scores = [score(launch, name, metric) for name, metric in verdict.metrics.items()]
    blocks: list[Block] = []
    if len(launch.comparisons) > 1:
        arms = Markup("'{}' against '{}'").format(verdict.treated, verdict.control)
        blocks.append(Heading(arms, where=PAGE))
    blocks += [
        Heading(headline, " ".join(reasons), where=TEXT),
        Notes(grounds, where=TEXT),
        Answer(tone, headline, reasons + grounds, where=PAGE),
        Warnings.grave(warnings),
        Scorecard(scores, ("Metric", "Role"), figure_title=headline, where=EVERYWHERE),
        *_notes(launch, verdict),
        *segments.differing(verdict),
        Warnings.mild(warnings),
        *_history(launch, verdict),
        *segments.folded(verdict),
        *(_more_on(launch, verdict, name) for name in verdict.metrics),
    ]
    return Section(blocks)


def reasons_of(verdict: Verdict) -> list[str]:
    deciding = [metric for metric in verdict.metrics.values() if metric.role != "watch"]
    reasons = [verdict.reason]
    if any(warning.code in words.DOUBTS for metric in deciding for warning in metric.warnings):
        reasons.append(words.IN_DOUBT)
    absent = [
        name
        for name, metric in verdict.metrics.items()
        if metric.role != "watch"
        and any(one.code == "no_such_event" and not one.accepted for one in metric.warnings)
    ]
    if absent:
        reasons.append(
            f"No unit has had the event of {words.joined(absent, 'or')}: see the warning."
        )
    return reasons


def _assumptions(verdict: Verdict) -> list[str]:
    return [
        progress.assumption(f"'{name}'", metric.so_far)
        for name, metric in verdict.metrics.items()
        if metric.method == "so_far" and metric.so_far and metric.status != "withheld"
    ]


def _maturity(launch: Launch, verdict: Verdict) -> str:
    """That of the slowest metric which decides. It is named if others are faster."""
    deciding: dict[str, Maturity] = {
        name: metric.maturity
        for name, metric in verdict.metrics.items()
        if metric.maturity and metric.role != "watch"
    }
    if not deciding:
        return ""
    lags = {
        name: (round(maturity.days_left or 0), 1 - maturity.labeled / max(maturity.units, 1))
        for name, maturity in deciding.items()
    }
    slowest = max(lags, key=lags.__getitem__)
    looks = verdict.metrics[slowest].history
    last_look = looks[-1].date if looks else None
    sentence = progress.maturity_sentence(deciding[slowest], launch.review, last_look)
    if len({days for days, _ in lags.values()}) > 1:
        return f"The slowest metric is '{slowest}'. {sentence}"
    return sentence


def _history(launch: Launch, verdict: Verdict) -> list[Block]:
    """The metrics that decide, over the days. Among several arms, only an alarm unfolds them."""
    plots = [
        plot
        for name, metric in verdict.metrics.items()
        if metric.role != "watch"
        for plot in _plots(launch, name, metric)
    ]
    if not plots:
        return []
    is_open = len(launch.comparisons) == 1 or verdict.alarm
    blocks = [Paragraph(history.KEY, quiet=True, where=PAGE), Gallery(plots, where=PAGE | FIGURE)]
    return [Folded("Look by look", blocks, is_open, where=PAGE | FIGURE)]


def _plots(launch: Launch, name: str, metric: Metric) -> list[Plot]:
    effect = launch.options.metrics[name].get("effect") if metric.role == "goal" else None
    gain = history.worth_finding(effect, metric.better)
    plot = history.plot(name, metric, metric.margin, gain)
    return [plot] if plot else []


def _notes(launch: Launch, verdict: Verdict) -> list[Block]:
    """What follows the scorecard. A page leaves forecasts and segments to its folded parts."""
    checks = checks_sentence(launch, verdict)
    forecasts = [
        f"For '{name}': {' '.join(details(launch, verdict, name))}"
        for name, metric in verdict.metrics.items()
        if metric.forecast
    ]
    note = so_far_note(verdict)
    blocks: list[Block] = [Notes([note, *forecasts, checks, segments.summary(verdict)], where=TEXT)]
    if note:
        blocks.append(Paragraph(note, quiet=True, where=PAGE))
    if forecasts:
        blocks.append(Paragraph(words.LIKE_THE_PAST, quiet=True, where=PAGE))
    return [*blocks, Paragraph(checks, quiet=True, where=PAGE)]


def _more_on(launch: Launch, verdict: Verdict, name: str) -> Folded:
    metric = verdict.metrics[name]
    blocks: list[Block] = [Notes(details(launch, verdict, name))]
    if metric.role == "watch":
        blocks.append(Gallery(_plots(launch, name, metric)))
    blocks.append(Settings(launch.options.metrics[name]))
    return Folded(Markup("More on '{}'").format(name), blocks, where=PAGE)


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
