"""`monitor`: every planned look so far, with intervals that hold across all of them."""

from typing import Any

from ...common.errors import InputError
from ...reading import when
from .. import results
from ..checks import calendar
from ..estimates.monitoring import follow
from ..options import MonitorOptions, checked
from ..rendering import page, terminal
from ..sample.calendar import planned_looks
from ..sample.columns import read_columns, review_of
from .origin import heading


class Monitor(results.Monitor):
    """Printed, it is the terminal's table. `Monitor(json.load(file))` reopens a stored one."""

    def __repr__(self) -> str:
        return terminal.monitor(self)

    def to_html(self) -> str:
        return page.monitor(self)


def monitor(data: Any, /, **options: Any) -> Monitor:
    """Say whether a running experiment can stop, however often it is asked.

    The options are those of `surrogate-metrics monitor --help`, with underscores.
    """
    columns, settings = read_columns(data, checked(MonitorOptions, options))
    review = review_of(settings)
    assert review is not None
    if undated := [name for name in columns.signals if name not in columns.known_after]:
        raise InputError(
            f"A look uses only what was known on its date. Say how long '{undated[0]}' takes, as "
            f"in --known-after {undated[0]}=2d, or =0d if it is known at once."
        )
    planned = planned_looks(columns, settings)
    later = [date for date in planned if date > review]
    comparisons, left_out = follow(columns, settings, planned, later)
    return Monitor(
        **heading(data, columns, left_out, settings),
        review=when(review, settings.zone),
        planned=[when(date, settings.zone) for date in planned],
        next_look=when(later[0], settings.zone) if later else None,
        comparisons=comparisons,
        activity=calendar.activity(columns, settings),
    )
