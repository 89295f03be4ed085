"""From the primary interval to what a decision needs: means, the relative effect, a margin."""

from typing import Literal

import numpy as np

from ...lib.estimate import Array, Estimate, critical_value, divide, p_value
from ...lib.fit import Fit
from ...lib.ppi import arm_means, arm_variances
from ...lib.ratio import linearised
from ...lib.staged import Staged
from ..options import Timed, amount
from ..results import Conclusion, Interval, Margin, Means, Relative
from ..sample.pair import Pair
from .indexed import wald_p_value


def staged_interval(fitted: Staged, alpha: float) -> Interval:
    lower, upper = fitted.bounds(alpha)
    se, p = fitted.variance**0.5, p_value(fitted.bounds)
    return Interval(estimate=fitted.value, se=se, lower=lower, upper=upper, p_value=p)


def labeled_moments(pair: Pair) -> tuple[Array, Array]:
    """The mean outcome of the control and of the treated, and those means' variances."""
    sides = [_matured_outcomes(pair, side) for side in ("control", "treated")]
    means, variances = np.array([(side.mean(), side.var(ddof=1) / len(side)) for side in sides]).T
    return means, variances


def _matured_outcomes(pair: Pair, side: str) -> Array:
    """For a ratio they are linearised, so that their mean is the arm's ratio."""
    outcomes = pair.outcomes[side].astype(float)
    if pair.sample.denominator is None:
        return outcomes
    denominators = pair.sample.denominator[pair.matured_rows(side)].astype(float)
    level = denominators.mean()
    return linearised(outcomes, denominators, outcomes.mean() / level, level)


def labeled_only(pair: Pair, alpha: float) -> Interval:
    means, variances = labeled_moments(pair)
    plain = Estimate(means[1] - means[0], variances.sum())
    lower, upper = map(float, plain.bounds(alpha))
    return Interval(
        estimate=float(plain.value),
        se=float(plain.se),
        lower=lower,
        upper=upper,
        p_value=wald_p_value(plain),
    )


def levels(method: str, pair: Pair, fitted: Staged, fit: Fit | None) -> tuple[float, Array]:
    """The control's mean under a method, and the covariance of the two arms' means."""
    if method == "lo":
        means, variances = labeled_moments(pair)
        return means[0], np.diag(variances)
    if fit and method in ("ppi", "ppi_binary"):
        control = arm_means(fit.arms, fit.weight)[0, 0] + pair.origin[-1]
        return control, np.diag(np.add(*arm_variances(fit.arms, fit.weight))[0].clip(0))
    return fitted.means[0] + fitted.origin, fitted.covariance


def means_of(interval: Interval, control: float) -> Means:
    return Means(treated=control + interval.estimate, control=control)


def relative(
    interval: Interval, control: float, covariance: Array, alpha: float
) -> Relative | None:
    """Fieller's interval, on the primary's own margins so that the two agree about zero.

    There is none where the control's mean may be zero.
    """
    z, effect, level = critical_value(alpha), interval.estimate, abs(control)
    spread = z * covariance[0, 0] ** 0.5
    if level <= spread:
        return None
    se = max(covariance.trace() - 2 * covariance[0, 1], 0) ** 0.5
    correlation = np.sign(control) * divide(z * (covariance[0, 1] - covariance[0, 0]), se * spread)
    margins = np.array([effect - interval.lower, interval.upper - effect])
    # The roots in r of (effect − r·level)² = margin² − 2r·correlation·margin·spread + r²·spread².
    square, half = level**2 - spread**2, effect * level - correlation.clip(-1, 1) * margins * spread
    reach = np.sqrt((half**2 - square * (effect**2 - margins**2)).clip(0))
    lower, upper = (half + [-1, 1] * reach) / square
    return Relative(estimate=effect / level, lower=lower, upper=upper)


def margin_of(
    options: Timed, interval: Interval, share: Relative | None, withheld: bool
) -> Margin | None:
    """Whether the interval rules out a change for the worse of more than `--margin`."""
    if not options.margin:
        return None
    loss, percent = amount(options.margin, "--margin")
    if percent:
        loss /= 100
    ends = share if percent else interval
    lower_is_better = options.better == "lower"
    ruled_out = None
    if ends is not None and not withheld:
        ruled_out = ends.upper < loss if lower_is_better else ends.lower > -loss
    direction: Literal["rise", "fall"] = "rise" if lower_is_better else "fall"
    return Margin(loss=loss, relative=percent, ruled_out=ruled_out, direction=direction)


def conclusion(lower: float, upper: float, withheld: bool) -> Conclusion:
    if withheld:
        return "withheld"
    return "raises" if lower > 0 else "lowers" if upper < 0 else "unclear"
