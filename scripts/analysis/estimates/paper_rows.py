"""The paper's rows, which rest on a surrogate index, with the diagnostic and its blind spot."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...common.errors import InputError, flag
from ...lib.aipw import PROPENSITY_RANGE
from ...lib.arms import INDEX, OUTCOME, Arms
from ...lib.blind_spot import damage_edge, detection_edge
from ...lib.estimate import divide, p_value
from ...lib.fit import Fit, Settings
from ...lib.index import ROUNDING
from ...methods.bounds.bias_aware import breakdown
from ...methods.bounds.binary import ppi_binary
from ...methods.registry import METHODS
from ...methods.staged.fit import fit_staged
from ..checks import LEVEL, labels
from ..results import BlindSpot, Breakdown, Diagnostic, Gain, Interval, Notice, notice
from ..sample.design import Design, no_variation
from ..sample.pair import Pair
from .effect import matured_difference, staged_interval, wald_interval, wald_p_value
from .side_fits import history_weights, labeling_model

WARNING_LEVEL = 0.1
TRUST_THE_INDEX = ("si", "hybrid", "bounded", "cp")
# Nearer to AIPW's floor, clipping would bias its estimate and shrink its interval.
SMALLEST_MODELED_SHARE = 2 * PROPENSITY_RANGE[0]
CANNOT_MODEL = f"AIPW cannot model who matures below {SMALLEST_MODELED_SHARE:.0%} of an arm."
EXACT_INDEX = (
    "The index matches every matured outcome exactly, so the diagnostic is left out. Check that "
    "no surrogate, covariate or prediction is a copy of the outcome."
)


@dataclass(frozen=True)
class PaperRows:
    """A comparison's rows beside the staged one. Without an index, most of this is None."""

    fit: Fit | None = None
    estimates: dict[str, Interval] = field(default_factory=dict)
    tuning: float | None = None
    gain: Gain | None = None
    diagnostic: Diagnostic | None = None
    blind_spot: BlindSpot | None = None
    breakdown: Breakdown | None = None
    notices: list[Notice] = field(default_factory=list)


def paper_rows(design: Design) -> PaperRows:
    """The paper's estimators, or the plain difference where they do not apply."""
    if design.pair.sample.signals and design.pair.spec.wants_paper_rows:
        return _indexed_rows(design)
    return plain_rows(design)


def plain_rows(design: Design) -> PaperRows:
    """Of the paper's estimators, only the difference between the matured units' means."""
    alpha = design.pair.spec.alpha
    if not design.pair.spec.kind.is_additive:  # Its interval is not Wald's.
        plain = staged_interval(fit_staged(design.matured()), alpha)
    else:
        plain = wald_interval(matured_difference(design.pair), alpha)
    return PaperRows(
        estimates={"lo": plain} if plain.se else {},
        notices=list(labels.labeled_shares(design.pair, design)),
    )


def _indexed_rows(design: Design) -> PaperRows:
    """Fit the index, and give every method's interval with the warnings that go with them."""
    pair = design.pair
    plain_fit = Fit(pair.pieces(pair.spec.learner))
    selection = _selection_warnings(pair, design, plain_fit.arms)
    can_model = _can_model_labels(plain_fit.arms)
    settings = _settings(pair, can_model, looks_selected=bool(selection))
    fit = Fit(plain_fit.pieces, settings, like=plain_fit)

    informative = has_signal(fit.arms, pair)
    estimates, flat = _estimates(fit, pair, informative)
    gain = _gain(fit)
    exact = gain.r_squared > 1 - 1e-9  # The diagnostic would divide by rounding error.
    notices = [*_fallbacks(pair, informative, flat, exact), *_advised(selection, can_model)]
    rows = PaperRows(
        fit=fit, estimates=estimates, tuning=fit.weight.item(), gain=gain, notices=notices
    )
    if "si" not in estimates or exact:
        return rows
    diagnostic = _diagnostic(fit)
    return replace(
        rows,
        diagnostic=diagnostic,
        blind_spot=_blind_spot(fit),
        breakdown=_breakdown(fit),
        notices=[*notices, *_disagreement(diagnostic)],
    )


