"""One comparison: every row, the primary one, and what could overturn it."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ...common.errors import TooEarly
from ...lib.estimate import Array, EstimationError, divide, p_value
from ...lib.fit import Fit
from ...lib.methods import METHODS
from ...lib.staged import Staged, staged
from ..checks import every, labels
from ..options import Options
from ..results import Bin, Comparison, Notice, notice, reviewed
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.periods import periods
from . import effect, primary
from .ageing import by_age
from .indexed import Indexed, borderline, indexed, no_variation

BINS, MOST_CELLS, MANY_ROWS = 10, 10**6, 200_000


def fit_staged(pair: Pair, design: Design, outcome: str, record: Array | None = None) -> Staged:
    if not pair.binary and not any(map(np.ptp, pair.outcomes.values())):
        raise no_variation(outcome)
    try:
        return staged(design.stages, record)
    except EstimationError as error:
        raise _too_few(pair, error) from None


def _too_few(pair: Pair, error: EstimationError) -> TooEarly:
    return TooEarly(f"Too few labels for arm '{pair.names['treated']}' and the control. {error}")


def compare(
    pair: Pair, options: Options, proxy_weights: Array | None, shared: list[Notice]
) -> Comparison:
    """`shared` are the warnings about the whole sample."""
    design = Design.of(pair)
    # The two passes share nothing, and NumPy lets both run. BLAS's own threads would spin against
    # them, but finding BLAS takes longer than a small analysis.
    one_each = threadpool_limits(1, "blas") if len(pair.rows) > MANY_ROWS else nullcontext()
    with one_each, ThreadPoolExecutor(1) as pool:
        paper = pool.submit(_paper_rows, pair, design, options, proxy_weights)
        enrollment, by_index = pool.submit(periods, pair), pool.submit(_by_index, pair, design)
        ageing = pool.submit(by_age, pair, design, options)
        fitted = fit_staged(pair, design, options.outcome)
        flaws = list(primary.flaws_of(pair, design, fitted))
        phases = periods(pair, design.cuts) if len(design.cuts) else []
        checked = list(every.of_pair(pair, design, fitted, phases, options))
    try:
        rows = paper.result()
    except EstimationError as error:
        # Where the staged row is primary, it does not wait for an index that cannot be fitted.
        if not primary.reasons_for_staged(pair, options, flaws):
            raise _too_few(pair, error) from None
        rows = _plain_rows(pair, design, options)
        rows.notices.insert(
            0, notice("few_labels", f"The rows that need an index are left out. {error}")
        )
    flaws += primary.flaws_among(rows.notices + checked)
    estimates = rows.estimates | {"staged": effect.staged_interval(fitted, options.alpha)}
    method, reason = primary.choose(
        pair, options, primary.reasons_for_staged(pair, options, flaws), estimates
    )
    interval = estimates[method]
    warnings = [*shared, *primary.overruled(method, flaws), *rows.notices, *checked]
    if any(flaw.biases for flaw in flaws):  # Then the diagnostic compares two broken rows.
        warnings = [warning for warning in warnings if warning.code != "surrogacy_doubted"]
    warnings = reviewed(warnings, options.accept)
    withheld = any(warning.grave for warning in warnings)
    control, covariance = effect.levels(method, pair, fitted, rows.fit)
    relative = effect.relative(interval, control, covariance, options.alpha)
    p = _p_value(method, rows) if interval.p_value is None else interval.p_value
    return Comparison(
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
        p_value=p,
        p_value_holm=p,
        conclusion=effect.conclusion(interval.lower, interval.upper, withheld),
        borderline=method in ("ppi", "ppi_binary") and borderline(pair, options, method, interval),
        primary_reason=reason,
        broken=primary.broken(estimates, flaws),
        means=effect.means_of(interval, control),
        relative=relative,
        margin=effect.margin_of(options, interval, relative, withheld),
        phases=phases,
        enrollment=enrollment.result(),
        by_index=by_index.result(),
        by_age=ageing.result(),
    )


def _paper_rows(
    pair: Pair, design: Design, options: Options, proxy_weights: Array | None
) -> Indexed:
    """With a log they must be asked for, since the newest units lack its checkpoints."""
    asked = options.primary not in (None, "staged", "lo")
    if pair.sample.signals and not options.per and (asked or not options.has_log):
        return indexed(pair, design, options, proxy_weights)
    return _plain_rows(pair, design, options)


def _plain_rows(pair: Pair, design: Design, options: Options) -> Indexed:
    plain, notices = (
        effect.labeled_only(pair, options.alpha),
        list(labels.labeled_shares(pair, design)),
    )
    return Indexed(estimates={"lo": plain} if plain.se else {}, notices=notices)


def _p_value(method: str, rows: Indexed) -> float:
    """For a row whose interval is not Wald's."""
    fit = rows.fit
    assert fit
    return p_value(
        lambda alpha: METHODS[method](
            Fit(fit.pieces, replace(fit.settings, alpha=alpha), fit)
        ).bounds()
    )


def _by_index(pair: Pair, design: Design) -> dict[str, list[Bin]]:
    """Each arm's mean outcome in tenths of one linear index, which is fitted to both.

    The levels of strata and phases are taken out, or they would pass for a gap between the arms.
    """
    predictors, labeled = pair.sample.predictors, np.flatnonzero(pair.labeled)
    labeled = labeled[:: len(labeled) * pair.layout.width // MOST_CELLS + 1]
    is_ratio = pair.sample.denominator is not None
    if is_ratio or not pair.sample.signals or len(labeled) < 5 * pair.layout.width:
        return {}
    rows, treated = pair.rows[labeled], pair.treated[labeled]
    columns, outcome = (
        np.array(predictors.take(rows), dtype=float).T,
        pair.sample.outcome[rows].astype(float),
    )
    stratum = design.stages.stratum[rows] + 1
    for values in (*columns.T, outcome):
        values += (
            values.mean() - divide(np.bincount(stratum, values), np.bincount(stratum))[stratum]
        )
    columns = (columns - columns.mean(axis=0)) / np.ptp(columns, axis=0).clip(
        1e-12 * np.abs(columns).max(axis=0) + 1e-300
    )
    index = outcome.mean() + columns @ np.linalg.lstsq(columns, outcome - outcome.mean())[0]
    # Where most units share one value, as non-buyers do, the bins go to the others.
    distinct = np.unique(index)
    bins = np.searchsorted(distinct[len(distinct) * np.arange(BINS) // BINS], index, side="right")
    return {
        side: [
            Bin(index=index[inside].mean(), outcome=outcome[inside].mean())
            for number in np.unique(bins)
            if (inside := (bins == number) & in_arm).sum() > 2
        ]
        for side, in_arm in (("treated", treated), ("control", ~treated))
    }
