"""A table's columns in their roles, read once however many reviews are made of them."""

import re
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...reading import Dialect, Sheet, match_label, read
from ..options import Common, flag, seconds
from .arms import Assignment

LARGEST_VALUE = 1e60  # Its fourth power must stay finite.
MOST_COLUMNS = 500
SINGLE_ROLES = ("treatment", "outcome", "predictions", "enrolled", "unit", "fold", "cluster")
# These may be the same column as each other: a stratum is a fair covariate, an id a cluster.
SHARED_ROLES = {"covariates", "strata", "cluster", "unit"}


class Category(NamedTuple):
    """A code of −1 is an empty cell."""

    codes: Array
    levels: list[str]


@dataclass(frozen=True)
class Columns:
    """`signals` are the surrogates and then any predictions. `known_after` is in seconds."""

    sheet: Sheet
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


def dialect_of(options: Common) -> Dialect:
    return Dialect(**{field.name: getattr(options, field.name, None) for field in fields(Dialect)})


def read_columns(data: Any, options: Common) -> Columns:
    covariates = list(dict.fromkeys(options.covariates + options.categorical))
    check_width(1 + 2 * len(options.surrogates) + len(covariates))
    named = {role: name for role in SINGLE_ROLES if (name := getattr(options, role, None))}
    lists = {"surrogates": options.surrogates, "covariates": covariates, "strata": options.strata}
    roles = [*named.items(), *((role, name) for role in lists for name in lists[role])]
    sheet = read(data, [name for _, name in roles], dialect_of(options))
    _check_roles(sheet, roles)
    codes, names = sheet.labels(options.treatment)
    categorical = set(map(sheet.resolve, options.categorical))
    return Columns(
        sheet,
        arms=Assignment.of(codes, names, options),
        without_arm=int(np.count_nonzero(codes < 0)),
        outcome=numbers(sheet, options.outcome),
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
        ids=sheet.labels(named["unit"])[0] if "unit" in named else None,
        enrolled=sheet.dates(named["enrolled"]) if "enrolled" in named else None,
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
