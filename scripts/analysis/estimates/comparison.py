"""One comparison: every row, the primary one, and what could overturn it."""

from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.errors import TooEarly
from ...lib.estimate import Array, Estimate, EstimationError, p_value
from ...lib.fit import Fit
from ...lib.ppi import arm_means, arm_variances
from ...methods.registry import METHODS
from ...methods.staged.fit import StagedFit, fit_staged
from ..checks import every, labels
from ..options import Options
from ..results import Comparison, Interval, Notice, Period, notice, reviewed
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.periods import periods
from . import primary
from .ageing import by_age
from .borderline import borderline
from .calibration import by_index
from .effect import (
    Effect,
    conclusion,
    matured_difference,
    matured_moments,
    staged_interval,
    wald_interval,
)
from .indexed import Indexed, indexed, no_variation
from .threads import second_thread


@dataclass(frozen=True)
class StagedRow:
    """The staged estimate, and what the checks that come with it have found."""

    fitted: StagedFit
    flaws: list[primary.Flaw]
    phases: list[Period]
    warnings: list[Notice]


def compare(
    pair: Pair,
    options: Options,
    shared: list[Notice],
    proxy_weights: Array | None = None,
    with_pictures: bool = True,
) -> tuple[Comparison, Effect]:
    """The comparison, and its primary effect. `shared` are the warnings about the whole sample."""
    with second_thread(pair, options) as beside:
        of_units = beside.submit(lambda: list(every.of_units(pair, options)))
        design = Design.of(pair)
        paper = beside.submit(_paper_rows, pair, design, options, proxy_weights)
        staged_row = _staged_row(pair, design, options, of_units)
        pictures = _pictures(pair, design, options) if with_pictures else {}
    try:
        rows = paper.result()
    except EstimationError as error:
        rows = _without_index(pair, design, options, staged_row, error)

    flaws = [*staged_row.flaws, *primary.flaws_among(rows.notices + staged_row.warnings)]
    estimates = rows.estimates | {"staged": staged_interval(staged_row.fitted, options.alpha)}
    reasons = primary.reasons_for_staged(pair, options, flaws)
    method, reason = primary.choose(pair, options, reasons, estimates)
    interval = estimates[method]
    effect = _effect(method, interval, pair, staged_row.fitted, rows.fit)

    found = [*shared, *primary.overruled(method, flaws), *rows.notices, *staged_row.warnings]
    warnings = reviewed(_still_meaningful(found, flaws), options.accept)
    withheld = any(warning.grave for warning in warnings)
    chance = p_value(effect.bounds) if interval.p_value is None else interval.p_value
    comparison = Comparison(
        treated=pair.names["treated"],
        control=pair.names["control"],
        primary=method,
        counts=pair.counts,
        estimates={method: interval} | estimates,
        tuning=rows.tuning,
        gain=rows.gain,
        diagnostic=rows.diagnostic,
        blind_spot=rows.blind_spot,
        breakdown=rows.breakdown,
        warnings=warnings,
        p_value=chance,
        p_value_holm=chance,
        conclusion=conclusion(interval.lower, interval.upper, withheld),
        borderline=method in ("ppi", "ppi_binary") and borderline(pair, options, method, interval),
        primary_reason=reason,
        broken=primary.broken(estimates, flaws),
        means=effect.means,
        relative=effect.relative(options.alpha),
        margin=effect.margin(options, options.alpha, withheld),
        phases=staged_row.phases,
        **pictures,
    )
    return comparison, effect


def fit_pair(pair: Pair, design: Design, outcome: str, influence: Array | None = None) -> StagedFit:
    """The staged estimate. Any `influence` is filled with that of each row or cluster."""
    if not pair.binary and not any(map(np.ptp, pair.outcomes.values())):
        raise no_variation(outcome)
    try:
        return fit_staged(design.stages, influence)
    except EstimationError as error:
        raise _too_few(pair, error) from None


