"""`decide`: one decision for each treated arm, from all of a launch's goals and guardrails."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.errors import InputError, blaming, flag
from ...common.progress import Progress, progress_bar
from ...common.version import __version__
from ..checks.unused import unused_in_launch
from ..engine.alarm import alarms
from ..engine.best import best_arm
from ..engine.review import spec_of
from ..engine.rule import Levels, Standing, decision_of, last_of, standings
from ..engine.threads import one_blas_thread
from ..engine.timeline import Timeline, run_looks, skipped_look
from ..estimates.effect import margin_of
from ..estimates.segments import judged_together, segments_of
from ..launch_file import LaunchPlan, Role, launch_plan, under
from ..loading.metrics import load
from ..rendering.launch_reason import reason
from ..rendering.plots import instant
from ..results import (
    DecisionAtLook,
    Metric,
    Notice,
    Segment,
    Settings,
    Source,
    Status,
    Verdict,
    notice,
)
from ..sample.columns import Columns
from ..sample.schedule import FEWEST_LABELS, Schedule, maturing_dates
from ..spec import Spec
from .display import Launch
from .provenance import checksum_of
from .running import history_of, maturity_of, so_far_of

READING_SHARE = 0.6  # About so much of the time goes into reading a long log.
ENROLLMENT_PAUSE = np.timedelta64(2, "D")  # After a shorter one, more units may yet come.


@dataclass(frozen=True)
class Row:
    """One metric in one comparison. Each of its `segments` is tested at `segment_alpha`."""

    metric: Metric
    left_out: dict[str, int]
    segments: list[Segment]
    segment_alpha: float
    complete_by: str | None = None  # From this date on, the table has no more to show.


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
    _require_own_outcomes(plan, loaded)
    control = _shared_control(loaded)
    arms = _treated_arms(loaded)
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
    next_look = None if upcoming is None else timing.text(upcoming)
    table = first.selection.whole
    verdicts = [_verdict(arm, control, rows[arm], has_ended, next_look) for arm in arms]
    goal = next((columns for columns in loaded if columns.spec.role == "goal"), None)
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
        name=plan.name,
        review=None if timing.review is None else timing.text(timing.review),
        next_look=next_look,
        best=best_arm(goal, verdicts, levels.between_arms) if goal else None,
        comparisons=verdicts,
    )


def _require_own_outcomes(plan: LaunchPlan, loaded: list[Columns]) -> None:
    """Metrics that share the `outcome` at the top must not be named after other columns."""
    heirs = plan.heirs.get("outcome", [])
    for columns in loaded:
        spec = columns.spec
        if len(heirs) < 2 or spec.name not in heirs or spec.has_log:
            continue
        if spec.name in columns.sheet.header and not spec.option_naming(spec.name):
            raise InputError(
                f"The table has a column '{spec.name}', but this metric would read "
                f"'{spec.outcome}', the {flag('outcome')} at the top. Give it one of its own.",
                metric=spec.name,
            )


def _treated_arms(loaded: list[Columns]) -> list[str]:
    """Those of any metric. A pool is one arm, though a metric's filter may leave out a part."""
    if loaded[0].spec.pool:
        return list(max(loaded, key=lambda columns: len(columns.arms.names)).comparisons)
    return list(dict.fromkeys(arm for columns in loaded for arm in columns.comparisons))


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
            timelines = run_looks(columns)
        if columns.spec.pool:
            timelines = dict(zip(arms, timelines.values(), strict=True))
        for arm in arms:
            if arm not in timelines:  # The metric's own filter has left it without this arm.
                rows[arm] = Row(_blank(role, columns.spec), {}, [], 0)
                continue
            timeline = timelines[arm]
            metric = _metric(role, timeline, levels)
            design = timeline.latest.design
            segments, alpha = [], 0.0
            if design and metric.status != "withheld":
                with blaming(option="segments"):
                    segments = list(segments_of(design, segment_columns))
                alpha = levels.watched * timeline.final.latest_share
            complete_by = None
            if columns.timing.review is not None:
                complete_by = columns.timing.text(_complete_by(timeline))
            rows[arm] = Row(metric, timeline.latest.left_out, segments, alpha, complete_by)
    return rows


def _metric(role: Role, timeline: Timeline, levels: Levels) -> Metric:
    latest = timeline.latest
    spec = timeline.spec
    by_date = standings(role, timeline, levels)
    raised = alarms(role, timeline, levels.worse)
    status, showing = last_of(by_date)
    warnings = timeline.warnings_today(is_settled=status != "open")
    if any(warning.grave for warning in warnings):
        status, showing = Standing("withheld")
    finished, next_result = _maturity(timeline)
    shows_so_far = spec.primary == "so_far" and status not in ("worse", "too_small")
    sequence = timeline.so_far if shows_so_far else timeline.final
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
        counts=timeline.final.looks[-1].counts if timeline.final.looks else latest.counts,
        finished=finished,
        shown_on=None if shown_on is None else spec.timing.text(shown_on),
        next_result=None if next_result is None else spec.timing.text(next_result),
        forecast=forecast.interval if forecast else None,
        forecast_basis=forecast.basis if forecast else None,
        so_far=so_far_of(timeline),
        alarm=raised[timeline.today.units.review],
        maturity=maturity_of(latest),
        history=history_of(timeline, by_date, raised),
        warnings=warnings + _why_none(timeline),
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


