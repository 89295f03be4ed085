"""A new experiment's final effect, forecast from its early one and a record of past experiments."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.errors import TooEarly
from ...lib.estimate import Array
from ...methods.forecast.posterior import Effects, Posterior
from ...methods.staged.fit import StagedFit
from ...reading.names import fold
from ..loading.record import ages_in, record_for
from ..options import SECONDS, Duration
from ..results import Basis, ForecastStage, Interval, Notice, PastControls, Record, notice
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.limits import Limits
from ..sample.pair import Pair
from ..sample.sample import Sample
from ..sample.schedule import FEWEST_LABELS
from ..sample.units import enrolled_by, without_small_arms
from .effect import Effect, staged_interval
from .track import interval_of, posterior_of

CONTRADICTION_LEVEL = 0.02
FAR_OUTSIDE = 3  # Standard errors beyond the largest early effect in the record.


@dataclass(frozen=True)
class Forecast:
    """One comparison at one stage. Its `design` has the stage's index as the outcome."""

    experiments: int
    stage: ForecastStage
    posterior: Posterior
    design: Design
    early: StagedFit  # The effect on the index.

    @cached_property
    def interval(self) -> Interval:
        variance = Effect.of(self.early).cautious_variance
        forecast = self.posterior.forecast(self.early.value, variance)
        return interval_of(forecast, self.design.pair.spec.alpha)

    @property
    def basis(self) -> Basis:
        return Basis(
            experiments=self.experiments,
            stage=self.stage.name,
            units=int(self.design.pair.labeled.sum()),
            early=staged_interval(self.early, self.design.pair.spec.alpha),
            covered=self.stage.track.covered,
            past_controls=_past_controls(self.stage),
        )

    @property
    def expected_variance(self) -> float:
        """The forecast's variance before seeing the effect. Choosing by it favours no answer."""
        return self.posterior.expected_variance(self.early.variance)


def _past_controls(stage: ForecastStage) -> PastControls | None:
    """Each experiment counts once. A record from an earlier release does not hold them."""
    by_experiment = {row.experiment: row.control_mean for row in stage.track.rows}
    levels = [level for level in by_experiment.values() if level is not None]
    if not levels:
        return None
    return PastControls(median=float(np.median(levels)), lowest=min(levels), highest=max(levels))


def forecasts(columns: Columns) -> dict[str, Forecast]:
    """By treated arm, from the most telling stage that enough units have reached, if any."""
    if not columns.spec.has_record:
        return {}
    record = columns.once(record_for)
    by_arm: dict[str, list[Forecast]] = {}
    for stage in record.stages:
        with suppress(TooEarly):
            for name, forecast in _at_stage(columns, record, stage):
                by_arm.setdefault(name, []).append(forecast)
    return {
        name: min(by_stage, key=lambda forecast: forecast.expected_variance)
        for name, by_stage in by_arm.items()
    }


def _at_stage(
    columns: Columns, record: Record, stage: ForecastStage
) -> Iterator[tuple[str, Forecast]]:
    units = enrolled_by(_index_columns(columns, record, stage), columns.timing.review)
    sample = Sample.of(without_small_arms(units))
    posterior = posterior_of(stage)
    for name in sample.arms.comparisons(sample.spec.pool):
        with suppress(TooEarly):
            pair = Pair(sample, name)
            if pair.fewest_labels >= FEWEST_LABELS:
                design = Design.of(pair)
                yield name, Forecast(record.experiments, stage, posterior, design, design.fitted)


def outside_record(forecast: Forecast) -> Iterator[Notice]:
    early = forecast.early
    largest = max(abs(row.early) for row in forecast.stage.track.rows)
    if abs(early.value) > largest + FAR_OUTSIDE * early.variance**0.5:
        yield notice(
            "outside_record",
            f"The early effect is {early.value:+.3g}, and no past experiment's was larger "
            f"than {largest:.3g} either way. The forecast carries their pattern far beyond "
            "what they showed. Wait for outcomes, if you can.",
        )


def contradicted(both: tuple[Forecast, Effect]) -> Iterator[Notice]:
    """Warn if the effect on the outcomes that have matured is unlike the forecast."""
    forecast, matured = both
    assert forecast.design.influence is not None and matured.influence is not None
    effects = Effects(
        early=np.array(forecast.early.value),
        final=np.array(matured.estimate),
        early_variance=np.array(forecast.early.variance),
        final_variance=np.array(matured.se**2),
        covariance=np.array(forecast.design.influence @ matured.influence),
    )
    p_value = forecast.posterior.finished(effects).p_value(matured.estimate)
    if p_value < CONTRADICTION_LEVEL:
        yield notice(
            "forecast_contradicted",
            f"The outcomes that have matured give an effect of {matured.estimate:+.3g}, where the "
            f"forecast is {forecast.interval.estimate:+.3g} (p = {p_value:.1g}). This experiment "
            "seems to be unlike the past ones. Trust its own outcomes, not the forecast.",
        )


def _index_columns(
    columns: Columns,
    record: Record,
    stage: ForecastStage,
) -> Columns:
    """The columns with which the usual steps estimate the effect on that index.

    A unit counts as matured once it has reached the stage, and younger units lend their earlier
    signals, just as they do for the real outcome.
    """
    spec = columns.spec
    review = spec.timing.review
    weights = {fold(name): weight for name, weight in stage.weights.items()}
    signals = _signals_of(columns, record, stage)
    known_after = _ages_of(signals, columns, record)
    age = max(known_after.values(), default=0)
    due = None
    if review is not None and known_after:
        due = np.asarray(columns.enrolled) <= review - np.timedelta64(age, "s")
    index = sum(weights[fold(name)] * _filled(values, due) for name, values in signals.items())

    index_spec = spec.changed(
        # With a log, the checks speak of its events' values, which keep the outcome's name.
        outcome=spec.outcome if columns.log else f"the index of {spec.outcome}",
        # The stage's age becomes the window. It is at least an hour, since checks divide by it.
        window=Duration.of(max(age, SECONDS["h"])) if spec.window else None,
        empty="unknown",  # An index is empty only while its signals are still to come.
        # These describe the real outcome, and the index has them built in.
        **dict.fromkeys(("cap", "floor", "per", "after", "primary")),
    )
    return replace(
        columns,
        spec=index_spec,
        totals=[np.asarray(index, float)],
        signals=signals,
        known_after=known_after,
        logs=[log.until(age) for log in columns.logs],
    )


def _signals_of(columns: Columns, record: Record, stage: ForecastStage) -> dict[str, Array]:
    """The signals that the stage uses. Running totals get the record's cap and floor."""
    used = set(map(fold, stage.weights))
    limits = Limits(
        floor=-np.inf if record.floor is None else record.floor,
        cap=np.inf if record.cap is None else record.cap,
    )
    return {
        name: limits.apply(values) if name in columns.running_totals else values
        for name, values in columns.signals.items()
        if fold(name) in used
    }


def _ages_of(signals: dict[str, Array], columns: Columns, record: Record) -> dict[str, int]:
    """The seconds until each is known: as the record says, or else as far as the user does."""
    learned = ages_in(record)
    if learned:
        return {name: learned.get(fold(name), 0) for name in signals}
    return {name: columns.known_after[name] for name in signals if name in columns.known_after}


def _filled(values: Array, due: Array | None) -> Array:
    """With its gaps filled by the mean of the units that are `due`, as they were in the record.

    The others' values are hidden later, by their dates. Without dates, a gap means "not yet".
    """
    known = ~np.isnan(values)
    if due is None or known[due].all() or not known[due].any():
        return values
    return np.where(known, values, values[known & due].mean())
