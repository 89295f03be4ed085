"""Which row to decide on and why, and which rows' assumptions this experiment breaks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, flag
from ...lib.estimate import Array, Estimate, EstimationError
from ...lib.fit import Fit
from ...lib.ppi import arm_means, arm_variances
from ...methods.registry import METHODS
from ...methods.staged.fit import SKEWED, StagedFit, fit_staged
from ..results import Interval, Notice, notice
from ..sample.design import Design, too_few
from ..sample.pair import Pair
from .effect import (
    Effect,
    effect_if_possible,
    matured_difference,
    matured_moments,
    staged_interval,
    tested_interval,
)
from .paper_rows import PaperRows, plain_rows

LONG_TAIL = 20  # A kurtosis. An exponential has 9, and a lognormal with σ = 0.75 has 20.
UNEVEN_DAYS = "unusual days met matured and newer units at different ages"


class Flaw(NamedTuple):
    """Something in the experiment that breaks the assumptions of some rows.

    `mark` stands beside each row but those `spared`. A flaw that `biases` is never safe.
    The staged row allows for every flaw but one that `spoils_staged`.
    """

    mark: str
    reason: str
    spared: tuple[str, ...] = ()
    biases: bool = True
    spoils_staged: bool = False


@dataclass(frozen=True)
class Choice:
    """The `method` to decide on, with its `effect`, and the rows that it was chosen from."""

    method: str
    effect: Effect
    reason: str = ""
    estimates: dict[str, Interval] = field(default_factory=dict)
    rows: PaperRows = field(default_factory=PaperRows)
    flaws: list[Flaw] = field(default_factory=list)


def choose_for_looks(design: Design, uneven_days: bool) -> Choice:
    """Looks need each unit's influence, so they take the staged row or the matured units'."""
    method, effect = "staged", Effect.of(design.fitted, design.influence)
    primary = design.pair.spec.primary
    if primary == "lo":
        method, effect = "lo", effect_if_possible(design.matured(), with_influence=True) or effect
    elif uneven_days and primary != "staged":
        method = "adjusted" if design.pair.sample.predictors.covariates else "lo"
        effect = Effect.of(*_matured_fit(design))
    return Choice(method, effect.allowing_for_few_events(design.pair))


def choose(
    design: Design, paper: Callable[[], PaperRows], warnings: list[Notice], uneven_days: bool
) -> Choice:
    """Among the staged row and the `paper`'s. `warnings` are those about the design.

    After `uneven_days` it is the matured units' comparison, unless the user has fixed a row.
    """
    pair = design.pair
    flaws = list(_flaws_of(design))
    try:
        rows = paper()
    except EstimationError as error:
        if not _reasons_for_staged(pair, flaws):
            raise too_few(pair, error) from None
        rows = plain_rows(design)
        left_out = notice("few_labels", f"The methods that need an index are left out. {error}")
        rows = replace(rows, notices=[left_out, *rows.notices])
    flaws += _flaws_among(rows.notices + warnings)
    estimates = rows.estimates | {"staged": staged_interval(design.fitted, pair.spec.alpha)}
    if uneven_days:
        flaws.append(Flaw("unusual days", UNEVEN_DAYS, ("lo",), biases=False, spoils_staged=True))
    if uneven_days and not pair.spec.fixed_row:
        fitted, influence = _matured_fit(design)
        method, effect = "adjusted", Effect.of(fitted, influence)
        reason = f"The matured units' comparison is primary because {UNEVEN_DAYS}."
        estimates[method] = staged_interval(fitted, pair.spec.alpha)
    else:
        method, reason = _method(pair, _reasons_for_staged(pair, flaws), estimates)
        effect = _effect(method, estimates[method], design, rows.fit)
    effect = effect.allowing_for_few_events(pair)
    if pair.few_events:
        wider = tested_interval(effect, pair.spec.alpha).model_dump(exclude_unset=True)
        estimates[method] = estimates[method].model_copy(update=wider)
    return Choice(
        method=method,
        effect=effect,
        reason=reason,
        estimates={method: estimates[method]} | estimates,
        rows=rows,
        flaws=flaws,
    )


def _matured_fit(design: Design) -> tuple[StagedFit, Array | None]:
    """The matured units with their covariates, strata and clusters, and any influence on that."""
    influence = None if design.influence is None else np.zeros_like(design.influence)
    try:
        return fit_staged(design.matured(with_covariates=True), influence), influence
    except EstimationError as error:
        raise too_few(design.pair, error) from None


def _flaws_of(design: Design) -> Iterator[Flaw]:
    pair = design.pair
    if design.stages.cluster is not None:
        yield Flaw("clusters", "units come in clusters")
    if len(design.cuts):
        yield Flaw("a ramp", "the treated share changes over enrollment")
    if design.unequal:
        yield Flaw("unequal strata", "the treated share differs between strata")
    if waiting := pair.sample.arrival.waiting:
        name = max(waiting, key=lambda name: waiting[name])
        reason = f"'{name}' is not known yet for {waiting[name]:,} units"
        if pair.sample.columns.log:
            reason = "it uses the running totals of units that have not matured"
        yield Flaw("late signals", reason, ("lo",))
    if not pair.binary and abs(design.fitted.skewness) > SKEWED:
        yield Flaw("a long tail", "the outcome is skewed and the arms are unequal", biases=False)
    elif _long_tailed(np.concatenate([*pair.outcomes.values()])):
        yield Flaw("a long tail", "the outcome has a long tail", ("lo",), biases=False)
    elif not waiting:  # Otherwise the rows that a signal's tail would spoil are marked already.
        tails = (
            name for name, values in pair.sample.signals.items() if _long_tailed(values[pair.rows])
        )
        if name := next(tails, ""):
            yield Flaw("a long tail", f"'{name}' has a long tail", ("lo",), biases=False)


def _flaws_among(notices: list[Notice]) -> Iterator[Flaw]:
    codes = {warning.code for warning in notices}
    if "labeled_units_differ" in codes:
        yield Flaw(
            "selected labels", "the matured units differ from the others", ("aipw", "si", "cp")
        )
    if "covariate_imbalance" in codes:  # The data cannot say which rows that breaks.
        yield Flaw("", "a covariate differs between the arms", tuple(METHODS), biases=False)


def _long_tailed(values: Array) -> bool:
    """Whether the kurtosis is large. A rare 0/1 column's is too, but it has no tail."""
    values = values[~np.isnan(values)].astype(float, copy=False)
    if not len(values) or ((values == values.min()) | (values == values.max())).all():
        return False
    squares = ((values - values.mean()) / np.ptp(values)) ** 2
    return bool(len(values) * (squares @ squares) > LONG_TAIL * squares.sum() ** 2)


