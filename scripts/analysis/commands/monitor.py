"""`monitor`: every planned look so far, with intervals that hold across all of them."""

from typing import Any

from ...reading import when
from .. import results
from ..checks import calendar
from ..estimates.monitoring import follow
from ..options import MonitorOptions, checked
from ..rendering import page, terminal
from ..sample.calendar import Schedule, require_ages
from ..sample.columns import read_columns
from .origin import heading


class Monitor(results.Monitor):
    """Printed, it is the terminal's table. `Monitor(json.load(file))` reopens a stored one."""

    def __repr__(self) -> str:
        return terminal.monitored(self)

    def to_html(self) -> str:
        return page.page("monitor", self)


def monitor(data: Any, /, **options: Any) -> Monitor:
    """Say whether a running experiment can stop, however often it is asked.

    The options are those of `surrogate-metrics monitor --help`, with underscores.
    """
    columns, settings = read_columns(data, checked(MonitorOptions, options))
    require_ages(columns)
    schedule = Schedule.of(columns, settings)
    followed = follow(columns, settings, schedule)
    return Monitor(
        **heading(data, columns, followed.left_out, settings),
        review=when(schedule.review, settings.zone),
        planned=[when(date, settings.zone) for date in schedule.planned],
        next_look=when(schedule.later[0], settings.zone) if schedule.later else None,
        comparisons=followed.comparisons,
        activity=calendar.activity(columns, settings),
    )
