"""One comparison's estimates, diagnostic, blind spot and warnings, as JSON values."""

from math import erfc, sqrt

import numpy as np

from ..errors import InputError
from ..lib import binary
from ..lib.aipw import PROPENSITY_RANGE
from ..lib.arms import INDEX, OUTCOME, Arms
from ..lib.blind_spot import damage_edge, detection_edge
from ..lib.bounded import breakdown
from ..lib.estimate import Array, Estimate, divide
from ..lib.fit import Fit, Settings
from ..lib.index import ROUNDING
from ..lib.methods import METHODS
from . import checks
from .narrative import Json
from .notice import Notice, notice
from .nuisance import labeling_model
from .options import Options
from .pair import Pair

WARNING_LEVEL = 0.1
TRUST_THE_INDEX = ("si", "hybrid", "bounded", "cp")
# Nearer to AIPW's floor, clipping would bias its estimate and shrink its interval.
SMALLEST_MODELED_SHARE = 2 * PROPENSITY_RANGE[0]
EXACT_INDEX = (
    "The index matches every labeled outcome exactly, so the diagnostic is left out. Check that "
    "no surrogate, covariate or prediction is a copy of the outcome."
)


def compare(pair: Pair, options: Options, proxy_weights: Array | None) -> Json:
    fit = Fit(pair.pieces(options.learner))
    unequal = list(checks.labeled_shares(pair))
    selection = unequal + list(checks.labeled_balance(fit.arms, pair.layout.predicted))
    modeled = _models_labels(fit.arms, selection, options.propensity) and not pair.labeled.all()
    fit.settings = Settings(
        alpha=options.alpha,
        bound=options.max_direct_effect or 0,
        proxy_weights=None if proxy_weights is None else _padded(proxy_weights, pair),
        propensity=labeling_model(pair) if modeled else None,
        share_by_arm=bool(unequal),
    )
    informative = has_signal(fit.arms, pair)
    primary = "ppi_binary" if pair.binary else "ppi"
    methods = methods_for(pair) + ["cp"] * bool(options.history)
    methods += ["bounded"] * (options.max_direct_effect is not None)
    estimates = {
        method: _described(METHODS[method](fit), options.alpha)
        for method in methods
        if informative or method not in TRUST_THE_INDEX
    }
    # Rounding leaves an interval a little width where it should have none.
    negligible = 1e-7 * max(float(np.ptp(np.concatenate([*pair.outcomes.values()]))), 1e-300)
    flat = [name for name, one in estimates.items() if one["upper"] - one["lower"] <= negligible]
    if not pair.binary and {"lo", "ppi"} <= set(flat):
        raise no_variation(options.outcome)
    if primary in flat:
        raise InputError(
            f"'{options.outcome}' follows exactly from the surrogates, which no real outcome does. "
            "Check that none of them is a copy of it."
        )
    estimates = {name: one for name, one in estimates.items() if name not in flat}
    if "aipw" in estimates:
        estimates["aipw"]["propensity"] = "estimated" if modeled else "labeled share"
    if pair.binary:
        estimates[primary]["p_value"] = binary.p_value(fit.arms, fit.weight)
    gain = _gain(fit)
    exact = gain["r_squared"] > 1 - 1e-9  # The diagnostic would divide by rounding error.
    index = _index_checks(fit) if "si" in estimates and not exact else dict.fromkeys(INDEX_CHECKS)
    signals = options.surrogates + [options.predictions or ""] * pair.layout.predicted
    notices = [
        *_fallbacks(pair, informative, flat),
        *[notice("no_variation", EXACT_INDEX)] * exact,
        *checks.scarcity(pair),
        *selection,
        *checks.drift(pair, signals),
        *_disagreement(index["diagnostic"]),
    ]
    return pair.names | {
        "primary": primary,
        "counts": pair.counts,
        "estimates": estimates,
        "lambda": fit.weight.item(),
        "gain": gain,
        **index,
        "warnings": notices,
    }


def no_variation(outcome: str) -> InputError:
    return InputError(
        f"'{outcome}' does not vary among the labeled units of either arm, so its uncertainty "
        "cannot be estimated. Check --outcome, or wait for more outcomes."
    )


