"""Results as the rows of a tidy table. The columns are named after the JSON's keys."""

from collections.abc import Iterator
from typing import Any

from ..results import (
    Analysis,
    Backtest,
    Count,
    Launch,
    Means,
    Monitor,
    Plan,
    Record,
    Relative,
    Sides,
    SoFar,
)

Rows = Iterator[dict[str, Any]]
NAN = float("nan")
ARMS = ("treated", "control")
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
                "date": result.review or result.options.review,  # Older results have only that.
                **_counts(comparison.counts),
                **_means(comparison.means if is_primary else None),
            }


def of_monitor(result: Monitor) -> Rows:
    for comparison in result.comparisons:
        for look in comparison.looks:
            yield {
                **_sides(comparison),
                **_fields(look, *LOOK),
                **_relative(look.relative),
                **_counts_by_arm(look.counts),
                **_means(look.means),
            }


def of_plan(result: Plan) -> Rows:
    for day in result.days:
        for method in day.se:
            precision = {"method": method, "se": day.se[method], "power": day.power[method]}
            yield _fields(day, "day", "units", "labeled") | precision


def of_record(result: Record) -> Rows:
    for stage in result.stages:
        slope = _fields(stage, "slope", "slope_lower", "slope_upper", "residual_sd")
        track = stage.track.model_dump(exclude={"rows"})
        row = {"stage": stage.name, "days": stage.days, "finding": stage.finding} | slope | track
        yield row | {"experiments": result.experiments}


def of_launch(result: Launch) -> Rows:
    for verdict in result.comparisons:
        for name, metric in verdict.metrics.items():
            yield {
                **_sides(verdict),
                "decision": verdict.decision,
                "metric": name,
                **_fields(metric, "role", "status", *INTERVAL),
                **_relative(metric.relative),
                "date": result.review,
                **_counts(metric.counts),
                **_means(metric.means),
                "method": metric.method,
                "alarm": metric.alarm,
                **_so_far(metric.so_far),
            }


def of_backtest(result: Backtest) -> Rows:
    for comparison in result.comparisons:
        for method, scores in comparison.methods.items():
            row = _sides(comparison) | {"method": method} | scores.model_dump()
            yield row | {"units": comparison.units}


def _sides(comparison: Sides) -> dict[str, Any]:
    return _fields(comparison, "treated", "control")


def _fields(part: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(part, name) for name in names}


def _counts(counts: dict[str, Count]) -> dict[str, float]:
    """Of both arms together, and then of each."""
    totals: dict[str, float] = {
        "units": sum(count.units for count in counts.values()),
        "labeled": sum(count.labeled for count in counts.values()),
    }
    return totals | _counts_by_arm(counts)


def _counts_by_arm(counts: dict[str, Count]) -> dict[str, float]:
    return {
        f"{arm}_{name}": getattr(counts[arm], name) if arm in counts else NAN
        for arm in ARMS
        for name in ("units", "labeled")
    }


def _means(means: Means | None) -> dict[str, float]:
    return {f"{arm}_mean": getattr(means, arm) if means else NAN for arm in ARMS}


def _so_far(effect: SoFar | None) -> dict[str, float]:
    columns = _fields(effect, *INTERVAL) if effect else dict.fromkeys(INTERVAL, NAN)
    columns |= _relative(effect.relative if effect else None)
    columns |= _means(effect.means if effect else None)
    return {f"so_far_{name}": value for name, value in columns.items()}


def _relative(share: Relative | None) -> dict[str, float]:
    values = (share.estimate, share.lower, share.upper) if share else (NAN,) * 3
    return dict(zip(("relative", "relative_lower", "relative_upper"), values, strict=True))