def _too_few(pair: Pair, error: EstimationError) -> TooEarly:
    arm = pair.names["treated"]
    return TooEarly(f"Too few outcomes have matured in arm '{arm}' and the control. {error}")


def _staged_row(
    pair: Pair, design: Design, options: Options, of_units: Future[list[Notice]]
) -> StagedRow:
    fitted = fit_pair(pair, design, options.outcome)
    phases = periods(pair, design.cuts) if len(design.cuts) else []
    return StagedRow(
        fitted=fitted,
        flaws=list(primary.flaws_of(pair, design, fitted)),
        phases=phases,
        warnings=[*every.of_design(pair, design, fitted, phases, options), *of_units.result()],
    )


def _paper_rows(
    pair: Pair, design: Design, options: Options, proxy_weights: Array | None
) -> Indexed:
    """The paper's estimators. With a log, only on request: new units lack their signals."""
    requested = options.primary not in (None, "staged", "lo")
    if pair.sample.signals and not options.per and (requested or not options.has_log):
        return indexed(pair, design, options, proxy_weights)
    return _plain_rows(pair, design, options)


def _plain_rows(pair: Pair, design: Design, options: Options) -> Indexed:
    """Of the paper's estimators, only the difference between the matured units' means."""
    plain = wald_interval(matured_difference(pair), options.alpha)
    return Indexed(
        estimates={"lo": plain} if plain.se else {},
        notices=list(labels.labeled_shares(pair, design)),
    )


def _without_index(
    pair: Pair, design: Design, options: Options, staged_row: StagedRow, error: EstimationError
) -> Indexed:
    """The rows that need no index, if the staged row is primary and the index cannot be fit."""
    if not primary.reasons_for_staged(pair, options, staged_row.flaws):
        raise _too_few(pair, error) from None
    rows = _plain_rows(pair, design, options)
    left_out = notice("few_labels", f"The methods that need an index are left out. {error}")
    return replace(rows, notices=[left_out, *rows.notices])


def _pictures(pair: Pair, design: Design, options: Options) -> dict[str, Any]:
    return {
        "enrollment": periods(pair),
        "by_index": by_index(pair, design),
        "by_age": by_age(pair, design, options),
    }


def _still_meaningful(warnings: list[Notice], flaws: list[primary.Flaw]) -> list[Notice]:
    """The warnings, less the diagnostic's if both of the rows that it compares are biased."""
    if not any(flaw.biases for flaw in flaws):
        return warnings
    return [warning for warning in warnings if warning.code != "surrogacy_doubted"]


def _effect(
    method: str, interval: Interval, pair: Pair, fitted: StagedFit, fit: Fit | None
) -> Effect:
    """The primary row as an effect that can be had at any level.

    A method without arm means of its own takes the control's from the staged estimate.
    """
    if method == "staged":
        return Effect.of(fitted)

    def bounds(alpha: float) -> tuple[float, float]:
        lower, upper = _estimate(method, pair, fit, alpha).bounds(alpha)
        return lower.item(), upper.item()

    effect = replace(Effect.of(fitted), estimate=interval.estimate, se=interval.se, bounds=bounds)
    if method == "lo":
        means, variances = matured_moments(pair)
        return replace(effect, control_mean=means[0], covariance=np.diag(variances))
    if fit and method in ("ppi", "ppi_binary"):
        control_mean = arm_means(fit.arms, fit.weight)[0, 0] + pair.origin[-1]
        variances = np.add(*arm_variances(fit.arms, fit.weight))[0].clip(0)
        return replace(effect, control_mean=control_mean, covariance=np.diag(variances))
    return effect


def _estimate(method: str, pair: Pair, fit: Fit | None, alpha: float) -> Estimate:
    """A method's estimate at this level, for which some choose their interval and weights."""
    if fit is None:
        return matured_difference(pair)
    if alpha != fit.settings.alpha:
        fit = Fit(fit.pieces, replace(fit.settings, alpha=alpha), like=fit)
    return METHODS[method](fit)
