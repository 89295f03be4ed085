"""What finished experiments show of one stage: its index, its slope and its track record."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from ...lib.estimate import Array, critical_value, divide
from ...methods.forecast.contrasts import Contrasts, index_weights
from ...methods.forecast.mixture import Mixture
from ...methods.forecast.pooling import Sampling
from ...methods.forecast.posterior import Effects, Evidence, Posterior, learn
from ..results import ForecastStage, Interval, Track, Trial

SHORT_RECORD = 10  # With fewer experiments, seeing no link says little.
NO_EFFECTS_LEVEL = 0.05
Finding = Literal["predicts", "reverses", "no_link", "no_effects", "too_few"]


@dataclass(frozen=True)
class Finished:
    """One comparison. The columns of its `contrasts` are the signals, and then the outcome."""

    experiment: str
    treated: str
    control: str
    units: int
    contrasts: Contrasts
    sampling: Sampling
    is_small: bool  # Too small to estimate its own sampling covariance.
    control_mean: float


def stage_of(
    past: list[Finished],
    name: str,
    signals: list[str],
    days: float | None,
    days_sooner: float | None,
    alpha: float,
) -> ForecastStage:
    """`signals` are the first columns of the contrasts: all that are known by this stage."""
    comparisons = [row.contrasts for row in past]
    weights = index_weights(np.sum([row.scatter for row in comparisons], axis=0), len(signals))
    effects = Effects.of(comparisons, weights)
    experiment = numbered([row.experiment for row in past])
    evidence = learn(effects, experiment)
    rows = _trials(past, effects, evidence, alpha)
    posterior = evidence.posterior()
    lower, slope, upper = posterior.slope_quantiles(alpha / 2, 0.5, 1 - alpha / 2)
    return ForecastStage(
        name=name,
        days=days,
        weights=dict(zip(signals, weights.tolist(), strict=True)),
        slope=slope,
        slope_lower=lower,
        slope_upper=upper,
        residual_sd=posterior.median_sd,
        finding=_finding(effects, experiment, lower, upper),
        track=_track(rows, effects, days_sooner, alpha),
    )


def posterior_of(stage: ForecastStage) -> Posterior:
    """Worked out again from the moments, which are all that a record keeps."""
    rows = stage.track.rows
    effects = Effects(
        early=np.array([row.early for row in rows]),
        final=np.array([row.final for row in rows]),
        early_variance=np.array([row.early_se**2 for row in rows]),
        final_variance=np.array([row.final_se**2 for row in rows]),
        covariance=np.array([row.correlation * row.early_se * row.final_se for row in rows]),
    )
    return learn(effects, numbered([row.experiment for row in rows])).posterior()


def numbered(names: list[str]) -> Array:
    return np.unique(names, return_inverse=True)[1]


def interval_of(forecast: Mixture, alpha: float) -> Interval:
    """The median, and half the range of its central 68% as a standard error."""
    lower, upper = forecast.bounds(alpha)
    low, high = forecast.bounds(0.3173)
    return Interval(
        estimate=float(forecast.quantile(0.5)),
        se=float(high - low) / 2,
        lower=float(lower),
        upper=float(upper),
        p_value=forecast.p_value(),
    )


def _trials(
    past: list[Finished], effects: Effects, evidence: Evidence, alpha: float
) -> list[Trial]:
    """Each comparison, forecast from all the other experiments."""
    others = {row: posterior for rows, posterior in evidence.without_each() for row in rows}
    rows = range(len(past))
    forecasts = [
        others[row].forecast(effects.early[row], effects.early_variance[row]) for row in rows
    ]
    finals = [others[row].finished(effects[row]) for row in rows]
    limits = np.transpose(Mixture.stacked(forecasts).bounds(alpha)).tolist()
    expected = np.transpose(Mixture.stacked(finals).bounds(alpha)).tolist()
    return [_trial(past[row], effects[row], limits[row], expected[row]) for row in rows]


def _trial(past: Finished, effects: Effects, limits: list[float], expected: list[float]) -> Trial:
    """`limits` are those of its true effect's forecast, and `expected` of its final estimate's."""
    lower, upper = limits
    expected_lower, expected_upper = expected
    sign = (lower > 0) - (upper < 0)
    early_se = float(effects.early_variance.clip(0)) ** 0.5
    final_se = float(effects.final_variance) ** 0.5
    return Trial(
        experiment=past.experiment,
        treated=past.treated,
        control=past.control,
        units=past.units,
        early=float(effects.early),
        early_se=early_se,
        final=float(effects.final),
        final_se=final_se,
        correlation=float(divide(effects.covariance, early_se * final_se).clip(-1, 1)),
        lower=lower,
        upper=upper,
        expected_lower=expected_lower,
        expected_upper=expected_upper,
        covered=bool(expected_lower <= effects.final <= expected_upper),
        call="open" if not sign else "right" if sign * effects.final > 0 else "wrong",
        control_mean=past.control_mean,
    )


def _track(rows: list[Trial], effects: Effects, days_sooner: float | None, alpha: float) -> Track:
    calls = [row.call for row in rows]
    right = calls.count("right") / len(rows)
    # At face value, the final estimate differs from the early one by sampling noise alone.
    noise = effects.early_variance + effects.final_variance - 2 * effects.covariance
    within = (effects.final - effects.early) ** 2 <= critical_value(alpha) ** 2 * noise
    return Track(
        covered=float(np.mean([row.covered for row in rows])),
        index_covered=float(within.mean()),
        right=right,
        wrong=calls.count("wrong") / len(rows),
        open=calls.count("open") / len(rows),
        weeks_saved=None if days_sooner is None else right * days_sooner / 7,
        rows=rows,
    )


def _finding(effects: Effects, experiment: Array, lower: float, upper: float) -> Finding:
    experiments = experiment.max() + 1
    weights = 1 / np.bincount(experiment)[experiment]
    statistics = (
        weights @ divide(effects.early**2, effects.early_variance),
        weights @ (effects.final**2 / effects.final_variance),
    )
    if chdtrc(experiments, max(statistics)) > NO_EFFECTS_LEVEL / 2:
        return "no_effects"
    if lower > 0:
        return "predicts"
    if upper < 0:
        return "reverses"
    return "too_few" if experiments < SHORT_RECORD else "no_link"
