"""Read a table, and any log, into the columns of an analysis."""

import re
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...reading import Dialect, Sheet, match_label, read
from ...reading.logs.units import Units
from ...reading.names import NoColumn, rejoined
from ...reading.table import distinct
from ..options import Common, Duration, Model, Timed
from .arms import Assignment
from .columns import Category, Columns
from .log import Log, read_logs
from .roles import Roles, check_roles, has_column, table_roles
from .rows import Selection, filtered, first_exposures, names_experiments
from .timing import Timing, check_calendar

LARGEST_VALUE = 1e60  # Its fourth power must stay finite.


def read_columns(data: Any, options: Model) -> tuple[Columns, Model]:
    """The columns in their roles, and the options as the header settles them."""
    sheet, (options,) = read_sheet(data, [options])
    columns = columns_of(sheet, options, Timing.of(options))
    if isinstance(options, Timed) and options.has_log:
        (log,) = read_logs([options], dialect_of(options), units_of(columns), columns.timing.review)
        columns = with_log(columns, log)
    return columns, options


def dialect_of(options: Common) -> Dialect:
    """The options on how a file is written. Those that the command lacks are guessed."""
    return Dialect(**{field.name: getattr(options, field.name, None) for field in fields(Dialect)})


def read_sheet(
    data: Any, metrics: Sequence[Model], more: Sequence[str] = ()
) -> tuple[Sheet, list[Model]]:
    """One reading of every column that the metrics name, and of `more`.

    The options come back as the header settles them, since a name may hold a comma.
    """
    wanted = [name for options in metrics for name in _wanted(options)]
    dialect = dialect_of(metrics[0])
    try:
        return read(data, [*wanted, *more], dialect, names_experiments), list(metrics)
    except NoColumn as error:
        settled = [_rejoined(options, error.header) for options in metrics]
        present = [name for options in settled for name in _wanted(options, error.header)]
        if present == wanted:
            raise
    return read(data, [*present, *more], dialect, names_experiments), settled


def _rejoined(options: Model, header: Sequence[str]) -> Model:
    lists = {
        "surrogates": options.surrogates,
        "covariates": options.covariates,
        "categorical": options.categorical,
        "strata": options.strata,
    }
    return options.model_copy(update={role: rejoined(lists[role], header) for role in lists})


def _wanted(options: Common, header: Sequence[str] | None = None) -> list[str]:
    """The names of the columns that have a role, or that --where looks at."""
    with_role = [name for _, name in table_roles(options, header)]
    return with_role + [condition.column for condition in options.conditions]


def columns_of(sheet: Sheet, options: Common, timing: Timing) -> Columns:
    """All that the table itself holds. With a log, the outcome is still to be added."""
    selection = _selected(sheet, options, timing.review)
    sheet = selection.sheet
    check_roles(sheet, table_roles(options, sheet.header))
    roles = Roles.of(options)
    arm_codes, arm_names = _arms(sheet, roles.treatment)
    has_totals = not options.has_log
    columns = Columns(
        roles=roles,
        timing=timing,
        selection=selection,
        arms=Assignment.of(arm_codes, arm_names, options),
        without_arm=int(np.count_nonzero(arm_codes < 0)),
        outcome=_measured(sheet, roles.outcome) if has_totals else np.empty(0),
        signals={name: _measured(sheet, name) for name in options.signals},
        known_after=_known_after(options),
        covariates=_covariates(sheet, options),
        strata={name: Category(*sheet.labels(name)) for name in options.strata},
        cluster=sheet.labels(roles.cluster)[0] if roles.cluster else None,
        ids=sheet.labels(roles.unit)[0] if roles.unit and has_totals else None,
        enrolled=sheet.dates(roles.enrolled) if roles.enrolled else None,
        denominator=_measured(sheet, roles.per) if roles.per and has_totals else None,
    )
    if timing.review is not None and columns.enrolled is not None:
        check_calendar(timing.review, columns.enrolled, "--review")
    return columns


