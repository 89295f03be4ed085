"""The registry of estimators. A method is a function from a `Fit` to an `Estimate`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..lib import aipw, baselines, comparators
from ..lib.arms import Arms
from ..lib.estimate import Estimate
from ..lib.fit import Fit
from ..lib.hybrid import hybrid
from ..lib.limit import minimax_constant
from ..lib.ppi import per_arm_weight, plugin_weight, ppi
from ..lib.sandwich import Joint, first_stage_variance, fixed_predictor
from .bounds.bias_aware import bounded
from .bounds.binary import ppi_binary
from .cuped.ppi_cuped import ppi_cuped
from .staged.data import Chunk
from .staged.fit import as_estimate, fit_all, fit_staged


@dataclass(frozen=True)
class Adjusted:
    """A method that adjusts for covariates, and so aims at its own estimate on the full data.

    The difference in means, at which all others aim, holds the very imbalance that it removes.
    """

    estimate: Callable[[Fit], Estimate]

    def __call__(self, fit: Fit) -> Estimate:
        return self.estimate(fit)


def surrogate_index(fit: Fit, fitted: Callable[[Fit], Estimate]) -> Estimate:
    """The `fitted` estimate, or that of a historical index if the settings have one.

    A historical index owes nothing to this experiment, so its plug-in variance applies.
    """
    historical = fit.settings.historical_index
    if historical is None:
        return fitted(fit)
    coefficients = np.zeros((*historical.shape[:-1], 1, fit.layout.width))
    coefficients[..., 0, : fit.layout.design_width] = historical[..., : fit.layout.design_width]
    return baselines.surrogate_index(Arms.score(fit.gram, coefficients, fit.layout))


def delta_method(fit: Fit) -> Joint:
    """The joint law for a known index, with the first stage added to SI's variance (eq. 11)."""
    return fixed_predictor(fit.arms, fit.weight, first_stage_variance(fit.arms, fit.influence))


def composite_proxy(fit: Fit) -> Estimate:
    """The composite proxy or, without usable past experiments, the surrogate index."""
    weights = fit.settings.proxy_weights
    return METHODS["si"](fit) if weights is None else baselines.composite_proxy(fit.arms, weights)


def doubly_robust(fit: Fit) -> Estimate:
    """AIPW, with the settings' propensities or else the labeled share."""
    propensity = fit.settings.propensity
    if propensity is None:
        return aipw.aipw(fit.arms, aipw.known_corrections(fit.arms))
    corrections = fit.total(
        lambda number, piece: aipw.estimated_corrections(
            piece, fit.coefficients[number], propensity(piece)
        )
    )
    return aipw.aipw(fit.arms, corrections)


def in_stages(fit: Fit) -> Estimate:
    """The staged estimator, on the settings' stages or else on the fit's own rows."""

    def chunks() -> Iterator[tuple[int, Chunk]]:
        return ((number, Chunk.of(piece)) for number, piece in fit.pieces(False))

    given = fit.settings.stages
    fits = [fit_staged(stages) for stages in given] if given else fit_all(chunks)
    return as_estimate(fits, fit.settings.alpha)


def with_plugin_si(fit: Fit) -> Joint:
    """The sandwich, with the plug-in variance in place of its entry for the surrogate index."""
    return Joint(baselines.surrogate_index(fit.arms), fit.joint.ppi, fit.joint.covariance)


METHODS: dict[str, Callable[[Fit], Estimate]] = {
    "lo": lambda fit: baselines.labeled_only(fit.arms),
    "ns": lambda fit: baselines.naive_surrogate(fit.arms),
    "si": lambda fit: surrogate_index(fit, lambda fit: fit.joint.si),
    "ppi": lambda fit: ppi(fit.arms, fit.weight),
    "cp": composite_proxy,
    "aipw": doubly_robust,
    "hybrid": lambda fit: hybrid(fit.joint, fit.settings.c, fit.settings.alpha),
    "diagnostic": lambda fit: fit.joint.diagnostic,
    # Beyond the paper.
    "staged": Adjusted(in_stages),
    "ppi_binary": lambda fit: ppi_binary(fit.arms, fit.weight, fit.settings.alpha),
    "ppi_cuped": Adjusted(lambda fit: ppi_cuped(fit.arms, fit.weight)),
    "bounded": lambda fit: bounded(fit.joint, fit.settings.bound, fit.settings.alpha),
    # Comparisons.
    "cuped": Adjusted(lambda fit: comparators.cuped(fit.arms)),
    "hard_switch": comparators.hard_switch,
    "hybrid_adaptive": lambda fit: hybrid(
        fit.joint, minimax_constant(fit.joint), fit.settings.alpha
    ),
    # Ablations.
    "si_plugin_var": lambda fit: surrogate_index(fit, lambda f: baselines.surrogate_index(f.arms)),
    "si_delta_var": lambda fit: surrogate_index(fit, lambda fit: delta_method(fit).si),
    "ppi_plugin_lambda": lambda fit: ppi(fit.arms, plugin_weight(fit.arms)),
    "ppi_plugin_var": lambda fit: ppi(fit.arms, fit.weight, exact=False),
    "ppi_clipped": lambda fit: ppi(fit.arms, fit.weight.clip(0, 1)),
    "ppi_per_arm": lambda fit: ppi(fit.arms, per_arm_weight(fit.arms)),
    "ppi_plugin_lambda_clipped": lambda fit: ppi(fit.arms, plugin_weight(fit.arms).clip(0, 1)),
    "ppi_plugin_all": lambda fit: ppi(fit.arms, plugin_weight(fit.arms).clip(0, 1), exact=False),
    "hybrid_plugin_var": lambda fit: hybrid(
        with_plugin_si(fit), fit.settings.c, fit.settings.alpha
    ),
    "diagnostic_plugin_var": lambda fit: with_plugin_si(fit).diagnostic,
    "diagnostic_fixed": lambda fit: fixed_predictor(fit.arms, fit.weight).diagnostic,
    "diagnostic_delta": lambda fit: delta_method(fit).diagnostic,
}


def full_data_target(
    method: Callable[[Fit], Estimate], difference: float, whole: Callable[[], Fit]
) -> float:
    """What a method aims at once a finished experiment is masked. `whole` fits it unmasked."""
    return float(method(whole()).value.item()) if isinstance(method, Adjusted) else difference
