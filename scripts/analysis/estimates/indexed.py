"""The paper's rows, which rest on a surrogate index, with the diagnostic and its blind spot."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import erfc, sqrt

import numpy as np

from ...common.errors import InputError, TooEarly
from ...lib.aipw import PROPENSITY_RANGE
from ...lib.arms import INDEX, OUTCOME, Arms
from ...lib.binary import ppi_binary
from ...lib.blind_spot import damage_edge, detection_edge
from ...lib.bounded import breakdown
from ...lib.estimate import Array, Estimate, divide, p_value
from ...lib.fit import Fit, Settings
from ...lib.index import ROUNDING
from ...lib.methods import METHODS
from ..checks import LEVEL, labels
from ..options import Options
from ..results import BlindSpot, Breakdown, Diagnostic, Gain, Interval, Notice, notice
from ..sample.design import Design
from ..sample.pair import Pair
from .nuisance import labeling_model

WARNING_LEVEL = 0.1
REFOLDS = 8
TRUST_THE_INDEX = ("si", "hybrid", "bounded", "cp")
# Nearer to AIPW's floor, clipping would bias its estimate and shrink its interval.
SMALLEST_MODELED_SHARE = 2 * PROPENSITY_RANGE[0]
EXACT_INDEX = (
    "The index matches every matured outcome exactly, so the diagnostic is left out. Check that "
    "no surrogate, covariate or prediction is a copy of the outcome."
)


@dataclass(frozen=True)
class Indexed:
    fit: Fit | None = None
    estimates: dict[str, Interval] = field(default_factory=dict)
    tuning: float | None = None
    gain: Gain | None = None
    diagnostic: Diagnostic | None = None
    blind_spot: BlindSpot | None = None
    breakdown: Breakdown | None = None
    notices: list[Notice] = field(default_factory=list)


def indexed(pair: Pair, design: Design, options: Options, proxy_weights: Array | None) -> Indexed:
    fit, selection = _fitted(pair, design, options, proxy_weights)
    informative = has_signal(fit.arms, pair)
    estimates, flat = _estimates(fit, pair, options, informative)
    gain = _gain(fit)
    exact = gain.r_squared > 1 - 1e-9  # The diagnostic would divide by rounding error.
    notices = [*_fallbacks(pair, informative, flat, exact), *selection]
    rows = Indexed(fit, estimates, fit.weight.item(), gain, notices=notices)
    if "si" not in estimates or exact:
        return rows
    diagnostic = _diagnostic(fit)
    notices += _disagreement(diagnostic)
    return replace(
        rows, diagnostic=diagnostic, blind_spot=_blind_spot(fit), breakdown=_breakdown(fit)
    )


def borderline(pair: Pair, options: Options, method: str, interval: Interval) -> bool:
    """Whether other folds could put an end of PPI++'s interval on the other side of zero."""
    nearest = min(interval.lower, interval.upper, key=abs)
    # The folds move an end by an amount that shrinks with the labels.
    reach = 10 * (pair.layout.width / pair.labeled.sum()) ** 0.5
    if options.fold or pair.layout.predicted or abs(nearest) > reach * interval.se:
        return False
    others = [pair.refolded(number).pieces(options.learner) for number in range(REFOLDS)]
    fit = Fit(
        lambda labeled_only: (
            (number, piece)
            for number, pieces in enumerate(others)
            for _, piece in pieces(labeled_only)
        ),
        Settings(options.alpha),
    )
    ends = np.append(METHODS[method](fit).bounds(options.alpha)[nearest == interval.upper], nearest)
    return bool(abs(ends.mean()) < 3 * ends.std(ddof=1))


def _fitted(
    pair: Pair, design: Design, options: Options, proxy_weights: Array | None
) -> tuple[Fit, list[Notice]]:
    """The fit, and any warnings that labels are selected. Those make AIPW model the labels."""
    plain = Fit(pair.pieces(options.learner))
    unequal = labels.share_p_value(pair) < LEVEL
    selection = list(labels.labeled_shares(pair, design))
    # Signals that are known by age would differ for that reason alone.
    if not (pair.sample.columns.known_after and pair.sample.arrival.waiting):
        selection += labels.labeled_balance(plain.arms, pair.layout.predicted)
    possible = (plain.arms.labeled_size / plain.arms.size).min() >= SMALLEST_MODELED_SHARE
    obstacle = f"AIPW cannot model who matures below {SMALLEST_MODELED_SHARE:.0%} of an arm."
    if options.propensity and not possible:
        raise InputError(f"{obstacle} Leave out --propensity, or wait for more outcomes.")
    modeled = possible and (selection or unequal or options.propensity) and not pair.labeled.all()
    if proxy_weights is not None:
        proxy_weights = np.pad(proxy_weights, (0, pair.layout.surrogates - len(proxy_weights)))
    settings = Settings(
        alpha=options.alpha,
        bound=options.max_direct_effect or 0,
        proxy_weights=proxy_weights,
        propensity=labeling_model(pair) if modeled else None,
        share_by_arm=unequal,
    )
    advice = "Compare with AIPW, which here models who has matured." if possible else obstacle
    advised = [notice(warning.code, f"{warning.message} {advice}") for warning in selection]
    return Fit(plain.pieces, settings, like=plain), advised


