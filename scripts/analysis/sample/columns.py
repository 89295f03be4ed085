"""A table's columns in their roles, read once however many reviews are made of them."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...reading import Dialect, Sheet, is_day_number, match_label, parse_date, read
from ...reading.names import NoColumn, rejoined
from ...reading.table import distinct
from ..options import Common, Model, Timed, flag, seconds
from .arms import Assignment
from .log import Log, Units, read_logs
from .rows import Selection, filtered, first_exposures, names_experiments

LARGEST_VALUE = 1e60  # Its fourth power must stay finite.
MOST_COLUMNS = 500
SINGLE_ROLES = ("treatment", "outcome", "predictions", "enrolled", "unit", "fold", "cluster", "per")
# These may be the same column as each other: a stratum is a fair covariate, an id a cluster.
SHARED_ROLES = {"covariates", "strata", "cluster", "unit"}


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
    """With the options as the header settles them, since a name may hold a comma."""
    try:
        return _read(data, options), options
    except NoColumn as error:
        lists = ("surrogates", "covariates", "categorical", "strata")
        joined = options.model_copy(
            update={role: rejoined(getattr(options, role), error.header) for role in lists}
        )
        if all(getattr(joined, role) == getattr(options, role) for role in lists):
            raise
    return _read(data, joined), joined


def _read(data: Any, options: Common) -> Columns:
    covariates = list(dict.fromkeys(options.covariates + options.categorical))
    check_width(1 + 2 * len(options.surrogates) + len(covariates))
    named = {role: name for role in SINGLE_ROLES if (name := getattr(options, role, None))}
    if options.has_log:
        del named["outcome"]
        named.pop("per", None)
    lists = {"surrogates": options.surrogates, "covariates": covariates, "strata": options.strata}
    roles = [*named.items(), *((role, name) for role in lists for name in lists[role])]
    wanted = [name for _, name in roles] + [condition.column for condition in options.conditions]
    selection = _selected(read(data, wanted, dialect_of(options), names_experiments), options)
    sheet = selection.sheet
    _check_roles(sheet, roles)
    armless = np.zeros(len(sheet), np.int32), ["all"]  # As the past units of a plan may be.
    codes, names = sheet.labels(options.treatment) if options.treatment else armless
    categorical = set(map(sheet.resolve, options.categorical))
    columns = Columns(
        selection=selection,
        arms=Assignment.of(codes, names, options),
        without_arm=int(np.count_nonzero(codes < 0)),
        outcome=np.empty(0) if options.has_log else numbers(sheet, options.outcome),
        signals={name: numbers(sheet, name) for name in options.signals},
        known_after=_known_after(options),
        covariates={
            name: Category(*sheet.labels(name))
            if name in categorical or sheet.is_text(name)
            else numbers(sheet, name)
            for name in dict.fromkeys(map(sheet.resolve, covariates))
        },
        strata={name: Category(*sheet.labels(name)) for name in options.strata},
        cluster=sheet.labels(options.cluster)[0] if options.cluster else None,
        ids=sheet.labels(named["unit"])[0] if "unit" in named and not options.has_log else None,
        enrolled=sheet.dates(named["enrolled"]) if "enrolled" in named else None,
        denominator=numbers(sheet, named["per"]) if "per" in named else None,
    )
    if (review := review_of(options)) is not None and columns.enrolled is not None:
        check_calendar(review, columns.enrolled, "--review")
    return (
        _with_log(columns, options) if isinstance(options, Timed) and options.has_log else columns
    )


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
    return parse_date(text.strip(), options.date_order, options.zone)


def check_calendar(date: np.datetime64, enrolled: Array, name: str) -> None:
    if is_day_number(date) != is_day_number(np.fmax.reduce(enrolled)):
        wanted = "a date" if is_day_number(date) else "a day number"
        raise InputError(f"Give {name} as {wanted}, as the column of --enrolled has it.")


def _with_log(columns: Columns, options: Timed) -> Columns:
    assert options.unit and columns.enrolled is not None
    ids = columns.sheet.ids(options.unit)
    if (empty := np.asarray(ids.is_null()) & (columns.arms.codes >= 0)).any():
        raise InputError(
            f"Column '{options.unit}' has no id in {columns.sheet.where(int(empty.argmax()))}, so "
            "its events cannot be found. Fill it in, or remove the row."
        )
    local_days = columns.sheet.local_days(str(options.enrolled))
    units = Units(ids, columns.enrolled, local_days, columns.arms.codes)
    (log,) = read_logs([options], dialect_of(options), units, review_of(options))
    if log.totals.last is not None:
        check_calendar(np.datetime64(log.totals.last, "s"), columns.enrolled, "--time")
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
        ids=distinct(ids)[0] if log.totals.several_rows else None,
        log=log,
    )


def _known_after(options: Common) -> dict[str, int]:
    """From `a=2d,b=6d`, or from one duration for all."""
    text, delays = getattr(options, "known_after", None), {}
    if not text:
        return {}
    if "=" not in text:
        text = ",".join(f"{name}={text}" for name in options.signals)
    for name, delay in re.findall(r",?(.*?)=([^,]*)", text):
        if (found := match_label(name, options.signals)) is None:
            raise InputError(f"--known-after names '{name}', which is not among --surrogates.")
        delays[options.signals[found]] = seconds(delay, "--known-after")
        if seconds(delay, "--known-after") > seconds(getattr(options, "window", ""), "--window"):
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