def _arms(sheet: Sheet, treatment: str) -> tuple[Array, list[str]]:
    """Each row's arm, and the arms' names. A plan's past units may have none, and make one arm."""
    if not treatment:
        return np.zeros(len(sheet), np.int32), ["all"]
    return sheet.labels(treatment)


def _measured(sheet: Sheet, name: str) -> Array:
    """A column's numbers. They are all unknown if it is yet to come, as a forecast allows."""
    if not has_column(sheet.header, name):
        return np.full(len(sheet), np.nan)
    return numbers(sheet, name)


def _covariates(sheet: Sheet, options: Common) -> dict[str, Array | Category]:
    categorical = set(map(sheet.resolve, options.categorical))
    covariates: dict[str, Array | Category] = {}
    for name in dict.fromkeys(map(sheet.resolve, options.covariates + options.categorical)):
        is_category = name in categorical or sheet.is_text(name)
        covariates[name] = Category(*sheet.labels(name)) if is_category else numbers(sheet, name)
    return covariates


def _selected(sheet: Sheet, options: Common, review: np.datetime64 | None) -> Selection:
    selection = filtered(sheet, options.conditions)
    if isinstance(options, Timed) and options.first_exposure:
        assert options.unit and options.enrolled
        return first_exposures(selection, options.unit, options.treatment, options.enrolled, review)
    return selection


def units_of(columns: Columns) -> Units:
    """The table's rows, as a log's events are matched to them."""
    roles = columns.roles
    assert roles.unit and roles.enrolled and columns.enrolled is not None
    ids = columns.sheet.ids(roles.unit)
    empty = np.asarray(ids.is_null()) & (columns.arms.codes >= 0)
    if empty.any():
        raise InputError(
            f"Column '{roles.unit}' has no id in {columns.sheet.where(int(empty.argmax()))}, so "
            "its events cannot be found. Fill it in, or remove the row."
        )
    local_days = columns.sheet.local_days(roles.enrolled)
    return Units(ids, columns.enrolled, local_days, columns.arms.codes)


def with_log(columns: Columns, log: Log) -> Columns:
    """With the outcome and the running totals that the log gives."""
    if log.totals.last is not None:
        check_calendar(np.datetime64(log.totals.last, "s"), np.asarray(columns.enrolled), "--time")
    signals = columns.signals | log.signals
    known_after = columns.known_after | log.ages
    if log.denominator:
        signals |= log.denominator.signals
        known_after |= log.denominator.ages
    return replace(
        columns,
        outcome=log.outcome,
        denominator=log.denominator.outcome if log.denominator else None,
        signals=signals,
        known_after=known_after,
        ids=distinct(log.totals.ids)[0] if log.totals.several_rows else None,
        log=log,
    )


def _known_after(options: Common) -> dict[str, int]:
    """The seconds until each signal is known, from `a=2d,b=6d`, or from one duration for all."""
    if not isinstance(options, Timed) or not options.known_after:
        return {}
    text = options.known_after
    delays = {}
    if "=" not in text:
        text = ",".join(f"{name}={text}" for name in options.signals)
    for name, delay in re.findall(r",?(.*?)=([^,]*)", text):
        if (found := match_label(name, options.signals)) is None:
            raise InputError(f"--known-after names '{name}', which is not among --surrogates.")
        age = Duration(delay, "--known-after").seconds
        if options.window and age > options.window.seconds:
            raise InputError(f"'{name}' is known later than the outcome. Leave it out.")
        delays[options.signals[found]] = age
    return delays


def numbers(sheet: Sheet, name: str) -> Array:
    """A column's numbers, unless one is too large to compute with."""
    values = sheet.numbers(name)
    if max(float(np.fmax.reduce(values)), -float(np.fmin.reduce(values))) > LARGEST_VALUE:
        place = sheet.where(int(np.nanargmax(np.abs(values))))
        raise InputError(
            f"Column '{name}' has a value beyond ±{LARGEST_VALUE:g} in {place}. If it stands for "
            "a missing value, leave the cell empty."
        )
    return values
