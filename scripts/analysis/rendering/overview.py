"""One table over many experiments, with a row for each treated arm. The urgent ones come first."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..results import Analysis, Launch, Metric, Monitor, Sides
from . import analysis, launch_metrics, monitor, words
from .blocks import PAGE, TEXT, Answer, Heading, Paragraph, Report, Scorecard
from .launch import DECISIONS, reasons_of
from .scores import Score
from .words import Tone

# What a row asks of its reader, from the most urgent, and how the summary counts it.
ATTENTION = {
    "alarm": "an alarm",
    "withheld": "a problem in the data",
    "bad": "a bad result",
    "good": "a good result",
    "open": "no clear result",
}
CLOSING = (
    "A launch shows its decision, beside a goal or the metric that stands in the way. "
    "Each interval is that experiment's own, and does not allow for how many are listed here."
)


@dataclass(frozen=True)
class Entry:
    """One treated arm of one experiment. The `score` has its state, and the `metric`'s effect."""

    experiment: str
    kind: str
    date: str | None
    arms: Sides
    metric: str
    score: Score
    alarm: bool
    summary: str

    @property
    def attention(self) -> str:
        return "alarm" if self.alarm else self.score.tone


def entries_of(results: Mapping[str, Analysis | Launch | Monitor]) -> list[Entry]:
    """Those that are equally urgent stay in the order of the `results`."""
    entries: list[Entry] = []
    for name, result in results.items():
        if isinstance(result, Launch):
            entries += _of_launch(name, result)
        elif isinstance(result, Monitor):
            entries += _of_monitor(name, result)
        else:
            entries += _of_analysis(name, result)
    entries.sort(key=lambda entry: list(ATTENTION).index(entry.attention))
    return [_without_effect(entry) if entry.attention == "withheld" else entry for entry in entries]


def _without_effect(entry: Entry) -> Entry:
    """Away from its warning, a withheld effect would be taken for a result."""
    score = replace(entry.score, absolute=None, relative=None, control=None, instead="")
    return replace(entry, score=score)


def report(entries: list[Entry], pages: Mapping[str, str]) -> Report:
    """`pages` has each experiment's link."""
    counts = Counter(entry.attention for entry in entries)
    headline, *details = (
        f"{count} {'arm has' if count == 1 else 'arms have'} {ATTENTION[attention]}."
        for attention, count in counts.items()
    )
    scores = [_row(entry, pages[entry.experiment]) for entry in entries]
    blocks = [
        Heading("Experiments", " ".join([headline, *details]), where=TEXT),
        Answer(scores[0].tone, headline, [" ".join(details)] if details else [], where=PAGE),
        Scorecard(scores, ("Experiment", "Arm and metric")),
        Paragraph(CLOSING, quiet=True),
    ]
    return Report(None, "Experiments", blocks)


def tidy_row(entry: Entry, page: str) -> dict[str, Any]:
    score = entry.score
    absolute, relative = score.absolute, score.relative
    return {
        "experiment": entry.experiment,
        "kind": entry.kind,
        "date": entry.date,
        "treated": entry.arms.treated,
        "control": entry.arms.control,
        "attention": entry.attention,
        "state": score.state,
        "metric": entry.metric,
        "horizon": score.horizon if absolute else None,
        "control_mean": score.control,
        "estimate": absolute.estimate if absolute else None,
        "lower": absolute.lower if absolute else None,
        "upper": absolute.upper if absolute else None,
        "relative": relative.estimate if relative else None,
        "relative_lower": relative.lower if relative else None,
        "relative_upper": relative.upper if relative else None,
        "summary": entry.summary,
        "page": page,
    }


def _row(entry: Entry, link: str) -> Score:
    tone: Tone = "bad" if entry.alarm else entry.score.tone
    state = entry.score.state
    if entry.alarm and state != "Alarm":
        state = f"Alarm; {state.lower()}"
    summary = f"Look into it now. {entry.summary}" if entry.alarm else entry.summary
    caption = f"'{entry.arms.treated}' on {entry.metric}"
    if entry.score.horizon == "forecast":
        caption += ", a forecast"
    return replace(
        entry.score,
        name=entry.experiment,
        caption=caption,
        tone=tone,
        state=state,
        since="",
        link=link,
        note=f"As of {entry.date}: {summary}" if entry.date else summary,
    )


def _of_analysis(name: str, result: Analysis) -> Iterator[Entry]:
    for comparison in result.comparisons:
        yield Entry(
            experiment=name,
            kind="analysis",
            date=result.review,
            arms=comparison,
            metric=words.subject(result.options),
            score=analysis.score(result, comparison),
            alarm=False,
            summary=analysis.answer(result, comparison).headline,
        )


def _of_monitor(name: str, result: Monitor) -> Iterator[Entry]:
    for comparison in result.comparisons:
        yield Entry(
            experiment=name,
            kind="monitor",
            date=result.review,
            arms=comparison,
            metric=words.subject(result.options),
            score=monitor.score(result, comparison),
            alarm=comparison.alarm,
            summary=monitor.answer(result, comparison).headline,
        )


def _of_launch(name: str, launch: Launch) -> Iterator[Entry]:
    for verdict in launch.comparisons:
        key, metric = min(verdict.metrics.items(), key=lambda named: _rank(named[1]))
        tone, _ = DECISIONS[verdict.decision]
        state = verdict.decision.replace("_", " ").capitalize()
        if launch.best and launch.best.arm == verdict.treated:
            state += ", the best arm" if launch.best.is_clear else ", the leading arm"
        row = launch_metrics.score(launch, key, metric)
        if metric.alarm and metric.so_far and metric.status != "worse":
            row = row.with_so_far(metric.so_far)
        yield Entry(
            experiment=name,
            kind="launch",
            date=launch.review,
            arms=verdict,
            metric=key,
            score=replace(row, tone=tone, state=state),
            alarm=verdict.alarm,
            summary=" ".join(reasons_of(verdict)),
        )


def _rank(metric: Metric) -> int:
    """The lowest is that of the metric which says most about its launch."""
    if metric.role == "watch":
        return 5
    if metric.alarm:
        return 0
    if metric.status in ("worse", "withheld"):
        return 1
    if metric.role == "goal":
        return 2 if metric.status == "better" else 3
    return 4
