"""`plan` for a launch: the day on which `decide` will ship it, and the metric that sets it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from ...common.conditions import Condition, parse_condition
from ...common.errors import InputError, blaming, flag
from ...common.version import __version__
from ...lib.estimate import Array, critical_value
from ...methods.looks.critical_values import correlation_of
from ..checks.maturity import looks_immature
from ..engine.review import past_sample, spec_of
from ..engine.rule import Levels
from ..engine.shipping import Chances, Claim, chances
from ..estimates.planning import PastUnits, PlannedLooks, assumptions, day_by_day, treated_arms
from ..launch_file import OF_A_PLAN, LaunchPlan, launch_plan, under
from ..loading.past import load_past, matured_units, traffic_share, unit_keys
from ..options import Amount, PlanOptions
from ..results import Day, Notice, PlannedMetric, Stopping, reviewed
from ..sample.columns import Columns
from ..spec import Spec
from .display import Plan
from .provenance import source_of, stored


@dataclass(frozen=True)
class PastMetric:
    """A goal or a guardrail among the past units. `spec` has the split and its own traffic."""

    spec: Spec
    columns: Columns
    past: PastUnits
    rows: Array  # Those with an outcome.
    left_out: dict[str, int]
    share: float
    gain: float
    margin: float
    warnings: list[Notice]

    @property
    def effect(self) -> float:
        return self.spec.gain_sign * self.gain or 0.0

    def used(self, method: str) -> str:
        """The method that this metric has for one of the launch's."""
        return method if method in self.past.stages and self.spec.primary != "lo" else "lo"


def plan_launch(source: Any, given: Mapping[str, Any]) -> Plan:
    traffic = {name: value for name, value in given.items() if name in OF_A_PLAN}
    overrides = {name: value for name, value in given.items() if name not in OF_A_PLAN}
    launch = launch_plan(source, overrides, traffic)
    try:
        return _planned(launch, _past_metrics(launch, has_own_units="file" not in given))
    except InputError as error:
        if not (key := launch.key_of(error)):
            raise
        with under(key):
            raise


def _past_metrics(launch: LaunchPlan, has_own_units: bool) -> list[PastMetric]:
    specs = []
    for metric in launch.metrics:
        if metric.role != "watch":
            with blaming(metric=metric.name):
                specs.append(spec_of(metric.options, metric.name, metric.role))
    goals = [spec for spec in specs if spec.role == "goal"]
    if goals and not any(goal.effect and goal.effect.number for goal in goals):
        raise InputError(
            "A plan needs the smallest gain worth finding. Give it, as in `effect: 5%`.",
            option="effect",
            metric=goals[0].name,
        )
    texts = [launch.where] if isinstance(launch.where, str) else launch.where or []
    conditions = [parse_condition(str(text), flag("where")) for text in texts]
    loaded = load_past(launch.file, specs, conditions)
    # Without a split the arms are equal: those that the launch lists, or that its own table has.
    arms = len(specs[0].arms)
    if has_own_units and not arms:
        arms = max(len(columns.arms.names) for columns in loaded)
    equal = ",".join(["1"] * max(arms, 2))
    metrics = []
    for spec, columns in zip(specs, loaded, strict=True):
        with blaming(metric=spec.name):
            metrics.append(
                _past_metric(spec.changed(split=spec.split or equal), columns, conditions)
            )
    return metrics


def _past_metric(spec: Spec, columns: Columns, conditions: list[Condition]) -> PastMetric:
    sample, warnings = past_sample(matured_units(columns))
    warnings += [warning for warning in looks_immature(sample) if warning.grave]
    past = PastUnits.of(sample)
    share = traffic_share(columns, conditions)
    is_goal = spec.role == "goal"
    margin = 0.0 if is_goal else past.size_of(spec.margin, flag("margin"))
    if not is_goal and not margin:
        raise InputError(
            "No number of units rules out a margin of zero. Widen it.", option="margin"
        )
    return PastMetric(
        spec=spec,
        columns=columns,
        past=past,
        rows=np.flatnonzero(sample.labeled),
        left_out=sample.left_out,
        share=share,
        gain=abs(past.size_of(spec.effect, flag("effect"))) if is_goal else 0.0,
        margin=margin,
        warnings=reviewed([*warnings, *assumptions(sample)], spec.accept),
    )


