"""Comparisons with a record of past experiments: the forecast, until outcomes take over."""

from collections.abc import Iterator

import numpy as np

from ...common.errors import TooEarly, listing
from ...lib.estimate import Array
from ..checks import every
from ..options import Options
from ..results import Comparison, Count, Notice, Period, Record, notice, reviewed
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair, pair_of
from ..sample.periods import periods
from ..sample.schedule import FEWEST_LABELS
from ..sample.units import Sample, overdue
from . import effect
from .comparison import compare, fit_pair
from .forecast import Forecast, forecasts, too_early

WHILE_WAITING = (
    f"The forecast decides until each arm has {FEWEST_LABELS} units whose outcome has matured."
)
ON_REQUEST = "The forecast decides because of --primary forecast."


def compare_with_record(
    columns: Columns, options: Options, record: Record, proxy_weights: Array | None
) -> tuple[list[Comparison], dict[str, int]]:
    """Every comparison, and the counts of the rows that were left out."""
    review = columns.timing.review
    found = forecasts(columns, options, record, review)
    lasting = list(every.of_table(columns, options))
    on_request = options.primary == "forecast"
    outcome_options = options.model_copy(update={"primary": None}) if on_request else options
    sample = _sample_if_matured(columns, outcome_options)
    if sample is None:
        lasting += _overdue(columns, options)
    shared = [*lasting, *every.of_sample(sample, outcome_options)] if sample else lasting

    comparisons = []
    too_small = []
    for name in columns.arms.comparisons(options.pool):
        forecast = found.get(name)
        measured = None
        if sample and name in sample.arms.comparisons(options.pool):
            measured = _measured(sample, name, forecast, outcome_options, shared, proxy_weights)
        if measured and not on_request:
            comparisons.append(measured)
        elif forecast:
            comparisons.append(_decided_by(forecast, measured, sample, lasting, options))
        else:
            too_small.append(name)
    if not comparisons:
        raise too_early(record)
    left_out = (sample or next(iter(found.values())).pair.sample).left_out
    return [_naming(too_small, comparison) for comparison in comparisons], left_out


def _sample_if_matured(columns: Columns, options: Options) -> Sample | None:
    """The sample, or None if it is too early and --primary asks for no row that needs outcomes."""
    try:
        return Sample.at_review(columns, options, columns.timing.review)
    except TooEarly:
        if options.primary:
            raise
        return None


def _measured(
    sample: Sample,
    name: str,
    forecast: Forecast | None,
    options: Options,
    shared: list[Notice],
    proxy_weights: Array | None,
) -> Comparison | None:
    """The comparison on matured outcomes, or None if they are few and the forecast stands in."""
    may_wait = forecast is not None and options.primary is None
    try:
        pair = pair_of(sample, name, options)
        if may_wait and pair.fewest_labels < FEWEST_LABELS:
            return None
        comparison, _ = compare(pair, options, shared, proxy_weights)
        return _beside(comparison, pair, forecast, options) if forecast else comparison
    except TooEarly:
        if not may_wait:
            raise
        return None


def _beside(measured: Comparison, pair: Pair, forecast: Forecast, options: Options) -> Comparison:
    """The experiment's own result, with the forecast as one more row."""
    influence = np.zeros(len(pair.sample.outcome))
    fitted = fit_pair(pair, Design.of(pair), options.outcome, influence)
    doubts = [*forecast.contradicted(fitted, influence), *forecast.outside_record()]
    update = {
        "estimates": measured.estimates | {"forecast": forecast.interval},
        "warnings": measured.warnings + doubts,
        "forecast_basis": forecast.basis,
    }
    return measured.model_copy(update=update)


def _decided_by(
    forecast: Forecast,
    measured: Comparison | None,
    sample: Sample | None,
    lasting: list[Notice],
    options: Options,
) -> Comparison:
    """A comparison whose primary row is the forecast.

    The final mean of the control is unknown, so there is no relative effect.
    """
    interval = forecast.interval
    pair = forecast.pair
    if measured:
        warnings = measured.warnings
    else:
        found = [*lasting, *forecast.data_warnings(), *forecast.outside_record()]
        warnings = reviewed(found, options.accept)
    withheld = any(warning.grave for warning in warnings)
    assert interval.p_value is not None
    return Comparison(
        treated=pair.names["treated"],
        control=pair.names["control"],
        primary="forecast",
        counts=_counts(pair, sample),
        estimates={"forecast": interval} | (measured.estimates if measured else {}),
        tuning=None,
        gain=None,
        diagnostic=None,
        blind_spot=None,
        breakdown=None,
        warnings=warnings,
        p_value=interval.p_value,
        p_value_holm=interval.p_value,
        conclusion=effect.conclusion(interval.lower, interval.upper, withheld),
        primary_reason=ON_REQUEST if measured else WHILE_WAITING,
        broken=measured.broken if measured else {},
        means=None,
        relative=None,
        margin=effect.margin_of(options, interval, None, withheld),
        enrollment=measured.enrollment if measured else _without_outcomes(pair),
        forecast_basis=forecast.basis,
    )


def _counts(early: Pair, sample: Sample | None) -> dict[str, Count]:
    """Each arm's units, labeled where the real outcome has matured and not just the stage."""
    matured = sample.labeled[early.rows] if sample else np.zeros(len(early.rows), bool)
    sides = {"treated": early.treated, "control": ~early.treated}
    return {
        side: Count(units=int(inside.sum()), labeled=int(matured[inside].sum()))
        for side, inside in sides.items()
    }


def _without_outcomes(early: Pair) -> list[Period]:
    return [period.model_copy(update={"labeled": 0}) for period in periods(early)]


def _overdue(columns: Columns, options: Options) -> Iterator[Notice]:
    """An outcome column that is empty or absent, although windows have closed."""
    review = columns.timing.review
    if review is not None and columns.enrolled is not None and not options.empty:
        due = (columns.arms.codes >= 0) & (columns.enrolled <= review - columns.timing.window)
        yield from overdue(int(np.count_nonzero(due & np.isnan(columns.outcome))))


def _naming(too_small: list[str], comparison: Comparison) -> Comparison:
    """The comparison, with a warning that names the arms which are left out."""
    if not too_small or any(warning.code == "small_arm" for warning in comparison.warnings):
        return comparison
    message = f"Too few units have come far enough in {listing(too_small)}, which is left out."
    warnings = [*comparison.warnings, notice("small_arm", message)]
    return comparison.model_copy(update={"warnings": warnings})
