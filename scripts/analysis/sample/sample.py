"""What is known of each unit on the date of a review."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace

import numpy as np

from ...common.errors import InputError, TooEarly, flag
from ...lib.estimate import Array
from ..metrics.mean import Observed
from .arrival import Arrival
from .columns import BEFORE, Columns
from .limits import Limits
from .magnitudes import largest_size, require_size
from .predictors import Predictors
from .units import Enrolled, known_totals, without_small_arms
from .values import Values


@dataclass(frozen=True)
class Sample(Enrolled):
    """The units with their values. `totals` count only where `labeled`, and have any limits.

    A signal is NaN where it is not known yet. `values` are there if the metric needs them.
    """

    totals: list[Array]
    signals: dict[str, Array]
    predictors: Predictors
    arrival: Arrival
    values: Values | None

    @property
    def outcome(self) -> Array:
        return self.totals[0]

    @classmethod
    def of(cls, units: Enrolled) -> "Sample":
        """The values of these units. Some must have matured."""
        columns = units.columns
        spec = units.spec
        if not units.labeled.any():
            raise TooEarly(
                f"No unit has a matured outcome in '{spec.outcome}'. Check {flag('outcome')} and "
                "any dates, or wait until some have matured. To forecast it now, run `learn` on "
                f"past experiments, and give its record as {flag('past')}."
            )
        totals = columns.once(known_totals)
        limits = None
        if spec.cap or spec.floor:
            limits = Limits.of(totals[0][units.labeled], spec)
            totals = spec.kind.limited(totals, limits.apply(totals[0]))
        _require_sizes(totals, units)
        young = _too_young(units)
        values = columns.once(Values.of) if spec.kind.totals[0].values_near else None
        totals, signals, _ = spec.kind.as_totals(Observed(totals, columns.signals, values), units)
        signals = _known_signals(columns, signals, young, limits)
        return cls._with(units, totals, signals, young, values)

    @classmethod
    def so_far(cls, units: Enrolled, totals: list[Array]) -> "Sample":
        """As if the totals so far were the outcomes. A unit without any yet is left out."""
        spec = units.spec
        unknown = np.isnan(totals[0]) & units.kept
        if unknown.any():
            units = units.without(unknown, "nothing_known_yet")
        units = without_small_arms(replace(units, due=units.kept, labeled=units.kept))
        if not np.any(totals[0], where=units.kept):
            raise TooEarly("Nothing has happened yet.")
        if spec.cap or spec.floor:
            with suppress(InputError):  # At first, a quantile may be zero, and leave nothing.
                limits = Limits.of(totals[0][units.kept], spec)
                totals = spec.kind.limited(totals, limits.apply(totals[0]))
        _require_sizes(totals, units)
        values = Values.so_far(units, count=totals[0]) if spec.kind.totals[0].values_near else None
        totals, _, _ = spec.kind.as_totals(Observed(totals, {}, values), units)
        return cls._with(units, totals, signals={}, young={}, values=values)

    @classmethod
    def _with(
        cls,
        units: Enrolled,
        totals: list[Array],
        signals: dict[str, Array],
        young: dict[str, Array],
        values: Values | None,
    ) -> "Sample":
        predictors = _predictors(units.columns, signals, units.kept)
        return cls(
            **{part.name: getattr(units, part.name) for part in fields(Enrolled)},
            totals=totals,
            signals=signals,
            predictors=predictors,
            arrival=Arrival.of(signals, predictors.filled, units, young),
            values=values,
        )


def _require_sizes(totals: list[Array], units: Enrolled) -> None:
    """A column's largest value may be one that has not matured, or that a cap has cut off."""
    for total, values in zip(units.spec.kind.totals, totals, strict=False):
        require_size(largest_size(values[units.labeled]), f"'{total.label}'", units.spec)


def _too_young(units: Enrolled) -> dict[str, Array]:
    """By signal, the units that enrolled too late to have it."""
    columns = units.columns
    if units.review is None or columns.enrolled is None:
        return {}
    return {
        name: columns.enrolled > units.review - np.timedelta64(age, "s")
        for name, age in columns.known_after.items()
    }


def _known_signals(
    columns: Columns, signals: dict[str, Array], young: dict[str, Array], limits: Limits | None
) -> dict[str, Array]:
    """The signals, NaN where a unit is too young. Running totals share the outcome's limits."""
    signals = dict(signals)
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
        predictors.add_signal(name, values, prediction=name == columns.spec.predictions)
    for name, covariate in columns.covariates.items():
        predictors.add_covariate(name, covariate)
    for log in columns.logs:
        before = log.covariate(kept, np.asarray(columns.enrolled))
        if before is not None:
            predictors.add_covariate(BEFORE, before)
    return predictors
