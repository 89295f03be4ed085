"""The units of a review, and what is known of each on that date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError, TooEarly
from ...lib.estimate import Array
from ..options import BacktestOptions, Common, amount, seconds
from ..results import Notice, notice
from .arms import STRAY_SHARE, Assignment
from .columns import Columns
from .log import BEFORE
from .predictors import Predictors
from .progress import Progress

FEWEST_ARM_LABELS = 5
STRAY_LABELS = 30


@dataclass(frozen=True)
class Sample:
    """`outcome` counts only where `labeled`. Rows outside the sample have the arm −1.

    `assigned` still holds the arms that are too small. `due` marks the units whose window has
    closed, or all where no dates say. A signal is NaN where it is not known.
    """

    columns: Columns
    review: np.datetime64 | None
    arms: Assignment
    assigned: Assignment
    outcome: Array
    labeled: Array
    due: Array
    signals: dict[str, Array]
    predictors: Predictors
    progress: Progress
    left_out: dict[str, int]
    notices: list[Notice]

    @classmethod
    def at_review(
        cls, columns: Columns, options: Common, review: np.datetime64 | None = None
    ) -> "Sample":
        kept, outcome, young = columns.arms.codes >= 0, columns.outcome, {}
        left_out = {"without_arm": columns.without_arm}
        if options.arms:
            left_out["other_arms"] = int(np.count_nonzero(~kept)) - columns.without_arm
        if options.empty == "zero":
            blank = np.isnan(outcome) & ~columns.sheet.coded.get(options.outcome, np.False_)
            outcome = np.where(blank, 0, outcome)
        due = kept
        if review is not None and columns.enrolled is not None:
            if undated := _undated(columns, kept, options):
                left_out["without_date"] = undated
            age: Array = review - columns.enrolled
            arrived = age >= np.timedelta64(0, "s")
            left_out["after_review"] = int(np.count_nonzero(kept & ~arrived)) - undated
            kept, due = kept & arrived, age >= window_of(options)
            young = {
                name: age < np.timedelta64(delay, "s")
                for name, delay in columns.known_after.items()
            }
        labeled = kept & due & ~np.isnan(outcome)
        if isinstance(options, BacktestOptions):
            left_out["without_outcome"] = int(np.count_nonzero(kept & ~labeled))
            kept = labeled
        if not labeled.any():
            raise TooEarly(
                f"No unit has a matured outcome in '{options.outcome}'. Check --outcome and any "
                "dates, or wait until some have matured."
            )

        arms = assigned = replace(
            columns.arms, codes=np.where(kept, columns.arms.codes, np.int8(-1))
        )
        notices = list(_left_out(left_out))
        if not options.pool and (small := _small_arms(assigned, labeled)):
            arms, left_out["small_arm"] = (
                assigned.without(list(small)),
                int(assigned.sizes[list(small)].sum()),
            )
            kept, notices = arms.codes >= 0, notices + list(small.values())
            labeled &= kept
        if review is not None and not options.empty:
            notices += _overdue(int(np.count_nonzero(kept & due & ~labeled)))

        signals, cap = (
            dict(columns.signals),
            _cap(outcome[labeled], options.cap) if options.cap else None,
        )
        if cap is not None:
            outcome = np.minimum(outcome, cap)
            for name in columns.log.ages if columns.log else ():
                signals[name] = np.minimum(signals[name], cap)
        signals |= {name: np.where(young[name], np.nan, signals[name]) for name in young}
        predictors = Predictors(kept)
        for name, values in signals.items():
            predictors.add_signal(name, values, prediction=name == options.predictions)
        for name, covariate in columns.covariates.items():
            predictors.add_covariate(name, covariate)
        if (
            columns.log
            and (before := columns.log.covariate(kept, np.asarray(columns.enrolled))) is not None
        ):
            predictors.add_covariate(BEFORE, before)
        both = {name: (signals[name], predictors.filled[name]) for name in signals}
        progress = Progress.of(both, young, kept, labeled, columns.enrolled)
        notices += [
            gaps for name, gaps in predictors.notices.items() if name not in progress.waiting
        ]
        notices += [notice("guessed_encoding", note) for note in columns.sheet.notes]
        known = outcome, labeled, kept & due, signals
        return cls(columns, review, arms, assigned, *known, predictors, progress, left_out, notices)


def window_of(options: Common) -> np.timedelta64:
    return np.timedelta64(seconds(getattr(options, "window", ""), "--window"), "s")


def _undated(columns: Columns, kept: Array, options: Common) -> int:
    """Once the user has said that some dates are unknown, those units are left out."""
    undated = np.isnat(np.asarray(columns.enrolled)) & kept
    if undated.any() and not options.missing:
        place = columns.sheet.where(int(undated.argmax()))
        raise InputError(
            f"Column '{getattr(options, 'enrolled', '')}' has no date in {place}, so it is unknown "
            "whether that outcome has matured. Fill it in, or remove the row."
        )
    return int(undated.sum())


def _left_out(counts: dict[str, int]) -> Iterator[Notice]:
    if count := counts["without_arm"]:
        yield notice("rows_without_arm", f"{count:,} rows have no arm and are left out.")
    if count := counts.get("without_date", 0):
        yield notice("rows_without_date", f"{count:,} rows have no known date and are left out.")


def _overdue(count: int) -> Iterator[Notice]:
    if count:
        yield notice(
            "missing_outcomes",
            f"{count:,} units have no outcome although their window has closed. They count as "
            "unlabeled. If empty means zero there, give --empty zero.",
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


def _cap(outcomes: Array, cap: str) -> float:
    limit, percent = amount(cap, "--cap")
    return float(np.quantile(outcomes, limit / 100)) if percent else limit
