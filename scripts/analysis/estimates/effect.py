"""From an estimate to what a decision needs: its interval, the means, the relative effect."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import erfc, sqrt

import numpy as np

from ...lib.estimate import Array, Estimate, EstimationError, critical_value, divide, p_value
from ...methods.staged.data import StagedData
from ...methods.staged.fit import StagedFit, fit_staged
from ..options import Amount
from ..results import Conclusion, Interval, Margin, Means, Relative
from ..sample.pair import Pair
from ..spec import Spec

ROUNDING = 1e-12  # Of the largest outcome.


@dataclass(frozen=True)
class Effect:
    """An estimate whose interval can be had at any level, as `bounds(alpha)`.

    `covariance` is that of the control's and the treated arm's means. `influence` is that of
    each row or cluster, where it was asked for. Without `shows_event_size`, the interval says
    nothing of how large a loss could be, so it rules out no margin.
    """

    estimate: float
    se: float
    bounds: Callable[[float], tuple[float, float]]
    control_mean: float
    covariance: Array
    freedom: float
    influence: Array | None
    shows_event_size: bool = True

    @classmethod
    def of(cls, fitted: StagedFit, influence: Array | None = None) -> "Effect":
        """An effect that rounding explains is zero, though its error be smaller still."""
        largest = max(abs(fitted.origin + end) for end in fitted.moments.outcome_range)
        noise = fitted.value if abs(fitted.value) <= ROUNDING * largest else 0.0

        def bounds(alpha: float) -> tuple[float, float]:
            lower, upper = fitted.bounds(alpha)
            return lower - noise, upper - noise

        return cls(
            estimate=fitted.value - noise,
            se=fitted.variance**0.5,
            bounds=bounds,
            control_mean=fitted.means[0] + fitted.origin,
            covariance=fitted.covariance,
            freedom=fitted.freedom,
            influence=influence,
        )

    def allowing_for_few_events(self, pair: Pair) -> "Effect":
        """With an interval that holds for as few events as the pair's matured units have."""
        has_bound = pair.spec.margin or pair.spec.effect
        shows_size = not has_bound or pair.shows_event_size
        is_doubtful = pair.sample.columns.has_doubtful_filter
        effect = replace(self, shows_event_size=shows_size and not is_doubtful)
        events = pair.few_events
        if not events:
            return effect
        means = np.array([self.means.control, self.means.treated])
        # What the two means share, through covariates, drops out of their difference.
        variances = (self.covariance.diagonal() - self.covariance[0, 1]).clip(0)

        def bounds(alpha: float) -> tuple[float, float]:
            lower, upper = self.bounds(alpha)
            margins = np.array([self.estimate - lower, upper - self.estimate])
            below, above = events.widen(margins, means, variances, alpha).tolist()
            return self.estimate - below, self.estimate + above

        return replace(effect, bounds=bounds)

    @property
    def means(self) -> Means:
        return Means(treated=self.control_mean + self.estimate, control=self.control_mean)

    @property
    def cautious_variance(self) -> float:
        """The variance that the 95% interval implies. Few clusters or a long tail widen it."""
        lower, upper = self.bounds(0.05)
        return max(self.se, (upper - lower) / 2 / critical_value(0.05)) ** 2

    def interval(self, alpha: float) -> Interval:
        lower, upper = self.bounds(alpha)
        return Interval(estimate=self.estimate, se=self.se, lower=lower, upper=upper)

    def sign(self, alpha: float) -> int:
        """+1 or −1 if the interval shows the effect's sign, and else 0."""
        return sign_of(self.interval(alpha))

    def relative(self, alpha: float) -> Relative | None:
        """Fieller's interval, on this interval's own margins so that the two agree about zero.

        There is none where the control's mean may be zero.
        """
        z = critical_value(alpha)
        level = abs(self.control_mean)
        spread = z * self.covariance[0, 0] ** 0.5
        if level <= spread:
            return None
        se = max(self.covariance.trace() - 2 * self.covariance[0, 1], 0) ** 0.5
        shared = self.covariance[0, 1] - self.covariance[0, 0]
        correlation = np.sign(self.control_mean) * divide(z * shared, se * spread)
        lower, upper = self.bounds(alpha)
        margins = np.array([self.estimate - lower, upper - self.estimate])
        # The roots in r of (estimate − r·level)² = margin² − 2r·correlation·margin·spread
        # + r²·spread², which is square·r² − 2·half·r + constant = 0.
        square = level**2 - spread**2
        half = self.estimate * level - correlation.clip(-1, 1) * margins * spread
        constant = self.estimate**2 - margins**2
        reach = np.sqrt((half**2 - square * constant).clip(0))
        lower, upper = (half + [-1, 1] * reach) / square
        return Relative(estimate=self.estimate / level, lower=lower, upper=upper)

    def margin(self, spec: Spec, alpha: float, withheld: bool = False) -> Margin | None:
        if not spec.margin:
            return None
        margin = margin_of(spec, self.interval(alpha), self.relative(alpha), withheld)
        if margin and margin.ruled_out and not self.shows_event_size:
            return margin.model_copy(update={"ruled_out": False})
        return margin

    def gain_is_below(self, size: Amount, sign: int, alpha: float, factor: int = 1) -> bool:
        """Whether the interval lies below `factor` times the size, where `sign` marks a gain."""
        limit = factor * abs(size.value)
        ends = self.relative(alpha) if size.is_percent else self.interval(alpha)
        if ends is None:  # The control's mean may be zero, so take the least favourable one.
            ends = self.interval(alpha)
            doubt = critical_value(alpha) * self.covariance[0, 0] ** 0.5
            limit = min(limit * (abs(self.control_mean) + doubt), 0)
        return bool(max(sign * ends.lower, sign * ends.upper) < limit)


