"""Which rows a review analyses, and why the others are left out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ..results import Count, Notice, notice
from ..spec import Spec
from .arms import STRAY_SHARE, Assignment
from .columns import Columns

FEWEST_ARM_LABELS = 5
STRAY_LABELS = 30


@dataclass(frozen=True)
class Enrolled:
    """The units of a review. Every array has an entry for each row of the table.

    Rows outside the review have the arm −1. It exists from the first day, with no unit `labeled`.
    """

    columns: Columns
    review: np.datetime64 | None
    arms: Assignment
    assigned: Assignment  # It still holds the arms that are too small.
    due: Array  # The units whose window has closed, or all where no dates say.
    labeled: Array  # Those of them whose totals are known.
    left_out: dict[str, int]
    small_arms: list[Notice]

    @property
    def spec(self) -> Spec:
        return self.columns.spec

    @cached_property
    def kept(self) -> Array:
        return np.asarray(self.arms.codes >= 0)

    def counts(self, name: str) -> dict[str, Count]:
        """The units of a comparison's treated side, and of its control."""
        arms = self.assigned
        sides = {"treated": arms.comparisons(self.spec.pool)[name], "control": [arms.control]}
        inside = {side: np.isin(arms.codes, codes, kind="sort") for side, codes in sides.items()}
        return {
            side: Count(units=int(rows.sum()), labeled=int(np.count_nonzero(rows & self.labeled)))
            for side, rows in inside.items()
        }

    def without(self, rows: Array, reason: str) -> "Enrolled":
        """Without the marked `rows`, which are counted as left out for this `reason`."""
        count = int(np.count_nonzero(rows & self.kept))
        arms = replace(self.arms, codes=np.where(rows, np.int8(-1), self.arms.codes))
        return replace(
            self,
            arms=arms,
            assigned=arms,
            due=self.due & ~rows,
            labeled=self.labeled & ~rows,
            left_out=self.left_out | {reason: count},
        )


def enrolled_by(columns: Columns, review: np.datetime64 | None) -> Enrolled:
    """The rows that have an arm and, where there are dates, had enrolled by the review."""
    spec = columns.spec
    has_arm = columns.arms.codes >= 0
    left_out = {"without_arm": columns.without_arm} | columns.selection.left_out
    if spec.arms:
        left_out["other_arms"] = int(np.count_nonzero(~has_arm)) - columns.without_arm
    units = Enrolled(
        columns=columns,
        review=review,
        arms=columns.arms,
        assigned=columns.arms,
        due=has_arm,
        labeled=has_arm & columns.once(_has_totals),
        left_out=left_out,
        small_arms=[],
    )
    if review is None or columns.enrolled is None:
        return units

    undated = np.isnat(columns.enrolled) & has_arm
    if undated.any():
        if not spec.missing:  # With --missing, the user has said that some may be unknown.
            raise _no_date(columns, row=int(undated.argmax()))
        units = units.without(undated, "without_date")
    units = units.without(columns.enrolled > review, "after_review")
    due = units.due & (columns.enrolled <= review - columns.timing.window)
    return replace(units, due=due, labeled=units.labeled & due)


def known_totals(columns: Columns) -> list[Array]:
    """The metric's totals, with any empty cells that mean zero filled in.

    A cell that held a code for unknown stays unknown.
    """
    if columns.spec.empty != "zero":
        return columns.totals
    return [
        np.where(np.isnan(values) & ~columns.is_coded_missing(total.label), 0, values)
        for total, values in zip(columns.spec.kind.totals, columns.totals, strict=True)
    ]


def _has_totals(columns: Columns) -> Array:
    return np.asarray(~np.any([np.isnan(values) for values in columns.once(known_totals)], axis=0))


def _no_date(columns: Columns, row: int) -> InputError:
    return InputError(
        f"Column '{columns.spec.enrolled}' has no date in {columns.sheet.where(row)}, so it is "
        "unknown whether that outcome has matured. Fill it in, or remove the row."
    )


def without_small_arms(units: Enrolled) -> Enrolled:
    """Without the treated arms that are too small, so that a slip does not stop the others."""
    small = {} if units.spec.pool else _small_arms(units.arms, units.labeled)
    if not small:
        return units
    arms = units.arms.without(list(small))
    return replace(
        units,
        arms=arms,
        due=units.due & (arms.codes >= 0),
        labeled=units.labeled & (arms.codes >= 0),
        left_out=units.left_out | {"small_arm": int(units.arms.sizes[list(small)].sum())},
        small_arms=list(small.values()),
    )


def _small_arms(arms: Assignment, labeled: Array) -> dict[int, Notice]:
    """The treated arms that cannot be analysed, unless that is all of them."""
    if len(arms.names) <= 2:
        return {}
    sizes = arms.sizes
    labels = np.bincount(arms.codes[labeled], minlength=len(arms.names))
    stray = (labels < STRAY_LABELS) & (sizes < STRAY_SHARE * sizes.max())
    small = {
        arm: notice(
            "small_arm",
            f"Arm '{arms.names[arm]}' has {sizes[arm]:,} units, {labels[arm]} with an outcome: too "
            "few to analyse. It is left out. To choose the arms yourself, give --arms.",
        )
        for arm in arms.others
        if labels[arm] < FEWEST_ARM_LABELS or stray[arm]
    }
    return small if len(small) < len(arms.others) else {}
