"""`monitor`: every planned look so far, with intervals that hold across all of them."""

from typing import Any

from ...reading import when
from ..checks.calendar import unusual_days as calendar
from ..estimates.monitoring import follow
from ..options import MonitorOptions
from ..sample.loading import read_columns
from ..sample.schedule import Schedule, require_ages
from .display import Monitor
from .provenance import heading


def monitor(data: Any, options: MonitorOptions) -> Monitor:
    columns, options = read_columns(data, options)
    require_ages(columns)
    schedule = Schedule.of(columns, options)
    followed = follow(columns, options, schedule)
    return Monitor(
        **heading(data, columns, followed.left_out, options),
        review=when(schedule.review, options.zone),
        planned=[when(date, options.zone) for date in schedule.planned],
        next_look=when(schedule.later[0], options.zone) if schedule.later else None,
        comparisons=followed.comparisons,
        activity=calendar.activity(columns),
    )
