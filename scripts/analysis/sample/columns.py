"""A table's columns in their roles, read once however many reviews are made of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...reading import Dialect, Sheet, is_day_number, match_label, parse_date, read
from ...reading.names import NoColumn, locate_field, rejoined
from ...reading.table import distinct
from ..options import Common, Duration, Model, Timed, flag
from .arms import Assignment
from .log import Log, Units, read_logs
from .rows import Selection, filtered, first_exposures, names_experiments

LARGEST_VALUE = 1e60  # Its fourth power must stay finite.
MOST_COLUMNS = 500
SINGLE_ROLES = ("treatment", "outcome", "predictions", "enrolled", "unit", "fold", "cluster", "per")
IN_A_LOG = ("outcome", "per")
TO_COME = ("outcome", "per", "surrogates")  # A forecast does without those that are not there yet.
# These may be the same column as each other: a stratum is a fair covariate, an id a cluster.
SHARED_ROLES = {"covariates", "strata", "cluster", "unit"}
_parsed_date = lru_cache(256)(parse_date)  # Every look and check asks for the same few.


class Category(NamedTuple):
    """A code of −1 is an empty cell."""

    codes: Array
    levels: list[str]


@dataclass(frozen=True)
class Columns:
    """`signals` are the surrogates, any predictions and any checkpoints of the `log`.

    `known_after` is in seconds.
    """

    selection: Selection
    arms: Assignment
    without_arm: int
    outcome: Array
    signals: dict[str, Array]
    known_after: dict[str, int]
    covariates: dict[str, Array | Category]
    strata: dict[str, Category]
    cluster: Array | None
    ids: Array | None
    enrolled: Array | None
    denominator: Array | None = None  # The total that `--per` divides the outcome by.
    log: Log | None = None

    @property
    def sheet(self) -> Sheet:
        return self.selection.sheet

    @property
    def logs(self) -> list[Log]:
        """The log's totals of the outcome and, for a ratio, of its denominator."""
        if self.log is None:
            return []
        return [self.log, self.log.denominator] if self.log.denominator else [self.log]

    @property
    def running_totals(self) -> list[str]:
        """The names of the signals that are the outcome's own total so far."""
        return list(self.log.ages) if self.log else []

    def is_coded_missing(self, name: str) -> Array:
        """Marks the cells of a column that held one of the codes for unknown."""
        return np.asarray(self.sheet.coded.get(name, np.False_))


def dialect_of(options: Common) -> Dialect:
    return Dialect(**{field.name: getattr(options, field.name, None) for field in fields(Dialect)})


def read_columns(data: Any, options: Model) -> tuple[Columns, Model]:
    """The columns in their roles, and the options as the header settles them."""
    sheet, (options,) = read_sheet(data, [options])
    columns = columns_of(sheet, options)
    if isinstance(options, Timed) and options.has_log:
        units = units_of(columns, options)
        (log,) = read_logs([options], dialect_of(options), units, review_of(options))
        columns = with_log(columns, log)
    return columns, options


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
    filtered = [condition.column for condition in options.conditions]
    return [name for _, name in _roles(options, header)] + filtered


def _roles(options: Common, header: Sequence[str] | None) -> list[tuple[str, str]]:
    """Each column of the table that has a role, with that role."""
    covariates = list(dict.fromkeys(options.covariates + options.categorical))
    check_width(1 + 2 * len(options.surrogates) + len(covariates))
    singles = [role for role in SINGLE_ROLES if not (options.has_log and role in IN_A_LOG)]
    roles = [(role, name) for role in singles for name in options.role_columns(role)]
    roles += [("surrogates", name) for name in options.surrogates]
    roles += [("covariates", name) for name in covariates]
    roles += [("strata", name) for name in options.strata]
    if header is None or not options.forecasts:
        return roles
    return [(role, name) for role, name in roles if role not in TO_COME or _has(header, name)]


def _has(header: Sequence[str], name: str) -> bool:
    try:
        locate_field(name, header, "")
    except NoColumn:
        return False
    return True


