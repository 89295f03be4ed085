"""The columns of one metric or of several, from one reading of the table and of each log."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ...common.errors import blaming
from ...common.progress import SILENT, Progress
from ...reading.names import NoColumn
from ..options import names_with
from ..sample.columns import Columns
from ..sample.schedule import Schedule
from ..spec import Spec
from .log import read_log, units_of, with_logs, with_others
from .table import columns_of, read_sheet

Item = TypeVar("Item")


def load(
    data: Any, specs: Sequence[Spec], more: Sequence[str] = (), progress: Progress = SILENT
) -> list[Columns]:
    """Each metric's columns, in the order of `specs`. The table's sheet also holds `more`."""
    loaded: dict[int, Columns] = {}
    for positions in _grouped(range(len(specs)), lambda at: repr(specs[at].dialect)):
        with blaming(option="file"), _blaming_columns(specs, more):
            sheet, settled = read_sheet(data, [specs[at] for at in positions], more)
        for at, spec in zip(positions, settled, strict=True):
            with blaming(metric=spec.name):
                loaded[at] = columns_of(sheet, spec)

    logged = [at for at, spec in enumerate(specs) if spec.has_log]
    groups = _grouped(logged, lambda at: _pass_of(specs[at]))
    for positions in groups:
        dates = _earlier_looks([loaded[at] for at in positions])
        with blaming(option="events"), _blaming_columns([specs[at] for at in positions]):
            first = loaded[positions[0]]
            units = with_others(units_of(first), first.selection.whole, str(first.spec.unit))
            settled = [loaded[at].spec for at in positions]
            if any(total.values_near for spec in settled for total in spec.kind.totals):
                names = {*more, *(name for spec in settled for name in spec.strata)}
                units = replace(units, groupings=tuple(first.sheet.labels(n)[0] for n in names))
            logs = read_log(settled, units, progress.part(1 / len(groups)), dates)
            for at, totals in zip(positions, logs, strict=True):
                loaded[at] = with_logs(loaded[at], totals)
    return [loaded[at] for at in range(len(specs))]


def _earlier_looks(metrics: list[Columns]) -> tuple[int, ...]:
    """The seconds of any metric's looks before the review."""
    dates = set()
    for columns in metrics:
        if columns.spec.looks and not columns.spec.is_of_past_units:
            with blaming(metric=columns.spec.name):
                schedule = Schedule.of(columns)
            dates |= {date for date in schedule.watched if date < schedule.review}
    return tuple(sorted(int(date.astype("datetime64[s]").astype(int)) for date in dates))


@contextmanager
def _blaming_columns(specs: Sequence[Spec], segments: Sequence[str] = ()) -> Iterator[None]:
    """A column that is not there is put down to the first option that names it."""
    try:
        yield
    except NoColumn as error:
        error.option = "segments" if error.name in segments else ""
        for spec in specs:
            if option := spec.option_naming(error.name):
                error.option, error.metric = option, spec.name
                break
        raise


def _pass_of(spec: Spec) -> Hashable:
    """Metrics with the same key have the same units and log."""
    source = spec.events if isinstance(spec.events, str | Path) else id(spec.events)
    settings = [getattr(spec, name) for name in names_with("per_pass")]
    return source, repr(settings), spec.cluster, repr(spec.dialect)


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
