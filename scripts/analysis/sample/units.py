"""The units of a review, and what is known of each on that date."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.errors import TooEarly
from ...lib.estimate import Array
from ..options import Common
from ..results import Notice, notice
from .arms import Assignment
from .arrival import Arrival
from .columns import Columns
from .inclusion import enrolled_by, without_small_arms
from .log import BEFORE
from .outcome import Limits, with_empty_as_zero
from .predictors import Predictors


class NothingMatured(TooEarly):
    """No unit has an outcome yet."""


@dataclass(frozen=True)
class Sample:
    """One review's view of the columns. Every array has an entry for each row of the table.

    `outcome` and any `denominator` count only where `labeled`. An unknown signal is NaN. `arms`,
    `assigned` and `due` are as in `Included`.
    """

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
    arrival: Arrival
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
        units = enrolled_by(review, columns, options)
        outcome, denominator = _outcomes(columns, empty_is_zero=options.empty == "zero")
        matured = _matured(units.due, outcome, denominator, options.outcome)
        if finished_only:
            units = units.without(~matured, "without_outcome")
        if not options.pool:
            units = without_small_arms(units, matured)
        kept = units.kept
        labeled = matured & kept

        limits = Limits.of(outcome[labeled], options) if options.cap or options.floor else None
        signals = _known_signals(columns, units.young, limits)
        predictors = _predictors(columns, signals, kept)
        arrival = Arrival.of(signals, predictors.filled, units, labeled, columns.enrolled)

        notices = list(units.notices())
        if review is not None and not options.empty:
            notices += overdue(int(np.count_nonzero(units.due & ~labeled)))
        notices += _cell_notices(columns, predictors, arrival)
        return cls(
            columns=columns,
            review=review,
            arms=units.arms,
            assigned=units.assigned,
            outcome=limits.apply(outcome) if limits else outcome,
            denominator=denominator,
            labeled=labeled,
            due=units.due,
            signals=signals,
            predictors=predictors,
            arrival=arrival,
            left_out=units.left_out,
            notices=notices,
        )


def _outcomes(columns: Columns, empty_is_zero: bool) -> tuple[Array, Array | None]:
    """The outcome, and any total that it is divided by."""
    outcome = columns.outcome
    denominator = columns.denominator
    if empty_is_zero:
        outcome = with_empty_as_zero(outcome, columns, columns.roles.outcome)
        if denominator is not None:
            denominator = with_empty_as_zero(denominator, columns, str(columns.roles.per))
    return outcome, denominator


def _matured(due: Array, outcome: Array, denominator: Array | None, name: str) -> Array:
    """Marks the units whose window has closed and whose outcome is known. There must be some."""
    matured: Array = due & ~np.isnan(outcome)
    if denominator is not None:
        matured &= ~np.isnan(denominator)
    if not matured.any():
        raise NothingMatured(
            f"No unit has a matured outcome in '{name}'. Check --outcome and any "
            "dates, or wait until some have matured. To forecast it now, run `learn` on past "
            "experiments, and give its record as --past."
        )
    return matured


def _known_signals(
    columns: Columns, young: dict[str, Array], limits: Limits | None
) -> dict[str, Array]:
    """The signals, NaN where a unit is too young. Running totals share the outcome's limits."""
    signals = dict(columns.signals)
    if limits:
        for name in columns.running_totals:
            signals[name] = limits.apply(signals[name])
    for name, too_young in young.items():
        signals[name] = np.where(too_young, np.nan, signals[name])
    return signals


def _predictors(columns: Columns, signals: dict[str, Array], kept: Array) -> Predictors:
    """The signals, the covariates, and from a log each unit's total before enrollment."""
    predictors = Predictors(kept)
    for name, values in signals.items():
        predictors.add_signal(name, values, prediction=name == columns.roles.predictions)
    for name, covariate in columns.covariates.items():
        predictors.add_covariate(name, covariate)
    for log in columns.logs:
        before = log.covariate(kept, np.asarray(columns.enrolled))
        if before is not None:
            predictors.add_covariate(BEFORE, before)
    return predictors


def _cell_notices(columns: Columns, predictors: Predictors, arrival: Arrival) -> Iterator[Notice]:
    """Warnings of gaps, but not in signals that are still arriving, and of guesses in reading."""
    for name, gaps in predictors.notices.items():
        if name not in arrival.waiting:
            yield gaps
    for note in columns.sheet.notes:
        yield notice("guessed_encoding", note)


def overdue(count: int) -> Iterator[Notice]:
    """A warning, if `count` units should have an outcome by now and have none."""
    if count:
        yield notice(
            "missing_outcomes",
            f"{count:,} units have no outcome although their window has closed. They count as "
            "not matured. If empty means zero there, give --empty zero.",
        )
