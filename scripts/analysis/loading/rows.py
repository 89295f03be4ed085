"""Which rows of the table are units: those that `--where` keeps, and each one's first exposure."""

import re
from contextlib import suppress

import numpy as np

from ...common.conditions import Condition
from ...common.errors import InputError, flag, listing
from ...lib.estimate import Array
from ...reading import Sheet
from ...reading.table import distinct
from ..sample.columns import Selection

EXPERIMENT_NAME = re.compile(
    r"(ab|split)?(experiment|test)s?(id|name|key|slug|code)?"
    r"|(exp|flag|trial|study)(id|name|key)"
    r"|featureflag(id|name|key)?"
)


def names_experiments(column: str) -> bool:
    """Whether a column's name says that it tells experiments apart, as `experiment_id` does."""
    return bool(EXPERIMENT_NAME.fullmatch(re.sub(r"[\W_]", "", column.casefold())))


def filtered(sheet: Sheet, conditions: list[Condition]) -> Selection:
    if not conditions:
        return Selection(whole=sheet, sheet=sheet)
    passing = {condition: sheet.holds(condition) for condition in conditions}
    kept = np.logical_and.reduce(list(passing.values()))
    if not kept.any():
        raise _nothing_kept(sheet, passing)
    left_out = {"filtered": int(np.count_nonzero(~kept))}
    return Selection(whole=sheet, sheet=sheet.rows(kept), passing=passing, left_out=left_out)


def _nothing_kept(sheet: Sheet, passing: dict[Condition, Array]) -> InputError:
    for condition, kept in passing.items():
        if not kept.any():
            message = f"{flag('where')} '{condition}' keeps no row of {sheet.name}."
            with suppress(InputError):
                held = listing(sheet.labels(condition.column)[1]) or "nothing"
                message += f" That column holds {held}."
            return InputError(message)
    return InputError(
        f"No row of {sheet.name} meets every {flag('where')} at once. To keep either of two "
        f"values, list them in one, as in {flag('where')} country=DE,FR."
    )


def first_exposures(
    selection: Selection, unit: str, treatment: str, enrolled: str, review: np.datetime64 | None
) -> Selection:
    """Each unit's earliest row. A unit that was seen in two arms by the review is left out."""
    sheet = selection.sheet
    ids = sheet.ids(unit)
    units = distinct(ids)[0]
    dates = sheet.dates(enrolled)
    arms = sheet.labels(treatment)[0] if treatment else np.zeros(len(sheet), np.int32)
    # A row without an id or an arm is no exposure. It stays, for the usual message about it.
    exposed = ~np.asarray(ids.is_null()) & (arms >= 0)

    rows = np.flatnonzero(exposed)
    rows = rows[np.lexsort((dates[rows], units[rows]))]
    earliest = rows[np.diff(units[rows], prepend=-1) > 0]
    first_arm = np.full(units.max() + 1, -1)
    first_arm[units[earliest]] = arms[earliest]
    switched = exposed & (arms != first_arm[units])
    if review is not None:
        switched &= ~(dates > review)
    mixed = np.unique(units[switched])

    kept = ~exposed
    kept[earliest[~np.isin(units[earliest], mixed)]] = True
    if not kept.any():
        raise InputError(
            f"Every id in '{unit}' was seen in several arms. If the table holds several "
            f"experiments, choose one with {flag('where')}."
        )
    left_out = {"later_exposures": len(rows) - len(earliest), "in_several_arms": len(mixed)}
    return Selection(
        whole=selection.whole,
        sheet=sheet.rows(kept),
        passing=selection.passing,
        left_out=selection.left_out | left_out,
    )
