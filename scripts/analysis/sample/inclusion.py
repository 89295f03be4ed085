"""Which rows a review analyses, and why the others are left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ..options import Common
from ..results import Notice, notice
from .arms import STRAY_SHARE, Assignment
from .columns import Columns

FEWEST_ARM_LABELS = 5
STRAY_LABELS = 30


@dataclass(frozen=True)
class Included:
    """The rows that are analysed. Those outside have the arm −1."""

    arms: Assignment
    assigned: Assignment  # It still holds the arms that are too small.
    due: Array  # The units whose window has closed, or all where no dates say.
    left_out: dict[str, int]
    young: dict[str, Array] = field(default_factory=dict)  # By signal, the units too new for it.
    small_arms: list[Notice] = field(default_factory=list)

    @property
    def kept(self) -> Array:
        return np.asarray(self.arms.codes >= 0)

    def without(self, rows: Array, reason: str) -> "Included":
        """Without the marked `rows`, which are counted as left out for this `reason`."""
        count = int(np.count_nonzero(rows & self.kept))
        arms = replace(self.arms, codes=np.where(rows, np.int8(-1), self.arms.codes))
        left_out = self.left_out | {reason: count}
        return replace(self, arms=arms, assigned=arms, due=self.due & ~rows, left_out=left_out)

    def notices(self) -> Iterator[Notice]:
        """A warning for each kind of row that the user may not expect to be left out."""
        if count := self.left_out["without_arm"]:
            yield notice("rows_without_arm", f"{count:,} rows have no arm and are left out.")
        if count := self.left_out.get("in_several_arms", 0):
            message = f"{count:,} units were seen in more than one arm, and are left out."
            yield notice("units_in_several_arms", message)
        if count := self.left_out.get("without_date", 0):
            message = f"{count:,} rows have no known date and are left out."
            yield notice("rows_without_date", message)
        yield from self.small_arms


def enrolled_by(review: np.datetime64 | None, columns: Columns, options: Common) -> Included:
    """The rows that have an arm and, where there are dates, had enrolled by the review."""
    has_arm = columns.arms.codes >= 0
    left_out = {"without_arm": columns.without_arm} | columns.selection.left_out
    if options.arms:
        left_out["other_arms"] = int(np.count_nonzero(~has_arm)) - columns.without_arm
    units = Included(arms=columns.arms, assigned=columns.arms, due=has_arm, left_out=left_out)
    if review is None or columns.enrolled is None:
        return units

    undated = np.isnat(columns.enrolled) & has_arm
    if undated.any():
        if not options.missing:  # With --missing, the user has said that some may be unknown.
            raise _no_date(columns, row=int(undated.argmax()))
        units = units.without(undated, "without_date")
    age: Array = review - columns.enrolled
    units = units.without(age < np.timedelta64(0, "s"), "after_review")
    young = {name: age < np.timedelta64(delay, "s") for name, delay in columns.known_after.items()}
    return replace(units, due=units.due & (age >= columns.timing.window), young=young)


def _no_date(columns: Columns, row: int) -> InputError:
    return InputError(
        f"Column '{columns.roles.enrolled}' has no date in {columns.sheet.where(row)}, so it is "
        "unknown whether that outcome has matured. Fill it in, or remove the row."
    )


def without_small_arms(units: Included, labeled: Array) -> Included:
    """Without the treated arms that are too small, so that a slip does not stop the others."""
    small = _small_arms(units.arms, labeled)
    if not small:
        return units
    arms = units.arms.without(list(small))
    return replace(
        units,
        arms=arms,
        due=units.due & (arms.codes >= 0),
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