def staged_interval(fitted: StagedFit, alpha: float) -> Interval:
    return tested_interval(Effect.of(fitted), alpha)


def tested_interval(effect: Effect, alpha: float) -> Interval:
    """The interval, with the p-value that agrees with it."""
    return effect.interval(alpha).model_copy(update={"p_value": p_value(effect.bounds)})


def matured_moments(pair: Pair) -> tuple[Array, Array]:
    """The mean outcome of the control and of the treated, and those means' variances."""
    sides = [_matured_outcomes(pair, side) for side in ("control", "treated")]
    means = np.array([outcomes.mean() for outcomes in sides])
    variances = np.array([outcomes.var(ddof=1) / len(outcomes) for outcomes in sides])
    return means, variances


def _matured_outcomes(pair: Pair, side: str) -> Array:
    """One side's outcomes, linearised so that their mean is the metric's value."""
    totals = pair.matured_totals(side)
    return pair.spec.kind.linearised(totals, [values.mean() for values in totals])


def matured_difference(pair: Pair) -> Estimate:
    """The paper's labeled-only estimator."""
    means, variances = matured_moments(pair)
    return Estimate(means[1] - means[0], variances.sum())


def wald_interval(estimate: Estimate, alpha: float) -> Interval:
    lower, upper = estimate.bounds(alpha)
    return Interval(
        estimate=float(estimate.value),
        se=float(estimate.se),
        lower=float(lower),
        upper=float(upper),
        p_value=wald_p_value(estimate),
    )


def margin_of(
    spec: Spec, interval: Interval | None, share: Relative | None, withheld: bool
) -> Margin | None:
    """Whether the interval rules out a change for the worse of more than `--margin`."""
    if not spec.margin:
        return None
    loss = spec.margin.value
    ends = share if spec.margin.is_percent else interval
    lower_is_better = spec.better == "lower"
    ruled_out = None
    if ends is not None and not withheld:
        ruled_out = ends.upper < loss if lower_is_better else ends.lower > -loss
    return Margin(
        loss=loss,
        relative=spec.margin.is_percent,
        ruled_out=ruled_out,
        direction="rise" if lower_is_better else "fall",
    )


def sign_of(interval: Interval) -> int:
    return int(interval.lower > 0) - int(interval.upper < 0)


def conclusion(sign: int, withheld: bool) -> Conclusion:
    if withheld:
        return "withheld"
    return "raises" if sign > 0 else "lowers" if sign < 0 else "unclear"


def effect_if_possible(stages: StagedData, with_influence: bool = False) -> Effect | None:
    """The staged estimate on some of the units, unless they are too few."""
    influence = np.zeros(len(stages.side)) if with_influence else None
    try:
        return Effect.of(fit_staged(stages, influence), influence)
    except EstimationError:
        return None


def wald_p_value(estimate: Estimate) -> float:
    return erfc(abs(estimate.statistic.item()) / sqrt(2))