def _selection_warnings(pair: Pair, design: Design, arms: Arms) -> list[Notice]:
    """Warnings that the labeled units are no random subset."""
    warnings = list(labels.labeled_shares(pair, design))
    # Signals that are known by age would differ for that reason alone.
    if not (pair.sample.columns.known_after and pair.sample.arrival.waiting):
        warnings += labels.labeled_balance(arms, pair.layout.predicted)
    return warnings


def _can_model_labels(arms: Arms) -> bool:
    return bool((arms.labeled_size / arms.size).min() >= SMALLEST_MODELED_SHARE)


def _advised(selection: list[Notice], can_model: bool) -> list[Notice]:
    """The warnings about selected labels, each with a word on whether AIPW helps."""
    advice = "Compare with AIPW, which here models who has matured." if can_model else CANNOT_MODEL
    return [notice(warning.code, f"{warning.message} {advice}") for warning in selection]


def _settings(pair: Pair, can_model: bool, looks_selected: bool) -> Settings:
    """The methods' settings. AIPW models who is labeled on request, or if that is not random."""
    spec = pair.spec
    if spec.propensity and not can_model:
        raise InputError(
            f"{CANNOT_MODEL} Leave out {flag('propensity')}, or wait for more outcomes."
        )
    shares_differ = labels.share_p_value(pair) < LEVEL
    wants_model = looks_selected or shares_differ or spec.propensity
    modeled = can_model and wants_model and not pair.labeled.all()
    proxy_weights = None
    if spec.history:
        weights = pair.sample.columns.once(history_weights)
        # The indicators of gaps get no weight.
        proxy_weights = np.pad(weights, (0, pair.layout.surrogates - len(weights)))
    return Settings(
        alpha=spec.alpha,
        bound=spec.max_direct_effect or 0,
        proxy_weights=proxy_weights,
        propensity=labeling_model(pair) if modeled else None,
        share_by_arm=shares_differ,
    )


def _estimates(fit: Fit, pair: Pair, informative: bool) -> tuple[dict[str, Interval], list[str]]:
    """The intervals, and the methods that are left out because theirs would have no width."""
    spec = pair.spec
    methods = methods_for(pair)
    if spec.history:
        methods.append("cp")
    if spec.max_direct_effect is not None:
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
        raise no_variation(spec.outcome)
    if methods[0] in flat:
        raise InputError(
            f"'{spec.outcome}' follows exactly from the surrogates, which no real outcome does. "
            "Check that none of them is a copy of it."
        )
    return {method: intervals[method] for method in intervals if method not in flat}, flat


def methods_for(pair: Pair) -> list[str]:
    """The methods that apply to this pair, with its form of PPI++ first."""
    methods = ["ppi", "lo", "aipw"]
    if pair.binary:
        methods.insert(0, "ppi_binary")
    if pair.layout.covariates:
        methods.append("ppi_cuped")
    return [*methods, "si", "hybrid"]


def has_signal(arms: Arms, pair: Pair) -> bool:
    """Whether any surrogate, or the given predictions, varies among the labeled units."""
    products = arms.labeled.products[0].sum(axis=0)  # [column, column], over both arms.
    totals = products[0]  # The first column is the constant.
    units = totals[0]
    squares = products.diagonal()
    varies = squares - totals**2 / units > ROUNDING * squares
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
    return Diagnostic(
        difference=gap.value.item(),
        se=gap.se.item(),
        statistic=gap.statistic.item(),
        p_value=wald_p_value(gap),
    )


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
    """Say which rows are left out or reduced to a simpler one, and why."""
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


def _disagreement(diagnostic: Diagnostic) -> list[Notice]:
    if diagnostic.p_value >= WARNING_LEVEL:
        return []
    message = (
        f"The surrogate index and PPI++ disagree (p = {diagnostic.p_value:.2g}). The signals "
        "may miss part of the effect, so do not rely on the surrogate index."
    )
    return [notice("surrogacy_doubted", message)]
