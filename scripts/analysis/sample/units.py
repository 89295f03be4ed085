"""From a file or a frame to the rows and columns that an analysis uses."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...reading import Dialect, Sheet, parse_date, read
from ..options import Common, Options, flag
from ..results import Notice, notice
from .arms import Assignment
from .predictors import Predictors, check_width, numbers

SECONDS = {"h": 3600, "d": 86_400, "w": 604_800}
SINGLE_ROLES = ("treatment", "outcome", "predictions", "enrolled", "unit", "fold")


@dataclass(frozen=True)
class Sample:
    """`outcome` counts only where `labeled`. Rows outside the sample have the arm −1."""

    sheet: Sheet
    arms: Assignment
    outcome: Array
    labeled: Array
    predictors: Predictors
    enrolled: Array | None
    left_out: dict[str, int]
    notices: list[Notice]


def load(data: Any, options: Common) -> Sample:
    covariates = list(dict.fromkeys(options.covariates + options.categorical))
    check_width(1 + 2 * len(options.surrogates) + len(covariates))
    roles = [(role, name) for role in SINGLE_ROLES if (name := getattr(options, role, None))]
    roles += [("surrogates", name) for name in options.surrogates]
    roles += [("covariates", name) for name in covariates]
    dialect = Dialect(**{one.name: getattr(options, one.name, None) for one in fields(Dialect)})
    sheet = read(data, [name for _, name in roles], dialect)
    _check_roles(sheet, roles)

    arms = Assignment.of(*sheet.labels(options.treatment), options.treatment, options.control)
    outcome = numbers(sheet, options.outcome)
    kept, labeled = arms.codes >= 0, ~np.isnan(outcome)
    left_out, notices, enrolled = {"without_arm": len(sheet) - int(kept.sum())}, [], None
    if count := left_out["without_arm"]:
        notices.append(notice("rows_without_arm", f"{count:,} rows have no arm and are left out."))
    if isinstance(options, Options) and options.enrolled:
        enrolled = sheet.dates(options.enrolled)
        if options.review:
            arrived, matured = _by_date(sheet, enrolled, kept, options)
            left_out["after_review"] = int((kept & ~arrived).sum())
            if count := int((kept & matured & ~labeled).sum()):
                message = (
                    f"{count:,} units have no outcome although their window has closed. They count "
                    "as unlabeled. If empty means zero there, fill it in."
                )
                notices.append(notice("missing_outcomes", message))
            kept, labeled = kept & arrived, labeled & matured
    elif not isinstance(options, Options):
        left_out["without_outcome"] = int((kept & ~labeled).sum())
        kept = kept & labeled
    if not (kept & labeled).any():
        raise InputError(
            f"No unit has a matured outcome in '{options.outcome}'. Check --outcome and any dates, "
            "or wait until some have matured."
        )

    predictors = Predictors(sheet, kept)
    for name in options.surrogates:
        predictors.add_surrogate(name)
    categorical = set(map(sheet.resolve, options.categorical))
    for name in dict.fromkeys(map(sheet.resolve, covariates)):
        predictors.add_covariate(name, name in categorical)
    if options.predictions:
        predictors.add_predictions(options.predictions)
    arms = replace(arms, codes=np.where(kept, arms.codes, np.int8(-1)))
    notices += predictors.notices + [notice("guessed_encoding", note) for note in sheet.notes]
    return Sample(sheet, arms, outcome, labeled, predictors, enrolled, left_out, notices)


def _check_roles(sheet: Sheet, roles: list[tuple[str, str]]) -> None:
    seen: dict[str, str] = {}
    for role, name in roles:
        # Folds may follow any column, and a wave of enrollment is a fair covariate.
        if role in ("fold", "enrolled"):
            continue
        column = sheet.resolve(name)
        if column in seen and not role == seen[column] == "covariates":
            where = {flag(seen[column]): None, flag(role): None}
            raise InputError(
                f"Column '{column}' is given twice, under {' and '.join(where)}. Give it one role."
            )
        seen[column] = role


def _by_date(sheet: Sheet, enrolled: Array, kept: Array, options: Options) -> tuple[Array, Array]:
    """Who has enrolled by the review, and whose outcome window has closed by then."""
    window = re.fullmatch(
        r"(\d{1,6}(?:\.\d+)?) *(h|hours?|d|days?|w|weeks?)", str(options.window).strip().lower()
    )
    if not window:
        raise InputError(f"--window '{options.window}' is no duration. Write one like 14d or 2w.")
    if (undated := np.isnat(enrolled) & kept).any():
        raise InputError(
            f"Column '{options.enrolled}' has no date in {sheet.where(int(undated.argmax()))}, so "
            "it is unknown whether that outcome has matured. Fill it in, or remove the row."
        )
    review = parse_date(str(options.review), options.date_order)
    length = np.timedelta64(round(float(window[1]) * SECONDS[window[2][0]]), "s")
    return enrolled <= review, enrolled <= review - length