def _estimates(
    fit: Fit, pair: Pair, options: Options, informative: bool
) -> tuple[dict[str, Interval], list[str]]:
    """The intervals, and the methods that are left out because theirs would have no width."""
    methods = methods_for(pair)
    if options.history:
        methods.append("cp")
    if options.max_direct_effect is not None:
        methods.append("bounded")
    intervals = {
        method: _interval(method, fit)
        for method in methods
        if informative or method not in TRUST_THE_INDEX
    }
    # Rounding leaves an interval a little width where it should have none.
    negligible = 1e-7 * max(float(np.ptp(np.concatenate([*pair.outcomes.values()]))), 1e-300)
    flat = [method for method, ends in intervals.items() if ends.upper - ends.lower <= negligible]
    if not pair.binary and {"lo", "ppi"} <= set(flat):
        raise no_variation(options.outcome)
    if methods[0] in flat:
        raise InputError(
            f"'{options.outcome}' follows exactly from the surrogates, which no real outcome does. "
            "Check that none of them is a copy of it."
        )
    return {method: intervals[method] for method in intervals if method not in flat}, flat


def no_variation(outcome: str) -> InputError:
    return TooEarly(
        f"'{outcome}' does not vary among the matured units of either arm, so its uncertainty "
        "cannot be estimated. Check --outcome, or wait for more outcomes."
    )


def methods_for(pair: Pair) -> list[str]:
    methods = ["ppi", "lo", "aipw"]
    if pair.binary:
        methods.insert(0, "ppi_binary")
    if pair.layout.covariates:
        methods.append("ppi_cuped")
    return [*methods, "si", "hybrid"]


def has_signal(arms: Arms, pair: Pair) -> bool:
    """Whether any surrogate, or the given predictions, varies among the labeled units."""
    sums = arms.labeled.products[0].sum(axis=0)
    squares = sums.diagonal()
    varies = squares - sums[0] ** 2 / sums[0, 0] > ROUNDING * squares
    return bool(varies[pair.layout.signal_columns].any())


def _interval(method: str, fit: Fit) -> Interval:
    estimate = METHODS[method](fit)
    lower, upper = estimate.bounds(fit.settings.alpha)
    numbers = {"estimate": estimate.value, "se": estimate.se, "lower": lower, "upper": upper}
    if "weight" in estimate.details:
        numbers["weight"] = estimate.details["weight"]
    fields = {name: value.item() for name, value in numbers.items()}
    if method == "ppi_binary":
        fields["p_value"] = p_value(lambda alpha: ppi_binary(fit.arms, fit.weight, alpha).bounds())
    elif estimate.interval is None:
        fields["p_value"] = wald_p_value(estimate)
    if method == "aipw":
        fields["propensity"] = "estimated" if fit.settings.propensity else "labeled share"
    return Interval(**fields)


def wald_p_value(estimate: Estimate) -> float:
    return erfc(abs(estimate.statistic.item()) / sqrt(2))


def _gain(fit: Fit) -> Gain:
    """PPI++'s precision over labeled-only's, and the two things that limit it."""
    arms = fit.arms
    moments = arms.labeled.covariance[0].sum(axis=0)
    explained = divide(
        moments[OUTCOME, INDEX] ** 2, moments[OUTCOME, OUTCOME] * moments[INDEX, INDEX]
    )
    ratio = divide(METHODS["lo"](fit).variance, METHODS["ppi"](fit).variance, otherwise=1).item()
    share = arms.labeled_size.sum() / arms.size.sum()
    return Gain(variance_ratio=ratio, r_squared=explained.item(), labeled_share=share)


def _diagnostic(fit: Fit) -> Diagnostic:
    gap = fit.joint.diagnostic
    difference, se, statistic = gap.value.item(), gap.se.item(), gap.statistic.item()
    return Diagnostic(difference=difference, se=se, statistic=statistic, p_value=wald_p_value(gap))


def _blind_spot(fit: Fit) -> BlindSpot:
    se = fit.joint.diagnostic.se.item()
    return BlindSpot(
        damage=damage_edge() * fit.joint.si.se.item(),
        detection=detection_edge() * se,
        detection_at_warning_level=detection_edge(WARNING_LEVEL) * se,
    )


def _breakdown(fit: Fit) -> Breakdown:
    sign, bound = breakdown(fit.joint, fit.settings.alpha)
    return Breakdown(sign=sign, max_direct_effect=bound if bound < np.inf else None)


def _fallbacks(pair: Pair, informative: bool, flat: list[str], exact: bool) -> Iterator[Notice]:
    if pair.labeled.all():
        yield notice(
            "fully_labeled",
            "Every unit has an outcome, so PPI++ is the plain difference in means. If the export "
            "holds 0 for outcomes that have not matured, give --enrolled, --window and --review.",
        )
    if not informative:
        yield notice(
            "constant_surrogate",
            "No surrogate varies among the matured units, so the surrogate index and its "
            "diagnostic are left out. PPI++ falls back on the outcomes and any covariates.",
        )
    if flat:
        yield notice(
            "no_variation",
            f"The matured outcomes vary too little for an interval from {', '.join(flat)}: it "
            "would have no width, and is left out. The primary interval stands.",
        )
    if exact:
        yield notice("no_variation", EXACT_INDEX)


def _disagreement(diagnostic: Diagnostic | None) -> list[Notice]:
    if not diagnostic or diagnostic.p_value >= WARNING_LEVEL:
        return []
    message = (
        f"The surrogate index and PPI++ disagree (p = {diagnostic.p_value:.2g}). The signals "
        "may miss part of the effect, so do not rely on the surrogate index."
    )
    return [notice("surrogacy_doubted", message)]