def _models_labels(arms: Arms, selection: list[Notice], requested: bool) -> bool:
    """Whether AIPW estimates its propensity. Each warning of selection gains a word on that."""
    possible = bool((arms.labeled_size / arms.size).min() >= SMALLEST_MODELED_SHARE)
    obstacle = f"AIPW cannot model labels below {SMALLEST_MODELED_SHARE:.0%} of an arm."
    if requested and not possible:
        raise InputError(f"{obstacle} Leave out --propensity, or wait for more outcomes.")
    advice = "Compare with AIPW, which here models who is labeled." if possible else obstacle
    for warning in selection:
        warning["message"] += f" {advice}"
    return possible and bool(selection or requested)


def methods_for(pair: Pair) -> list[str]:
    adjusted = ["ppi_cuped"] * bool(pair.layout.covariates)
    return ["ppi_binary"] * pair.binary + ["ppi", "lo", "aipw", *adjusted, "si", "hybrid"]


def has_signal(arms: Arms, pair: Pair) -> bool:
    """Whether any surrogate, or the given predictions, varies among the labeled units."""
    sums = arms.labeled.products[0].sum(axis=0)
    squares = sums.diagonal()
    varies = squares - sums[0] ** 2 / sums[0, 0] > ROUNDING * squares
    return bool(
        varies[-3] if pair.layout.predicted else varies[pair.layout.surrogate_columns].any()
    )


def _padded(weights: Array, pair: Pair) -> Array:
    return np.pad(weights, (0, pair.layout.surrogates - len(weights)))


def _described(estimate: Estimate, alpha: float) -> Json:
    lower, upper = estimate.bounds(alpha)
    numbers = {"estimate": estimate.value, "se": estimate.se, "lower": lower, "upper": upper}
    if "weight" in estimate.details:
        numbers["weight"] = estimate.details["weight"]
    described = {name: value.item() for name, value in numbers.items()}
    return described if estimate.interval else described | {"p_value": _p_value(estimate)}


def _p_value(estimate: Estimate) -> float:
    return erfc(abs(estimate.statistic.item()) / sqrt(2))


def _gain(fit: Fit) -> Json:
    """PPI++'s precision over labeled-only's, and the two things that limit it."""
    arms = fit.arms
    moments = arms.labeled.covariance[0].sum(axis=0)
    explained = divide(
        moments[OUTCOME, INDEX] ** 2, moments[OUTCOME, OUTCOME] * moments[INDEX, INDEX]
    )
    ratio = divide(METHODS["lo"](fit).variance, METHODS["ppi"](fit).variance, otherwise=1).item()
    return {
        "variance_ratio": ratio,
        "r_squared": explained.item(),
        "labeled_share": float(arms.labeled_size.sum() / arms.size.sum()),
    }


INDEX_CHECKS = ("diagnostic", "blind_spot", "breakdown")


def _index_checks(fit: Fit) -> Json:
    gap = fit.joint.diagnostic
    diagnostic = {
        "difference": gap.value.item(),
        "se": gap.se.item(),
        "statistic": gap.statistic.item(),
        "p_value": _p_value(gap),
    }
    blind_spot = {
        "damage": damage_edge() * fit.joint.si.se.item(),
        "detection": detection_edge() * gap.se.item(),
        "detection_at_warning_level": detection_edge(WARNING_LEVEL) * gap.se.item(),
    }
    sign, bound = breakdown(fit.joint, fit.settings.alpha)
    lost = {"sign": sign, "max_direct_effect": bound if bound < np.inf else None}
    return dict(zip(INDEX_CHECKS, (diagnostic, blind_spot, lost), strict=True))


def _fallbacks(pair: Pair, informative: bool, flat: list[str]) -> list[Notice]:
    messages = {
        "fully_labeled": pair.labeled.all()
        and "Every unit has an outcome, so PPI++ is the plain difference in means. If the export "
        "holds 0 for outcomes that have not matured, give --enrolled, --window and --review.",
        "constant_surrogate": not informative
        and "No surrogate varies among the labeled units, so the surrogate index and its "
        "diagnostic are left out. PPI++ falls back on the labels and any covariates.",
        "no_variation": bool(flat)
        and f"The labeled outcomes vary too little for an interval from {', '.join(flat)}: it "
        "would have no width, and is left out. The primary interval stands.",
    }
    return [notice(code, message) for code, message in messages.items() if message]


def _disagreement(diagnostic: Json | None) -> list[Notice]:
    if not diagnostic or diagnostic["p_value"] >= WARNING_LEVEL:
        return []
    message = (
        f"The surrogate index and PPI++ disagree (p = {diagnostic['p_value']:.2g}). Part of the "
        "effect may bypass the surrogates, so do not rely on the surrogate index."
    )
    return [notice("surrogacy_doubted", message)]
