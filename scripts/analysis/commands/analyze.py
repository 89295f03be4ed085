"""`analyze`: one review with the paper's rows, for each arm against the control."""

from typing import Any

from ...common.errors import InputError, TooEarly, flag, listing
from ...common.version import __version__
from ...lib.estimate import holm_adjusted, p_value
from ..checks.calendar.unusual_days import activity
from ..engine.review import Review, review, spec_of
from ..engine.threads import one_blas_thread
from ..estimates.effect import conclusion, margin_of, sign_of
from ..estimates.forecast import Forecast
from ..estimates.pictures import by_age, by_index
from ..estimates.primary import Choice, broken
from ..estimates.side_fits import borderline
from ..loading.metrics import load
from ..loading.record import record_for
from ..options import AnalyzeOptions
from ..results import Comparison, Record, notice
from ..sample.design import Design
from ..sample.pair import periods
from ..sample.schedule import FEWEST_LABELS
from .display import Analysis
from .provenance import source_of, stored

WHILE_WAITING = (
    f"The forecast decides until each arm has {FEWEST_LABELS} units whose outcome has matured."
)
ON_REQUEST = "The forecast decides because of --primary forecast."


def analyze(data: Any, options: AnalyzeOptions) -> Analysis:
    """Estimate each arm's effect while the outcome has matured for only some units.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    if options.primary == "so_far":
        raise InputError(
            f"{flag('primary')} so_far is for `monitor` and `decide`. `analyze` speaks of "
            "the whole window."
        )
    (columns,) = load(data, [spec_of(options)])
    spec = columns.spec
    comparisons = []
    waiting = []
    with one_blas_thread(columns):
        for arm in review(columns, spec.timing.review):
            left_out = arm.left_out
            if comparison := _comparison(arm):
                comparisons.append(comparison)
            elif spec.has_record:
                waiting.append(arm.treated)
    if not comparisons:
        raise _too_early_for_a_forecast(columns.once(record_for))
    return Analysis(
        format=1,
        version=__version__,
        data=source_of(data, columns, left_out),
        options=stored(spec, AnalyzeOptions),
        review=None if spec.timing.review is None else spec.timing.text(spec.timing.review),
        comparisons=_holm([_naming(waiting, shown) for shown in comparisons], spec.alpha),
        activity=activity(columns),
    )


def _comparison(arm: Review) -> Comparison | None:
    """What the arm shows, if anything. Waiting is an error, unless a record may stand in."""
    spec = arm.units.spec
    measured = _measured(arm, arm.design, arm.choice) if arm.design and arm.choice else None
    if measured and spec.primary != "forecast":
        return measured
    may_forecast = spec.has_record and spec.primary in (None, "forecast")
    if arm.forecast and (may_forecast or arm.is_too_small):
        return _forecast(arm, arm.forecast, measured)
    is_awaited = arm.is_too_small or (may_forecast and not arm.units.labeled.any())
    if arm.too_early and not is_awaited:
        raise arm.too_early
    return None


def _measured(arm: Review, design: Design, choice: Choice) -> Comparison:
    """The comparison on matured outcomes. Any forecast is one more row."""
    spec = arm.units.spec
    effect = choice.effect
    interval = choice.estimates[choice.method]
    chance = p_value(effect.bounds) if interval.p_value is None else interval.p_value
    has_folds = choice.method in ("ppi", "ppi_binary")
    comparison = Comparison(
        treated=arm.treated,
        control=arm.control,
        primary=choice.method,
        counts=arm.counts,
        estimates=choice.estimates,
        tuning=choice.rows.tuning,
        gain=choice.rows.gain,
        diagnostic=choice.rows.diagnostic,
        blind_spot=choice.rows.blind_spot,
        breakdown=choice.rows.breakdown,
        warnings=arm.warnings,
        p_value=chance,
        p_value_holm=chance,
        conclusion=conclusion(sign_of(interval), arm.is_withheld),
        borderline=has_folds and borderline(design.pair, choice.method, interval),
        primary_reason=choice.reason,
        broken=broken(choice.estimates, choice.flaws),
        means=effect.means,
        relative=effect.relative(spec.alpha),
        margin=effect.margin(spec, spec.alpha, arm.is_withheld),
        phases=design.phases,
        enrollment=periods(design.pair),
        by_index=by_index(design),
        by_age=by_age(design),
    )
    if not arm.forecast:
        return comparison
    rows = choice.estimates | {"forecast": arm.forecast.interval}
    return comparison.model_copy(update={"estimates": rows, "forecast_basis": arm.forecast.basis})


def _forecast(arm: Review, forecast: Forecast, measured: Comparison | None) -> Comparison:
    """A comparison whose primary row is the forecast.

    The final mean of the control is unknown, so there is no relative effect.
    """
    interval = forecast.interval
    assert interval.p_value is not None
    if measured:
        enrollment = measured.enrollment
    else:
        early = periods(forecast.design.pair)
        enrollment = [period.model_copy(update={"labeled": 0}) for period in early]
    return Comparison(
        treated=arm.treated,
        control=arm.control,
        primary="forecast",
        counts=arm.counts,
        estimates={"forecast": interval} | (measured.estimates if measured else {}),
        tuning=None,
        gain=None,
        diagnostic=None,
        blind_spot=None,
        breakdown=None,
        warnings=arm.warnings,
        p_value=interval.p_value,
        p_value_holm=interval.p_value,
        conclusion=conclusion(sign_of(interval), arm.is_withheld),
        primary_reason=ON_REQUEST if measured else WHILE_WAITING,
        broken=measured.broken if measured else {},
        means=None,
        relative=None,
        margin=margin_of(arm.units.spec, interval, None, arm.is_withheld),
        enrollment=enrollment,
        forecast_basis=forecast.basis,
    )


def _too_early_for_a_forecast(record: Record) -> TooEarly:
    first = record.stages[0]
    wait = f", {first.days:g} days after they enroll" if first.days else ""
    return TooEarly(
        f"It is too early even for a forecast. Each arm needs {FEWEST_LABELS} units that have "
        f"reached '{first.name}'{wait}. Wait, or check that those columns are filled in."
    )


def _naming(waiting: list[str], comparison: Comparison) -> Comparison:
    """The comparison, with a warning that names the arms which are left out."""
    if not waiting or any(warning.code == "small_arm" for warning in comparison.warnings):
        return comparison
    message = f"Too few units have come far enough in {listing(waiting)}, which is left out."
    warnings = [*comparison.warnings, notice("small_arm", message)]
    return comparison.model_copy(update={"warnings": warnings})


def _holm(comparisons: list[Comparison], alpha: float) -> list[Comparison]:
    """A sign that is clear on its own may not be among several comparisons."""
    adjusted = holm_adjusted([comparison.p_value for comparison in comparisons])
    together = []
    for comparison, holm in zip(comparisons, adjusted, strict=True):
        update: dict[str, Any] = {"p_value_holm": holm}
        if comparison.p_value < alpha <= holm and comparison.conclusion != "withheld":
            update["conclusion"] = "unclear"
        together.append(comparison.model_copy(update=update))
    return together
