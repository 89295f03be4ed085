"""A new experiment's final effect, forecast from its early one and a record of past experiments."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.errors import TooEarly
from ...lib.estimate import Array
from ...methods.forecast.posterior import Effects, Posterior
from ...methods.staged.fit import StagedFit
from ..checks import every
from ..options import Timed
from ..results import Basis, ForecastStage, Interval, Notice, Record, notice
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.early import early_view
from ..sample.pair import Pair
from ..sample.periods import periods
from ..sample.schedule import FEWEST_LABELS
from ..sample.units import Sample
from . import effect
from .comparison import fit_pair
from .track import interval_of, posterior_of

CONTRADICTION_LEVEL = 0.02
FAR_OUTSIDE = 3  # Standard errors beyond the largest early effect in the record.


@dataclass(frozen=True)
class Forecast:
    """One comparison at one stage. `early` is its effect on the index, by `influence` of units."""

    experiments: int
    stage: ForecastStage
    posterior: Posterior
    pair: Pair
    design: Design
    options: Timed
    early: StagedFit
    influence: Array

    @cached_property
    def interval(self) -> Interval:
        variance = effect.Effect.of(self.early).cautious_variance
        forecast = self.posterior.forecast(self.early.value, variance)
        return interval_of(forecast, self.options.alpha)

    @property
    def basis(self) -> Basis:
        return Basis(
            experiments=self.experiments,
            stage=self.stage.name,
            units=int(self.pair.labeled.sum()),
            early=effect.staged_interval(self.early, self.options.alpha),
            covered=self.stage.track.covered,
        )

    @property
    def expected_variance(self) -> float:
        """The forecast's variance before seeing the effect. Choosing by it favours no answer."""
        return self.posterior.expected_variance(self.early.variance)

    def data_warnings(self) -> Iterator[Notice]:
        """The usual checks, on the signals that the forecast uses."""
        phases = periods(self.pair, self.design.cuts) if len(self.design.cuts) else []
        yield from every.of_sample(self.pair.sample, self.options)
        yield from every.of_pair(self.pair, self.design, self.early, phases, self.options)

    def outside_record(self) -> Iterator[Notice]:
        largest = max(abs(row.early) for row in self.stage.track.rows)
        if abs(self.early.value) > largest + FAR_OUTSIDE * self.early.variance**0.5:
            yield notice(
                "outside_record",
                f"The early effect is {self.early.value:+.3g}, and no past experiment's was larger "
                f"than {largest:.3g} either way. The forecast carries their pattern far beyond "
                "what they showed. Wait for outcomes, if you can.",
            )

    def contradicted(self, matured: StagedFit, influence: Array) -> Iterator[Notice]:
        """Warn if the estimate from `matured` outcomes, with this `influence`, is unlike this."""
        both = Effects(
            early=np.array(self.early.value),
            final=np.array(matured.value),
            early_variance=np.array(self.early.variance),
            final_variance=np.array(matured.variance),
            covariance=np.array(self.influence @ influence),
        )
        p_value = self.posterior.finished(both).p_value(matured.value)
        if p_value < CONTRADICTION_LEVEL:
            yield notice(
                "forecast_contradicted",
                f"The outcomes that have matured give an effect of {matured.value:+.3g}, where the "
                f"forecast is {self.interval.estimate:+.3g} (p = {p_value:.1g}). This experiment "
                "seems to be unlike the past ones. Trust its own outcomes, not the forecast.",
            )


def forecasts(
    columns: Columns, options: Timed, record: Record, review: np.datetime64 | None
) -> dict[str, Forecast]:
    """By treated arm, from the most telling stage that enough units have reached, if any."""
    found: dict[str, list[Forecast]] = {}
    for stage in record.stages:
        with suppress(TooEarly):
            for forecast in _at_stage(columns, options, record, stage, review):
                found.setdefault(forecast.pair.names["treated"], []).append(forecast)
    return {
        name: min(by_stage, key=lambda forecast: forecast.expected_variance)
        for name, by_stage in found.items()
    }


def too_early(record: Record) -> TooEarly:
    first = record.stages[0]
    wait = f", {first.days:g} days after they enroll" if first.days else ""
    return TooEarly(
        f"It is too early even for a forecast. Each arm needs {FEWEST_LABELS} units that have "
        f"reached '{first.name}'{wait}. Wait, or check that those columns are filled in."
    )


def _at_stage(
    columns: Columns,
    options: Timed,
    record: Record,
    stage: ForecastStage,
    review: np.datetime64 | None,
) -> Iterator[Forecast]:
    columns, options = early_view(columns, options, record, stage, review)
    sample = Sample.at_review(columns, options, review)
    posterior = posterior_of(stage)
    for name, arms in sample.arms.comparisons(options.pool).items():
        with suppress(TooEarly):
            pair = Pair(sample, name, arms, options.seed)
            if pair.fewest_labels < FEWEST_LABELS:
                continue
            design = Design.of(pair)
            influence = np.zeros(len(sample.outcome))
            yield Forecast(
                experiments=record.experiments,
                stage=stage,
                posterior=posterior,
                pair=pair,
                design=design,
                options=options,
                early=fit_pair(pair, design, stage.name, influence),
                influence=influence,
            )
