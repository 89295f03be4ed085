"""Comparisons with a record of past experiments: the forecast, until outcomes take over."""

from collections.abc import Iterator
from contextlib import suppress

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
from .comparison import compare, fit_staged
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
    own_options = options
    if options.primary == "forecast":
        own_options = options.model_copy(update={"primary": None})
    sample, shared = None, lasting
    with suppress(*_waived(own_options, has_forecast=True)):
        sample = Sample.at_review(columns, own_options, review)
        shared = [*lasting, *every.of_sample(sample, own_options)]
    if sample is None:
        lasting += _overdue(columns, options)

    comparisons, too_small = [], []
    for name in columns.arms.comparisons(options.pool):
        forecast, own = found.get(name), None
        with suppress(*_waived(own_options, forecast is not None)):
            pair = _own_pair(sample, name, own_options, needs_enough=forecast is not None)
            if pair:
                own = compare(pair, own_options, shared, proxy_weights)[0]
                own = _beside(own, pair, forecast, options) if forecast else own
        if forecast and (own is None or options.primary == "forecast"):
            comparisons.append(_decided_by(forecast, own, sample, lasting, options))
        elif own and options.primary != "forecast":
            comparisons.append(own)
        else:
            too_small.append(name)
    if not comparisons:
        raise too_early(record)
    left_out = (sample or next(iter(found.values())).pair.sample).left_out
    return [_naming(too_small, comparison) for comparison in comparisons], left_out


def _waived(options: Options, has_forecast: bool) -> list[type[Exception]]:
    """Too few outcomes are no error if a forecast stands in, unless another row was asked for."""
    return [TooEarly] if has_forecast and options.primary is None else []


def _own_pair(
    sample: Sample | None, name: str, options: Options, needs_enough: bool
) -> Pair | None:
    if sample is None or name not in sample.arms.comparisons(options.pool):
        return None
    pair = pair_of(sample, name, options)
    waits = needs_enough and options.primary is None and pair.fewest_labels < FEWEST_LABELS
    return None if waits else pair


def _beside(own: Comparison, pair: Pair, forecast: Forecast, options: Options) -> Comparison:
    """The experiment's own result, with the forecast as one more row."""
    influence = np.zeros(len(pair.sample.outcome))
    fitted = fit_staged(pair, Design.of(pair), options.outcome, influence)
    doubts = [*forecast.contradicted(fitted, influence), *forecast.outside_record()]
    update = {
        "estimates": own.estimates | {"forecast": forecast.interval},
        "warnings": own.warnings + doubts,
        "forecast_basis": forecast.basis,
    }
    return own.model_copy(update=update)


def _decided_by(
    forecast: Forecast,
    own: Comparison | None,
    sample: Sample | None,
    lasting: list[Notice],
    options: Options,
) -> Comparison:
    """The final mean of the control is unknown, so there is no relative effect."""
    interval, pair = forecast.interval, forecast.pair
    if own:
        warnings = own.warnings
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
        estimates={"forecast": interval} | (own.estimates if own else {}),
        tuning=None,
        gain=None,
        diagnostic=None,
        blind_spot=None,
        breakdown=None,
        warnings=warnings,
        p_value=interval.p_value,
        p_value_holm=interval.p_value,
        conclusion=effect.conclusion(interval.lower, interval.upper, withheld),
        primary_reason=ON_REQUEST if own else WHILE_WAITING,
        broken=own.broken if own else {},
        means=None,
        relative=None,
        margin=effect.margin_of(options, interval, None, withheld),
        enrollment=own.enrollment if own else _without_outcomes(pair),
        forecast_basis=forecast.basis,
    )


def _counts(early: Pair, sample: Sample | None) -> dict[str, Count]:
    """Of the units whose real outcome has matured, and not of those that reached a stage."""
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
    if not too_small or any(warning.code == "small_arm" for warning in comparison.warnings):
        return comparison
    message = f"Too few units have come far enough in {listing(too_small)}, which is left out."
    warnings = [*comparison.warnings, notice("small_arm", message)]
    return comparison.model_copy(update={"warnings": warnings})
