"""`decide`: one decision for each treated arm, from all of a launch's goals and guardrails."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.progress import progress_bar
from ...common.version import __version__
from ...reading import when
from ..estimates.assessment import Assessment, assess
from ..estimates.effect import margin_of
from ..estimates.rule import Levels, decision_of, status_of
from ..estimates.segments import judged_together, segments_of
from ..launch_file import LaunchPlan, launch_plan, under
from ..options import MonitorOptions
from ..rendering import launch as sentences
from ..results import Metric, Segment, Settings, Source, Verdict
from ..sample.launch import MetricData, read_launch
from ..sample.schedule import next_look
from ..sample.timing import Timing
from .display import Launch
from .provenance import checksum_of

READING_SHARE = 0.6  # About so much of the time goes into reading a long log.


def decide(launch: Any, overrides: Mapping[str, Any]) -> Launch:
    """Say whether to ship, from a launch's YAML file or a mapping with the same keys."""
    plan = launch_plan(launch, overrides)
    with progress_bar("Deciding") as progress:
        data = read_launch(plan, progress.part(READING_SHARE))
        found = {}
        for metric in data:
            with under(metric.plan.key):
                found[metric.plan.name] = assess(metric.columns, metric.plan.options)
            progress.advance((1 - READING_SHARE) / len(data))
        upcoming = _next_look(data)
        arms = list(dict.fromkeys(arm for by_arm in found.values() for arm in by_arm))
        verdicts = [_verdict(plan, data, found, arm, len(arms), upcoming) for arm in arms]

    review = Timing.of(plan.shared).review
    table = data[0].columns.selection.whole
    return Launch(
        format=1,
        version=__version__,
        data=Source(name=table.name, sha256=checksum_of(plan.file), rows=len(table), left_out={}),
        options=_settings(plan, data),
        review=None if review is None else when(review, plan.shared.zone),
        next_look=None if upcoming is None else when(upcoming, plan.shared.zone),
        comparisons=verdicts,
    )


def _next_look(data: list[MetricData]) -> np.datetime64 | None:
    """The earliest that any metric has planned after the review."""
    dates = [
        next_look(metric.columns, metric.plan.options)
        for metric in data
        if isinstance(metric.plan.options, MonitorOptions)
    ]
    return min((date for date in dates if date is not None), default=None)


def _verdict(
    plan: LaunchPlan,
    data: list[MetricData],
    found: dict[str, dict[str, Assessment]],
    arm: str,
    treated_arms: int,
    upcoming: np.datetime64 | None,
) -> Verdict:
    # A metric's own filter may have left it without this arm.
    own = {name: by_arm.get(arm, Assessment(warnings=[])) for name, by_arm in found.items()}
    levels = Levels.of(plan.shared.alpha, [metric.role for metric in plan.metrics], treated_arms)
    metrics = {metric.plan.name: _metric(metric, own[metric.plan.name], levels) for metric in data}
    has_ended = isinstance(plan.shared, MonitorOptions) and upcoming is None
    decision = decision_of(metrics.values(), has_ended)
    arms = data[0].columns.arms
    return Verdict(
        treated=arm,
        control=arms.names[arms.control],
        decision=decision,
        reason=sentences.reason(decision, metrics, has_ended),
        metrics=metrics,
        segments=_segments(plan, data, own, arm, levels.watched) if plan.segments else [],
    )


def _metric(metric: MetricData, assessment: Assessment, levels: Levels) -> Metric:
    plan = metric.plan
    status, shown_on = status_of(plan, assessment, levels)
    blank = {name: field.default for name, field in Metric.model_fields.items()}
    return Metric.model_validate(
        blank
        | {"margin": margin_of(plan.options, None, None, withheld=True)}
        | assessment.fields
        | {"role": plan.role, "better": plan.options.better or "higher"}
        | {"status": status, "shown_on": shown_on, "warnings": assessment.warnings}
    )


def _segments(
    plan: LaunchPlan, data: list[MetricData], found: dict[str, Assessment], arm: str, alpha: float
) -> list[Segment]:
    segments: list[Segment] = []
    alphas = []
    for metric in data:
        name = metric.plan.name
        assessment = found[metric.plan.name]
        if assessment.evidence and not any(warning.grave for warning in assessment.warnings):
            with under("segments"):
                segments += segments_of(
                    name, plan.segments, metric.columns, metric.plan.options, arm, assessment.date
                )
            alphas += [alpha * assessment.share] * len(plan.segments)
    return judged_together(segments, alphas)


def _settings(plan: LaunchPlan, data: list[MetricData]) -> Settings:
    metrics = {}
    for metric in data:
        given = metric.plan.options.model_dump(mode="json", exclude_unset=True)
        metrics[metric.plan.name] = {"role": metric.plan.role} | given
    return Settings(alpha=plan.shared.alpha, segments=plan.segments, metrics=metrics)
