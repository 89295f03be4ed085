"""Results as the rows of a tidy table. The columns have the names of the JSON's keys."""

from collections.abc import Iterator
from typing import Any

from ..results import Analysis, Backtest, Launch, Monitor, Plan, Record, Relative, Sides

Rows = Iterator[dict[str, Any]]
INTERVAL = ("estimate", "se", "lower", "upper")
LOOK = ("date", "number", "units", "labeled", *INTERVAL, "conclusion")


def of_analysis(result: Analysis) -> Rows:
    for comparison in result.comparisons:
        for method, interval in comparison.estimates.items():
            is_primary = method == comparison.primary
            yield {
                **_sides(comparison),
                "method": method,
                "primary": is_primary,
                **_fields(interval, *INTERVAL, "p_value"),
                **_relative(comparison.relative if is_primary else None),
                "conclusion": comparison.conclusion if is_primary else None,
            }


def of_monitor(result: Monitor) -> Rows:
    for comparison in result.comparisons:
        for look in comparison.looks:
            yield _sides(comparison) | _fields(look, *LOOK) | _relative(look.relative)


def of_plan(result: Plan) -> Rows:
    for day in result.days:
        for method in day.se:
            precision = {"method": method, "se": day.se[method], "power": day.power[method]}
            yield _fields(day, "day", "units", "labeled") | precision


def of_record(result: Record) -> Rows:
    for stage in result.stages:
        slope = _fields(stage, "slope", "slope_lower", "slope_upper", "residual_sd")
        track = stage.track.model_dump(exclude={"rows"})
        yield {"stage": stage.name, "days": stage.days, "finding": stage.finding} | slope | track


def of_launch(result: Launch) -> Rows:
    for verdict in result.comparisons:
        for name, metric in verdict.metrics.items():
            yield {
                **_sides(verdict),
                "decision": verdict.decision,
                "metric": name,
                **_fields(metric, "role", "status", *INTERVAL),
                **_relative(metric.relative),
            }


def of_backtest(result: Backtest) -> Rows:
    for comparison in result.comparisons:
        for method, scores in comparison.methods.items():
            yield _sides(comparison) | {"method": method} | scores.model_dump()


def _sides(comparison: Sides) -> dict[str, Any]:
    return _fields(comparison, "treated", "control")


def _fields(part: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(part, name) for name in names}


def _relative(share: Relative | None) -> dict[str, float]:
    values = (share.estimate, share.lower, share.upper) if share else (float("nan"),) * 3
    return dict(zip(("relative", "relative_lower", "relative_upper"), values, strict=True))
