"""The units of a review, and what is known of each on that date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError, TooEarly
from ...lib.estimate import Array
from ..options import Common, Timed
from ..results import Notice, notice
from .arms import STRAY_SHARE, Assignment
from .columns import Columns
from .log import BEFORE
from .outcome import Limits, with_empty_as_zero
from .predictors import Predictors
from .progress import Progress

FEWEST_ARM_LABELS = 5
STRAY_LABELS = 30


class NothingMatured(TooEarly):
    """No unit has an outcome yet."""


@dataclass(frozen=True)
class Units:
    """The rows that are analysed. Those outside have the arm −1.

    `assigned` still holds the arms that are too small. `due` marks the units whose window has
    closed, or all where no dates say, and `young` those too new for a signal, by its name.
    """

    arms: Assignment
    assigned: Assignment
    due: Array
    young: dict[str, Array]
    left_out: dict[str, int]
    notices: list[Notice]

    @property
    def kept(self) -> Array:
        return np.asarray(self.arms.codes >= 0)

    def without(self, rows: Array, reason: str) -> "Units":
        """The others, with these counted under `reason`."""
        count = int(np.count_nonzero(rows & self.kept))
        arms = replace(self.arms, codes=np.where(rows, np.int8(-1), self.arms.codes))
        left_out = self.left_out | {reason: count}
        return replace(self, arms=arms, assigned=arms, due=self.due & ~rows, left_out=left_out)


@dataclass(frozen=True)
class Sample:
    """`outcome` and any `denominator` count only where `labeled`. An unknown signal is NaN."""

    columns: Columns
    review: np.datetime64 | None
    arms: Assignment
    assigned: Assignment
    outcome: Array
    denominator: Array | None
    labeled: Array
    due: Array
    signals: dict[str, Array]
    predictors: Predictors
    progress: Progress
    left_out: dict[str, int]
    notices: list[Notice]

    @classmethod
    def at_review(
        cls,
        columns: Columns,
        options: Common,
        review: np.datetime64 | None = None,
        finished_only: bool = False,
    ) -> "Sample":
        """The units that had enrolled by the review, and what was known of each."""
        units = _enrolled_by(review, columns, options)
        outcome, denominator = _outcomes(columns, options)
        labeled = _matured(units, outcome, denominator, options)
        if finished_only:
            units = units.without(~labeled, "without_outcome")
        if not options.pool:
            units = _without_small_arms(units, labeled)
        kept = units.kept
        labeled &= kept
        signals = dict(columns.signals)
        if options.cap or options.floor:
            limits = Limits.of(outcome[labeled], options)
            outcome = limits.apply(outcome)
            signals |= {name: limits.apply(signals[name]) for name in columns.running_totals}
        for name, young in units.young.items():
            signals[name] = np.where(young, np.nan, signals[name])
        predictors = _predictors(columns, signals, kept, options)
        both = {name: (signals[name], predictors.filled[name]) for name in signals}
        progress = Progress.of(both, units.young, kept, labeled, columns.enrolled)

        notices = [*_left_out(units.left_out), *units.notices]
        if review is not None and not options.empty:
            notices += overdue(int(np.count_nonzero(units.due & ~labeled)))
        notices += [
            gaps for name, gaps in predictors.notices.items() if name not in progress.waiting
        ]
        notices += [notice("guessed_encoding", note) for note in columns.sheet.notes]
        return cls(
            columns=columns,
            review=review,
            arms=units.arms,
            assigned=units.assigned,
            outcome=outcome,
            denominator=denominator,
            labeled=labeled,
            due=units.due,
            signals=signals,
            predictors=predictors,
            progress=progress,
            left_out=units.left_out,
            notices=notices,
        )


def _enrolled_by(review: np.datetime64 | None, columns: Columns, options: Common) -> Units:
    arms = columns.arms
    inside = arms.codes >= 0
    left_out = {"without_arm": columns.without_arm} | columns.selection.left_out
    if options.arms:
        left_out["other_arms"] = int(np.count_nonzero(~inside)) - columns.without_arm
    units = Units(arms=arms, assigned=arms, due=inside, young={}, left_out=left_out, notices=[])
    if review is None or columns.enrolled is None:
        return units
    undated = _undated(columns, inside, options)
    if undated.any():
        units = units.without(undated, "without_date")
    age: Array = review - columns.enrolled
    units = units.without(age < np.timedelta64(0, "s"), "after_review")
    young = {name: age < np.timedelta64(delay, "s") for name, delay in columns.known_after.items()}
    return replace(units, due=units.due & (age >= window_of(options)), young=young)


def _outcomes(columns: Columns, options: Common) -> tuple[Array, Array | None]:
    """The outcome, and any total that it is divided by."""
    outcome, denominator = columns.outcome, columns.denominator
    if options.empty == "zero":
        outcome = with_empty_as_zero(outcome, columns, options.outcome)
        if denominator is not None:
            denominator = with_empty_as_zero(denominator, columns, *options.role_columns("per"))
    return outcome, denominator


def _matured(units: Units, outcome: Array, denominator: Array | None, options: Common) -> Array:
    matured: Array = units.due & ~np.isnan(outcome)
    if denominator is not None:
        matured &= ~np.isnan(denominator)
    if not matured.any():
        raise NothingMatured(
            f"No unit has a matured outcome in '{options.outcome}'. Check --outcome and any "
            "dates, or wait until some have matured. To forecast it now, run `learn` on past "
            "experiments, and give its record as --past."
        )
    return matured


def _without_small_arms(units: Units, labeled: Array) -> Units:
    small = _small_arms(units.arms, labeled)
    if not small:
        return units
    arms = units.arms.without(list(small))
    return replace(
        units,
        arms=arms,
        due=units.due & (arms.codes >= 0),
        left_out=units.left_out | {"small_arm": int(units.arms.sizes[list(small)].sum())},
        notices=list(small.values()),
    )


def _predictors(
    columns: Columns, signals: dict[str, Array], kept: Array, options: Common
) -> Predictors:
    predictors = Predictors(kept)
    for name, values in signals.items():
        predictors.add_signal(name, values, prediction=name == options.predictions)
    for name, covariate in columns.covariates.items():
        predictors.add_covariate(name, covariate)
    for log in columns.logs:
        before = log.covariate(kept, np.asarray(columns.enrolled))
        if before is not None:
            predictors.add_covariate(BEFORE, before)
    return predictors


def window_of(options: Common) -> np.timedelta64:
    return np.timedelta64(options.window_seconds if isinstance(options, Timed) else 0, "s")


def _undated(columns: Columns, kept: Array, options: Common) -> Array:
    """Once the user has said that some dates are unknown, those units are left out."""
    undated = np.isnat(np.asarray(columns.enrolled)) & kept
    if undated.any() and not options.missing:
        place = columns.sheet.where(int(undated.argmax()))
        raise InputError(
            f"Column '{getattr(options, 'enrolled', '')}' has no date in {place}, so it is unknown "
            "whether that outcome has matured. Fill it in, or remove the row."
        )
    return np.asarray(undated)


def _left_out(counts: dict[str, int]) -> Iterator[Notice]:
    if count := counts["without_arm"]:
        yield notice("rows_without_arm", f"{count:,} rows have no arm and are left out.")
    if count := counts.get("in_several_arms", 0):
        message = f"{count:,} units were seen in more than one arm, and are left out."
        yield notice("units_in_several_arms", message)
    if count := counts.get("without_date", 0):
        yield notice("rows_without_date", f"{count:,} rows have no known date and are left out.")


def overdue(count: int) -> Iterator[Notice]:
    if count:
        yield notice(
            "missing_outcomes",
            f"{count:,} units have no outcome although their window has closed. They count as "
            "not matured. If empty means zero there, give --empty zero.",
        )


def _small_arms(arms: Assignment, labeled: Array) -> dict[int, Notice]:
    """The treated arms that cannot be analysed, unless that is all of them."""
    if len(arms.names) <= 2:
        return {}
    sizes, labels = arms.sizes, np.bincount(arms.codes[labeled], minlength=len(arms.names))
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