def _planned(launch: LaunchPlan, metrics: list[PastMetric]) -> Plan:
    shared = metrics[0].spec
    arms = treated_arms(shared)
    levels = Levels.of(shared.alpha, [metric.role for metric in launch.metrics], arms)
    last_day = max(metric.past.last_day(metric.spec) for metric in metrics)
    days = [_days(metric, last_day) for metric in metrics]
    correlation = _correlation(metrics)
    methods = dict.fromkeys(method for metric in metrics for method in metric.past.stages)
    claims = {
        method: [_claim(*pair, method) for pair in zip(metrics, days, strict=True)]
        for method in methods
    }
    by_method = {
        method: chances(claims[method], correlation, levels, repeated=bool(shared.looks))
        for method in methods
    }
    tested_on = by_method["staged"].days

    def first_day(powers: Iterable[float]) -> int | None:
        pairs = zip(tested_on, powers, strict=True)
        return next((day for day, power in pairs if power >= shared.power), None)

    ready = {method: first_day(by_method[method].ships) for method in methods}
    on_the_day = tested_on.index(ready["staged"] or tested_on[-1])
    planned = {
        metric.spec.name: PlannedMetric(
            role="guardrail" if metric.margin else "goal",
            past_units=len(metric.rows),
            share=metric.share,
            mean=metric.past.mean,
            effect=metric.effect,
            margin=metric.margin or None,
            ready={method: first_day(by_method[method].passes[:, at]) for method in methods},
            power={method: by_method[method].passes[on_the_day, at] for method in methods},
        )
        for at, metric in enumerate(metrics)
    }
    set_by = _slowest(planned)
    at = list(planned).index(set_by)
    slowest = metrics[at]
    alpha = claims["staged"][at].level(levels)
    needed = critical_value(alpha) + NormalDist().inv_cdf(shared.power)
    launch_days = [_of_launch(day, slowest, by_method) for day in days[at]]
    stopping = None
    if shared.looks:
        stopping = {
            method: _stopping(by_method[method], claims[method][at].looks, alpha)
            for method in methods
        }
    return Plan(
        format=1,
        version=__version__,
        data=source_of(launch.file, slowest.columns, slowest.left_out),
        options=_options(slowest),
        past_units=len(slowest.rows),
        mean=slowest.past.mean,
        effect=slowest.effect,
        days=launch_days,
        ready=ready,
        detectable={
            method: needed * se - slowest.margin for method, se in launch_days[-1].se.items()
        },
        stopping=stopping,
        warnings=_warnings(metrics),
        treated_arms=arms,
        metrics=planned,
        set_by=set_by,
    )


def _days(metric: PastMetric, last_day: int) -> list[Day]:
    spec = metric.spec.changed(daily=[metric.share * units for units in metric.spec.traffic])
    gap = metric.gain + metric.margin
    with blaming(metric=spec.name):
        return day_by_day(metric.past, spec, metric.effect, gap, spec.alpha, until=last_day)


def _claim(metric: PastMetric, days: list[Day], method: str) -> Claim:
    used = metric.used(method)
    if metric.spec.looks:
        with blaming(option="looks"):
            looks = PlannedLooks.of(days, metric.spec, used)
    else:
        looks = PlannedLooks([day.day for day in days], np.array([day.se[used] for day in days]), 1)
    return Claim(metric.gain, metric.margin, looks)


def _correlation(metrics: list[PastMetric]) -> Array:
    """That of the estimates of the gains. A unit that a metric leaves out adds nothing to it."""
    by_id = all(metric.spec.unit for metric in metrics) and any(
        metric.spec.first_exposure for metric in metrics
    )
    keys = [unit_keys(metric.columns, by_id)[metric.rows] for metric in metrics]
    units = np.unique(np.concatenate(keys))
    residuals = np.zeros((len(metrics), len(units)))
    for row, own, metric in zip(residuals, keys, metrics, strict=True):
        row[np.searchsorted(units, own)] = metric.spec.gain_sign * metric.past.residuals
    return correlation_of(residuals @ residuals.T)


def _slowest(metrics: dict[str, PlannedMetric]) -> str:
    """The least likely to pass, of all guardrails and the likeliest goal: one goal is enough."""

    def chance(name: str) -> float:
        return metrics[name].power["staged"]

    goals = [name for name, metric in metrics.items() if metric.effect]
    guardrails = [name for name, metric in metrics.items() if metric.margin]
    return min([*sorted(goals, key=chance)[-1:], *guardrails], key=chance)


def _of_launch(day: Day, slowest: PastMetric, by_method: dict[str, Chances]) -> Day:
    """The slowest metric's day, with the launch's chance as of its latest look."""
    power = {}
    for method, found in by_method.items():
        looks = np.searchsorted(found.days, day.day, side="right")
        power[method] = float(found.ships[looks - 1]) if looks else 0.0
    se = {method: day.se[slowest.used(method)] for method in by_method}
    return day.model_copy(update={"se": se, "power": power})


def _stopping(launch: Chances, looks: PlannedLooks, alpha: float) -> Stopping:
    ends = np.diff(launch.ends, prepend=0)
    return Stopping(
        days=looks.days,
        critical=looks.critical(alpha),
        power=launch.ships[-1],
        expected_day=ends @ launch.days + (1 - launch.ends[-1]) * launch.days[-1],
    )


def _options(metric: PastMetric) -> PlanOptions:
    """As the plan took them: a goal has no margin, and a guardrail no effect."""
    spec = metric.spec
    changes: dict[str, Any] = {"margin": None}
    if metric.margin:
        changes = {"effect": Amount("0")}
    if spec.primary != "lo":
        changes["primary"] = None
    return stored(spec.changed(**changes), PlanOptions)


def _warnings(metrics: list[PastMetric]) -> list[Notice]:
    """Each once, and with its metrics' names unless all have it."""
    named: dict[str, tuple[Notice, list[str]]] = {}
    for metric in metrics:
        for warning in metric.warnings:
            named.setdefault(warning.message, (warning, []))[1].append(metric.spec.name)
    warnings = [
        warning
        if len(names) >= len(metrics)
        else warning.model_copy(update={"message": f"{', '.join(names)}: {warning.message}"})
        for warning, names in named.values()
    ]
    return reviewed(warnings, accept=[])
