"""`decide`: one decision for each treated arm, from all of a launch's goals and guardrails."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.errors import InputError, blaming, flag
from ...common.progress import Progress, progress_bar
from ...common.version import __version__
from ..checks.unused import unused_in_launch
from ..engine.looks import LookSequence, run_looks, skipped_look
from ..engine.review import spec_of
from ..engine.rule import Levels, decision_of, status_of
from ..engine.threads import one_blas_thread
from ..estimates.effect import margin_of
from ..estimates.segments import judged_together, segments_of
from ..launch_file import LaunchPlan, Role, launch_plan, under
from ..loading.metrics import load
from ..rendering import launch as sentences
from ..results import Metric, Notice, Segment, Settings, Source, Verdict, notice
from ..sample.columns import Columns
from ..sample.schedule import Schedule, maturing_dates
from ..spec import Spec
from .display import Launch
from .provenance import checksum_of

READING_SHARE = 0.6  # About so much of the time goes into reading a long log.


@dataclass(frozen=True)
class Row:
    """One metric in one comparison. Each of its `segments` is tested at `segment_alpha`."""

    metric: Metric
    left_out: dict[str, int]
    segments: list[Segment]
    segment_alpha: float


def decide(launch: Any, overrides: Mapping[str, Any]) -> Launch:
    """Say whether to ship, from all of a launch's goals and guardrails together.

    `launch` is the path of a YAML file, or a mapping with the same keys, which may hold frames:

        {"file": users, "treatment": "arm", "metrics": {
            "revenue": {"role": "goal"},
            "refunds": {"role": "guardrail", "better": "lower", "margin": "5%"},
        }}

    Any option of `analyze` can stand at the top or under a metric, and so can `looks` and `end`.
    A keyword here replaces that key, wherever it stands. Bad input raises `InputError`.
    """
    plan = launch_plan(launch, overrides)
    try:
        with progress_bar("Deciding") as progress:
            return _decided(plan, progress)
    except InputError as error:
        with under(plan.key_of(error)):
            raise


def _decided(plan: LaunchPlan, progress: Progress) -> Launch:
    specs = []
    for metric in plan.metrics:
        with blaming(metric=metric.name):
            specs.append(spec_of(metric.options, metric.name, metric.role))
    loaded = load(plan.file, specs, plan.segments, progress.part(READING_SHARE))
    control = _shared_control(loaded)
    arms = list(dict.fromkeys(arm for columns in loaded for arm in columns.comparisons))
    levels = Levels.of(plan.shared.alpha, [metric.role for metric in plan.metrics], len(arms))

    rows: dict[str, dict[str, Row]] = {arm: {} for arm in arms}  # By arm, and then by metric.
    for metric, columns in zip(plan.metrics, loaded, strict=True):
        for arm, row in _rows(metric.role, columns, arms, levels, plan.segments).items():
            rows[arm][metric.name] = row
        progress.advance((1 - READING_SHARE) / len(loaded))
    _warn_of_unused(plan, loaded, list(rows.values()))

    first = loaded[0]
    timing = first.timing
    upcoming = _next_look(loaded)
    has_ended = bool(first.spec.looks) and upcoming is None
    table = first.selection.whole
    return Launch(
        format=1,
        version=__version__,
        data=Source(
            name=table.name,
            sha256=checksum_of(plan.file),
            rows=len(table),
            left_out=_most_left_out(row for by_name in rows.values() for row in by_name.values()),
        ),
        options=_settings(plan, loaded),
        review=None if timing.review is None else timing.text(timing.review),
        next_look=None if upcoming is None else timing.text(upcoming),
        comparisons=[_verdict(arm, control, rows[arm], has_ended) for arm in arms],
    )


def _shared_control(loaded: list[Columns]) -> str:
    """The control's label. A metric's own filter must not leave another arm in its place."""
    controls = [columns.arms.names[columns.arms.control] for columns in loaded]
    for columns, control in zip(loaded, controls, strict=True):
        if control != controls[0]:
            raise InputError(
                f"Its control would be '{control}', and that of '{loaded[0].spec.name}' is "
                f"'{controls[0]}'. Check its {flag('where')}, and name the {flag('control')}.",
                metric=columns.spec.name,
            )
    return controls[0]


def _rows(
    role: Role, columns: Columns, arms: list[str], levels: Levels, segment_columns: list[str]
) -> dict[str, Row]:
    """One metric in every arm. Its reviews are large, and are not kept beyond this."""
    rows = {}
    with one_blas_thread(columns):
        with blaming(metric=columns.spec.name):
            sequences = run_looks(columns)
        for arm in arms:
            if arm not in sequences:  # The metric's own filter has left it without this arm.
                rows[arm] = Row(_blank(role, columns.spec), {}, [], 0)
                continue
            sequence = sequences[arm]
            metric = _metric(role, sequence, levels)
            design = sequence.latest.design
            segments, alpha = [], 0.0
            if design and metric.status != "withheld":
                with blaming(option="segments"):
                    segments = list(segments_of(design, segment_columns))
                alpha = levels.watched * sequence.latest_share
            rows[arm] = Row(metric, sequence.latest.left_out, segments, alpha)
    return rows


def _metric(role: Role, sequence: LookSequence, levels: Levels) -> Metric:
    latest = sequence.latest
    spec = latest.units.spec
    status, showing = status_of(role, sequence, levels)
    finished, next_result = _maturity(sequence)
    look = sequence.looks[-1] if sequence.looks else None
    level = sequence.alpha_by_look(spec.alpha)[-1] if look else spec.alpha
    interval = look.effect.interval(level) if look else None
    relative = look.effect.relative(level) if look else None
    margin = margin_of(spec, None, None, withheld=True)
    if look:
        margin = look.effect.margin(spec, level, withheld=status == "withheld")
    forecast = None if look or latest.is_withheld else latest.forecast
    shown_on = showing.date if showing and spec.looks else None
    return Metric(
        role=role,
        status=status,
        better=spec.better or "higher",
        method=look.method if look else None,
        estimate=interval.estimate if interval else None,
        se=interval.se if interval else None,
        lower=interval.lower if interval else None,
        upper=interval.upper if interval else None,
        relative=relative,
        means=look.effect.means if look else None,
        margin=margin,
        counts=look.counts if look else {},
        finished=finished,
        shown_on=None if shown_on is None else spec.timing.text(shown_on),
        next_result=None if next_result is None else spec.timing.text(next_result),
        forecast=forecast.interval if forecast else None,
        forecast_basis=forecast.basis if forecast else None,
        warnings=sequence.warnings + _why_none(sequence),
    )


def _warn_of_unused(plan: LaunchPlan, loaded: list[Columns], arms: list[dict[str, Row]]) -> None:
    """Add to the rows a warning for each option that did nothing."""
    methods = {
        name: {method for rows in arms if (method := rows[name].metric.method)} for name in arms[0]
    }
    for name, warnings in unused_in_launch(plan, loaded, methods).items():
        for rows in arms:
            rows[name].metric.warnings.extend(warnings)


def _blank(role: Role, spec: Spec) -> Metric:
    margin = margin_of(spec, None, None, withheld=True)
    metric = Metric(role=role, status="open", better=spec.better or "higher", margin=margin)
    return Metric(**dict(metric))  # With every key set, so that all are written.


def _why_none(sequence: LookSequence) -> list[Notice]:
    """Why the latest review has no effect, unless that is just the wait for the first outcomes."""
    latest = sequence.latest
    if latest.units.spec.looks:
        return skipped_look(sequence) if sequence.looks else []
    is_waiting = latest.forecast or latest.is_too_small or not latest.units.labeled.any()
    if not latest.too_early or is_waiting:
        return []
    return [notice("few_labels", str(latest.too_early))]


def _maturity(sequence: LookSequence) -> tuple[bool, np.datetime64 | None]:
    """Whether every unit has matured, and when there will be more to see."""
    latest = sequence.latest
    columns = latest.units.columns
    today = columns.timing.review
    if today is None:
        return all(side.labeled == side.units for side in latest.counts.values()), None
    first, last = maturing_dates(columns, columns.comparisons[latest.treated])
    as_of = sequence.looks[-1].date if sequence.looks else today
    assert as_of is not None
    finished = bool(last <= as_of)
    if sequence.looks and columns.spec.looks:
        return finished, _next_look([columns])
    if finished:
        return True, None
    return False, first if not sequence.looks and first > as_of else last


def _next_look(loaded: list[Columns]) -> np.datetime64 | None:
    """The earliest that any metric has planned after the review."""
    schedules = [columns.once(Schedule.of) for columns in loaded if columns.spec.looks]
    return min((date for schedule in schedules for date in schedule.later), default=None)


def _verdict(treated: str, control: str, rows: dict[str, Row], has_ended: bool) -> Verdict:
    metrics = {name: row.metric for name, row in rows.items()}
    decision = decision_of(metrics.values(), has_ended)
    segments = [segment for row in rows.values() for segment in row.segments]
    alphas = [row.segment_alpha for row in rows.values() for _ in row.segments]
    return Verdict(
        treated=treated,
        control=control,
        decision=decision,
        reason=sentences.reason(decision, metrics, has_ended),
        metrics=metrics,
        segments=judged_together(segments, alphas),
    )


def _most_left_out(rows: Iterable[Row]) -> dict[str, int]:
    """For each reason, the most rows that any metric left out. Their filters may differ."""
    most: dict[str, int] = {}
    for row in rows:
        for reason, count in row.left_out.items():
            most[reason] = max(most.get(reason, 0), count)
    return most


def _settings(plan: LaunchPlan, loaded: list[Columns]) -> Settings:
    metrics = {}
    for metric, columns in zip(plan.metrics, loaded, strict=True):
        given = columns.spec.model_dump(mode="json", include=columns.spec.model_fields_set)
        metrics[metric.name] = {"role": metric.role} | given
    return Settings(alpha=plan.shared.alpha, segments=plan.segments, metrics=metrics)