def _why_none(timeline: Timeline) -> list[Notice]:
    """Why the latest review has no effect, unless that is just the wait for the first outcomes."""
    latest = timeline.latest
    if latest.units.spec.looks:
        has_enough = all(count.labeled >= FEWEST_LABELS for count in latest.counts.values())
        return skipped_look(timeline) if timeline.final.looks or has_enough else []
    is_waiting = latest.forecast or latest.is_too_small or not latest.units.labeled.any()
    if not latest.too_early or is_waiting:
        return []
    return [notice("few_labels", str(latest.too_early))]


def _maturity(timeline: Timeline) -> tuple[bool, np.datetime64 | None]:
    """Whether every unit has matured, and when there will be more to see."""
    latest = timeline.latest
    sequence = timeline.final
    columns = latest.units.columns
    today = columns.timing.review
    if today is None:
        return all(side.labeled == side.units for side in latest.counts.values()), None
    first, last = maturing_dates(columns, columns.comparisons[latest.treated])
    as_of = sequence.looks[-1].date if sequence.looks else today
    assert as_of is not None
    finished = bool(last <= as_of)
    if columns.spec.looks and (sequence.looks or columns.spec.primary == "so_far"):
        return finished, _next_look([columns])
    if finished:
        return True, None
    return False, first if not sequence.looks and first > as_of else last


def _complete_by(timeline: Timeline) -> np.datetime64:
    """When every unit has matured. Under a plan of looks, enrollment must have paused as well."""
    columns = timeline.latest.units.columns
    _, last = maturing_dates(columns, columns.comparisons[timeline.latest.treated])
    if not columns.spec.looks:
        return last
    return max(last, last - columns.timing.window + ENROLLMENT_PAUSE)


def _next_look(loaded: list[Columns]) -> np.datetime64 | None:
    """The earliest that any metric has planned after the review."""
    dates = [one.once(Schedule.of).next_look(one.spec) for one in loaded if one.spec.looks]
    return min((date for date in dates if date is not None), default=None)


def _verdict(
    treated: str, control: str, rows: dict[str, Row], plan_has_ended: bool, next_look: str | None
) -> Verdict:
    metrics = {name: row.metric for name, row in rows.items()}
    history = _history(list(rows.values()), plan_has_ended)
    # A metric that lacks this arm has no counts, and nothing to wait for.
    deciding = [row for row in rows.values() if row.metric.role != "watch" and row.metric.counts]
    finished = all(row.metric.finished for row in deciding)
    if next_look and history:
        finished = finished and _is_complete(deciding, history[-1].date)
    statuses = [(metric.role, metric.status) for metric in metrics.values()]
    decision = decision_of(statuses, plan_has_ended or finished)
    segments = [segment for row in rows.values() for segment in row.segments]
    alphas = [row.segment_alpha for row in rows.values() for _ in row.segments]
    return Verdict(
        treated=treated,
        control=control,
        decision=decision,
        reason=reason(decision, metrics, plan_has_ended, next_look),
        alarm=any(metric.alarm for metric in metrics.values()),
        history=history,
        metrics=metrics,
        segments=judged_together(segments, alphas),
    )


def _history(rows: list[Row], plan_has_ended: bool) -> list[DecisionAtLook]:
    """The decision at each look. Where a metric had none, its last state stands."""
    deciding = [row for row in rows if row.metric.role != "watch"]
    dates = sorted({look.date for row in rows for look in row.metric.history}, key=instant)
    looks_by_date = [{look.date: look for look in row.metric.history} for row in deciding]
    statuses: list[tuple[Role, Status]] = [(row.metric.role, "open") for row in deciding]
    alarmed = [False] * len(deciding)
    history = []
    for date in dates:
        for at, looks in enumerate(looks_by_date):
            if look := looks.get(date):
                statuses[at] = deciding[at].metric.role, look.status
                alarmed[at] = look.alarm
        finished = _is_complete(deciding, date)
        decision = decision_of(statuses, finished or (plan_has_ended and date == dates[-1]))
        history.append(DecisionAtLook(date=date, decision=decision, alarm=any(alarmed)))
    return history


def _is_complete(rows: list[Row], date: str) -> bool:
    return all(instant(row.complete_by) <= instant(date) for row in rows if row.complete_by)


def _most_left_out(rows: Iterable[Row]) -> dict[str, int]:
    """For each reason, the most rows that any metric left out. Their filters may differ."""
    most: dict[str, int] = {}
    for row in rows:
        for cause, count in row.left_out.items():
            most[cause] = max(most.get(cause, 0), count)
    return most


def _settings(plan: LaunchPlan, loaded: list[Columns]) -> Settings:
    metrics = {}
    for metric, columns in zip(plan.metrics, loaded, strict=True):
        given = columns.spec.model_dump(mode="json", include=columns.spec.model_fields_set)
        metrics[metric.name] = {"role": metric.role} | given
    return Settings(alpha=plan.shared.alpha, segments=plan.segments, metrics=metrics)
