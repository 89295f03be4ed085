"""A table's columns in their roles."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.errors import InputError, flag
from ...lib.estimate import Array
from ...reading import Sheet, read
from ...reading.names import NoColumn, locate_field, rejoined
from ..sample.arms import Assignment
from ..sample.columns import Category, Columns, Selection
from ..sample.dates import check_calendar
from ..sample.magnitudes import LARGEST_VALUE, largest_size, require_computable
from ..sample.predictors import check_width
from ..spec import Spec
from .rows import filtered, first_exposures, names_experiments

SINGLE_ROLES = ("predictions", "enrolled", "unit", "fold", "cluster")
# These may be the same column as each other: a stratum is a fair covariate, an id a cluster.
SHARED_ROLES = {"covariates", "strata", "cluster", "unit"}


def read_sheet(data: Any, specs: Sequence[Spec], more: Sequence[str]) -> tuple[Sheet, list[Spec]]:
    """One reading of every column that the metrics name, and of `more`.

    The specs come back as the header settles them, since a name may hold a comma.
    """
    wanted = [name for spec in specs for name in _wanted(spec)]
    dialect = specs[0].dialect
    try:
        return read(data, [*wanted, *more], dialect, names_experiments), list(specs)
    except NoColumn as error:
        settled = [_rejoined(spec, error.header) for spec in specs]
        present = [name for spec in settled for name in _wanted(spec, error.header)]
        if present == wanted:
            raise
    return read(data, [*present, *more], dialect, names_experiments), settled


def _rejoined(spec: Spec, header: Sequence[str]) -> Spec:
    roles = ("surrogates", "covariates", "categorical", "strata")
    return spec.changed(**{role: rejoined(getattr(spec, role), header) for role in roles})


def _wanted(spec: Spec, header: Sequence[str] | None = None) -> list[str]:
    """The names of the columns that have a role, or that --where looks at."""
    with_role = [name for _, name in table_roles(spec, header)]
    return with_role + [condition.column for condition in spec.conditions]


def columns_of(sheet: Sheet, spec: Spec, controls: Sequence[str] = ()) -> Columns:
    """All that the table itself holds. With a log, the totals are still to be added."""
    selection = _selected(sheet, spec)
    sheet = selection.sheet
    check_roles(sheet, table_roles(spec, sheet.header))
    arm_codes, arm_names = _arms(sheet, spec.treatment)
    in_table = [] if spec.has_log else spec.kind.totals
    columns = Columns(
        spec=spec,
        selection=selection,
        arms=Assignment.of(arm_codes, arm_names, spec, controls),
        without_arm=int(np.count_nonzero(arm_codes < 0)),
        totals=[_measured(sheet, total.label) for total in in_table],
        signals={name: _measured(sheet, name) for name in spec.signals},
        known_after=spec.ages,
        covariates=_covariates(sheet, spec),
        strata={name: Category(*sheet.labels(name)) for name in spec.strata},
        cluster=sheet.labels(spec.cluster)[0] if spec.cluster else None,
        ids=sheet.labels(spec.unit)[0] if spec.unit and in_table else None,
        enrolled=sheet.dates(spec.enrolled) if spec.enrolled else None,
    )
    if spec.timing.review is not None and columns.enrolled is not None:
        check_calendar(spec.timing.review, columns.enrolled, flag("review"))
    if not spec.has_log:  # Otherwise that is seen to once the totals are there.
        require_computable(columns)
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


def _covariates(sheet: Sheet, spec: Spec) -> dict[str, Array | Category]:
    categorical = set(map(sheet.resolve, spec.categorical))
    covariates: dict[str, Array | Category] = {}
    for name in dict.fromkeys(map(sheet.resolve, spec.covariates + spec.categorical)):
        is_category = name in categorical or sheet.is_text(name)
        covariates[name] = Category(*sheet.labels(name)) if is_category else numbers(sheet, name)
    return covariates


def _selected(sheet: Sheet, spec: Spec) -> Selection:
    selection = filtered(sheet, spec.conditions)
    if not spec.first_exposure:
        return selection
    assert spec.unit and spec.enrolled
    return first_exposures(selection, spec.unit, spec.treatment, spec.enrolled, spec.timing.review)


def numbers(sheet: Sheet, name: str) -> Array:
    """A column's numbers, unless one is too large to compute with."""
    values = sheet.numbers(name)
    if largest_size(values) > LARGEST_VALUE:
        place = sheet.where(int(np.nanargmax(np.abs(values))))
        raise InputError(
            f"Column '{name}' has a value beyond ±{LARGEST_VALUE:g} in {place}. If it stands for "
            "a missing value, leave the cell empty."
        )
    return values


def table_roles(spec: Spec, header: Sequence[str] | None) -> list[tuple[str, str]]:
    """A role and a name for each column that the table must hold.

    Given the `header`, a forecast leaves out the totals and the signals that are not in it yet.
    """
    covariates = list(dict.fromkeys(spec.covariates + spec.categorical))
    check_width(1 + 2 * len(spec.surrogates) + len(covariates))
    totals = [] if spec.has_log else [(total.option, total.label) for total in spec.kind.totals]
    signals = [("surrogates", name) for name in spec.surrogates]
    if header is not None and spec.has_record:
        totals = [(role, name) for role, name in totals if has_column(header, name)]
        signals = [(role, name) for role, name in signals if has_column(header, name)]
    roles = [("treatment", spec.treatment), *totals]
    roles += [(role, getattr(spec, role)) for role in SINGLE_ROLES]
    roles += signals
    roles += [("covariates", name) for name in covariates]
    roles += [("strata", name) for name in spec.strata]
    return [(role, name) for role, name in roles if name]


def has_column(header: Sequence[str], name: str) -> bool:
    try:
        locate_field(name, header, "")
    except NoColumn:
        return False
    return True


def check_roles(sheet: Sheet, roles: list[tuple[str, str]]) -> None:
    """Refuse a column that is given in two roles which it cannot both play."""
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