def columns_of(sheet: Sheet, options: Common) -> Columns:
    """All that the table itself holds. With a log, the outcome is still to be added."""
    selection = _selected(sheet, options)
    sheet = selection.sheet
    roles = _roles(options, sheet.header)
    _check_roles(sheet, roles)
    named = dict(roles)

    def measured(name: str) -> Array:
        return numbers(sheet, name) if _has(sheet.header, name) else np.full(len(sheet), np.nan)

    armless = np.zeros(len(sheet), np.int32), ["all"]  # As the past units of a plan may be.
    codes, names = sheet.labels(options.treatment) if options.treatment else armless
    per = [] if options.has_log else options.role_columns("per")
    columns = Columns(
        selection=selection,
        arms=Assignment.of(codes, names, options),
        without_arm=int(np.count_nonzero(codes < 0)),
        outcome=np.empty(0) if options.has_log else measured(options.outcome),
        signals={name: measured(name) for name in options.signals},
        known_after=_known_after(options),
        covariates=_covariates(sheet, options),
        strata={name: Category(*sheet.labels(name)) for name in options.strata},
        cluster=sheet.labels(options.cluster)[0] if options.cluster else None,
        ids=sheet.labels(named["unit"])[0] if "unit" in named and not options.has_log else None,
        enrolled=sheet.dates(named["enrolled"]) if "enrolled" in named else None,
        denominator=measured(per[0]) if per else None,
    )
    review = review_of(options)
    if review is not None and columns.enrolled is not None:
        check_calendar(review, columns.enrolled, "--review")
    return columns


def _covariates(sheet: Sheet, options: Common) -> dict[str, Array | Category]:
    categorical = set(map(sheet.resolve, options.categorical))
    covariates: dict[str, Array | Category] = {}
    for name in dict.fromkeys(map(sheet.resolve, options.covariates + options.categorical)):
        is_category = name in categorical or sheet.is_text(name)
        covariates[name] = Category(*sheet.labels(name)) if is_category else numbers(sheet, name)
    return covariates


def _selected(sheet: Sheet, options: Common) -> Selection:
    selection = filtered(sheet, options.conditions)
    if isinstance(options, Timed) and options.first_exposure:
        assert options.unit and options.enrolled
        return first_exposures(
            selection, options.unit, options.treatment, options.enrolled, review_of(options)
        )
    return selection


def review_of(options: Common) -> np.datetime64 | None:
    if isinstance(options, Timed) and options.review:
        return typed_date(options.review, options)
    return None


def typed_date(text: str, options: Timed) -> np.datetime64:
    return _parsed_date(text.strip(), options.date_order, options.zone)


def check_calendar(date: np.datetime64, enrolled: Array, name: str) -> None:
    if is_day_number(date) != is_day_number(np.fmax.reduce(enrolled)):
        wanted = "a date" if is_day_number(date) else "a day number"
        raise InputError(f"Give {name} as {wanted}, as the column of --enrolled has it.")


def units_of(columns: Columns, options: Timed) -> Units:
    """The table's rows, as a log's events are matched to them."""
    assert options.unit and columns.enrolled is not None
    ids = columns.sheet.ids(options.unit)
    if (empty := np.asarray(ids.is_null()) & (columns.arms.codes >= 0)).any():
        raise InputError(
            f"Column '{options.unit}' has no id in {columns.sheet.where(int(empty.argmax()))}, so "
            "its events cannot be found. Fill it in, or remove the row."
        )
    local_days = columns.sheet.local_days(str(options.enrolled))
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
    """From `a=2d,b=6d`, or from one duration for all."""
    if not isinstance(options, Timed) or not options.known_after:
        return {}
    text = options.known_after
    delays = {}
    if "=" not in text:
        text = ",".join(f"{name}={text}" for name in options.signals)
    for name, delay in re.findall(r",?(.*?)=([^,]*)", text):
        if (found := match_label(name, options.signals)) is None:
            raise InputError(f"--known-after names '{name}', which is not among --surrogates.")
        age = delays[options.signals[found]] = Duration(delay, "--known-after").seconds
        if options.window and age > options.window.seconds:
            raise InputError(f"'{name}' is known later than the outcome. Leave it out.")
    return delays


def _check_roles(sheet: Sheet, roles: list[tuple[str, str]]) -> None:
    seen: dict[str, str] = {}
    for role, name in roles:
        # Folds may follow any column, and a wave of enrollment is a fair covariate.
        if role in ("fold", "enrolled"):
            continue
        column = sheet.resolve(name)
        if column in seen and not {role, seen[column]} <= SHARED_ROLES:
            where = {flag(seen[column]): None, flag(role): None}
            raise InputError(
                f"Column '{column}' is given twice, under {' and '.join(where)}. Give it one role."
            )
        seen[column] = role


def numbers(sheet: Sheet, name: str) -> Array:
    values = sheet.numbers(name)
    if max(float(np.fmax.reduce(values)), -float(np.fmin.reduce(values))) > LARGEST_VALUE:
        place = sheet.where(int(np.nanargmax(np.abs(values))))
        raise InputError(
            f"Column '{name}' has a value beyond ±{LARGEST_VALUE:g} in {place}. If it stands for "
            "a missing value, leave the cell empty."
        )
    return values


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The index would have over {MOST_COLUMNS} columns, counting two a surrogate and one "
            "a level. Use fewer, or fit a model of your own and pass --predictions."
        )
