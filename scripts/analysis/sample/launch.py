"""The columns of each of a launch's metrics, from one reading of the table and of each log."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ...common.errors import InputError
from ...common.progress import Progress
from ...reading import Sheet
from ...reading.names import NoColumn
from ..launch_file import LaunchPlan, MetricPlan, under
from ..options import Timed
from .columns import Columns
from .loading import columns_of, dialect_of, read_sheet, units_of, with_log
from .log import read_logs
from .timing import Timing

# Metrics that agree on these have the same units, and can share their passes over a log.
OF_THE_UNITS = ("unit", "enrolled", "where", "first_exposure")
OF_THE_LOG = ("time", "events_unit", "event_id", "events_zone")
Item = TypeVar("Item")


@dataclass(frozen=True)
class MetricData:
    """`plan` has the options as the table's header settles them."""

    plan: MetricPlan
    columns: Columns


def read_launch(launch: LaunchPlan, progress: Progress) -> list[MetricData]:
    """Each metric's columns, in the launch's order."""
    found = []
    for plans in _grouped(launch.metrics, lambda metric: repr(dialect_of(metric.options))):
        found += _from_table(launch, plans)
    logged = [metric for metric in found if metric.plan.options.has_log]
    found = [metric for metric in found if not metric.plan.options.has_log]
    groups = _grouped(logged, lambda metric: _log_key(metric.plan.options))
    for group in groups:
        found += _from_log(group, progress.part(1 / len(groups)))
    by_name = {metric.plan.name: metric for metric in found}
    return [by_name[metric.name] for metric in launch.metrics]


def _from_table(launch: LaunchPlan, plans: list[MetricPlan]) -> list[MetricData]:
    sheet, settled = _sheet(launch, plans)
    found = []
    for plan, options in zip(plans, settled, strict=True):
        with under(plan.key):
            columns = columns_of(sheet, options, Timing.of(options))
        found.append(MetricData(replace(plan, options=options), columns))
    return found


def _sheet(launch: LaunchPlan, plans: list[MetricPlan]) -> tuple[Sheet, list[Any]]:
    options: list[Timed] = [plan.options for plan in plans]
    try:
        return read_sheet(launch.file, options, launch.segments)
    except InputError as error:
        key = "segments" if getattr(error, "name", None) in launch.segments else "file"
        with under(_key_naming(error, plans) or key):
            raise


def _from_log(group: list[MetricData], progress: Progress) -> list[MetricData]:
    plans = [metric.plan for metric in group]
    first = plans[0].options
    try:
        units = units_of(group[0].columns)
        options = [plan.options for plan in plans]
        review = group[0].columns.timing.review
        logs = read_logs(options, dialect_of(first), units, review, progress)
        return [
            replace(metric, columns=with_log(metric.columns, log))
            for metric, log in zip(group, logs, strict=True)
        ]
    except InputError as error:
        with under(_key_naming(error, plans) or "events"):
            raise


def _key_naming(error: InputError, plans: list[MetricPlan]) -> str | None:
    """The key that holds the column or the filter at fault, if one can be told."""
    for plan in plans:
        for option, value in vars(plan.options).items():
            entries = value if isinstance(value, list) else [value]
            texts = [entry for entry in entries if isinstance(entry, str)]
            names_column = isinstance(error, NoColumn) and error.name in texts
            is_filter = option.endswith("where") and any(text in str(error) for text in texts)
            if names_column or is_filter:
                for_all = all(vars(other.options)[option] == value for other in plans)
                return option if for_all and len(plans) > 1 else f"{plan.key}.{option}"
    return None


def _log_key(options: Timed) -> Hashable:
    source = options.events if isinstance(options.events, str | Path) else id(options.events)
    settings = [vars(options)[name] for name in (*OF_THE_UNITS, *OF_THE_LOG)]
    return source, repr(settings), repr(dialect_of(options))


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