def _reasons_for_staged(pair: Pair, flaws: list[Flaw]) -> list[str]:
    spec = pair.spec
    reasons = [flaw.reason for flaw in flaws]
    if spec.strata and not any(flaw.mark == "unequal strata" for flaw in flaws):
        reasons.append("units were randomised within strata")
    if pair.sample.columns.known_after and not pair.sample.arrival.waiting:
        reasons.append("the signals become known at stated ages")
    if not spec.kind.is_plain:
        reasons.append(f"the outcome is {spec.kind.name}")
    elif not pair.sample.signals:
        reasons.append("there is no early signal, so it is the adjusted difference in means")
    return reasons


def _method(pair: Pair, reasons: list[str], methods: Iterable[str]) -> tuple[str, str]:
    """The primary method, and a sentence on why."""
    spec = pair.spec
    if spec.fixed_row:
        if spec.fixed_row not in methods:
            raise InputError(
                f"{flag('primary', spec.fixed_row)} has no row here. Choose from: "
                f"{', '.join(methods)}."
            )
        return spec.fixed_row, "The primary row was fixed with --primary."
    if reasons:
        return "staged", f"The staged row is primary because {', and '.join(reasons)}."
    return (
        "ppi_binary" if pair.binary else "ppi",
        "PPI++ is primary because all units seem to have had the same chance of treatment, and "
        "the matured ones look like a random sample.",
    )


def broken(methods: Iterable[str], flaws: list[Flaw]) -> dict[str, str]:
    """By method, the marks of the flaws that it does not allow for."""
    marks = {
        method: ", ".join(flaw.mark for flaw in flaws if _breaks(flaw, method))
        for method in methods
    }
    return {method: mark for method, mark in marks.items() if mark}


def _breaks(flaw: Flaw, method: str) -> bool:
    if method == "staged":
        return flaw.spoils_staged
    return method not in ("adjusted", *flaw.spared)


def primary_broken(choice: Choice) -> Iterator[Notice]:
    method = choice.method
    if mark := broken([method], [flaw for flaw in choice.flaws if flaw.biases]).get(method):
        message = f"--primary {method} does not allow for {mark}. Give --primary staged."
        yield notice("primary_broken", message, grave=True)


def row_warnings(choice: Choice) -> Iterator[Notice]:
    """Those of the paper's rows, less the diagnostic's if both rows that it compares are biased."""
    are_biased = any(flaw.biases for flaw in choice.flaws)
    for warning in choice.rows.notices:
        if not (are_biased and warning.code == "surrogacy_doubted"):
            yield warning


def _effect(method: str, interval: Interval, design: Design, fit: Fit | None) -> Effect:
    """The primary row as an effect that can be had at any level.

    A method without arm means of its own takes the control's from the staged estimate.
    """
    pair = design.pair
    staged = Effect.of(design.fitted, design.influence)
    if method == "staged":
        return staged
    if not pair.spec.kind.is_additive:  # Its only other row is that of the matured units.
        return Effect.of(fit_staged(design.matured()))

    def bounds(alpha: float) -> tuple[float, float]:
        lower, upper = _estimate(method, pair, fit, alpha).bounds(alpha)
        return lower.item(), upper.item()

    effect = replace(
        staged, estimate=interval.estimate, se=interval.se, bounds=bounds, influence=None
    )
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
