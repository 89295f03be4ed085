"""An interval for a difference of two sparse means: gamma limits by arm, combined by MOVER.

The limits are Fay and Feuer's (1997). They allow for one more event, as large as the largest seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array, divide

# Events in the arm with fewer. The allowance is whole up to half as many, and then fades out.
# An ordinary interval soon holds for a sign, but its far end, which rules out a margin, is short.
PLENTY_FOR_A_MARGIN, PLENTY_FOR_A_SIGN = 300, 10
SAMPLED = 1000  # Enough units to find a value that most of them share.
ROUNDING = 2.4e-7  # Two ratios this close are one. Totals may have been kept in single precision.


@dataclass(frozen=True)
class FewEvents:
    """The units whose outcome is not the `usual` one, by arm with the control first.

    `exposure` counts an arm's units, or for a ratio, totals its denominator. An event's size is
    its distance from the usual. `direction` is +1 or −1 if all lie on that side, and else 0.
    """

    counts: Array  # [arm]
    totals: Array  # [arm]: of the events' sizes.
    exposure: Array  # [arm]
    largest: float
    usual: float
    direction: int
    plenty: int

    @classmethod
    def of(
        cls,
        outcomes: Sequence[Array],
        denominators: Sequence[Array] | None = None,
        plenty: int = PLENTY_FOR_A_MARGIN,
    ) -> "FewEvents | None":
        """From each arm's values. None if events are plenty, or most units have one."""
        if denominators is None:
            usual = _shared_value(outcomes)
            if usual is None:
                return None
            exposure = np.array([len(values) for values in outcomes])
            distances = [values - usual for values in outcomes]
        else:
            arms = list(zip(outcomes, denominators, strict=True))
            ratios = [top[bottom != 0] / bottom[bottom != 0] for top, bottom in arms]
            usual = _shared_value(ratios, ROUNDING)
            exposure = np.array([bottom.sum() for bottom in denominators])
            # Without a usual ratio, it is the denominator that may be rare, as in refunds' sizes.
            distances = [
                distance(top, bottom, top.sum() / bottom.sum() if usual is None else usual)
                for top, bottom in arms
            ]
        counts = np.array([np.count_nonzero(values) for values in distances])
        if counts.min() >= plenty or 2 * counts.sum() > sum(map(len, outcomes)):
            return None
        highest = max(values.max() for values in distances)
        lowest = min(values.min() for values in distances)
        return cls(
            counts=counts,
            totals=np.array([np.abs(values).sum(dtype=float) for values in distances]),
            exposure=exposure,
            largest=float(max(highest, -lowest)),
            usual=usual or 0.0,
            direction=0 if usual is None else int(highest > 0) - int(lowest < 0),
            plenty=plenty,
        )

    def widen(self, margins: Array, means: Array, variances: Array, alpha: float) -> Array:
        """An ordinary interval's `margins` below and above its estimate, lengthened where needed.

        `means` and `variances` are those of the two arms' estimates.
        """
        if self.direction:
            heights = (self.direction * (means - self.usual)).clip(0)
        else:
            heights = self.totals / self.exposure
        # An arm that has missed the large events has a low variance too, so it borrows the other's.
        dispersion = divide(variances @ self.exposure**2, heights @ self.exposure)
        variances = np.maximum(variances, dispersion * heights / self.exposure)
        short, long = gamma_margins(heights, variances, self.largest / self.exposure, alpha)
        below = short if self.direction > 0 else long
        above = short if self.direction < 0 else long
        # The difference is low where the treated mean (1) is low and the control's (0) is high.
        needed = np.hypot([below[1], above[1]], [above[0], below[0]])
        weight = min(2 * (1 - self.counts.min() / self.plenty), 1)
        return np.asarray(margins + weight * (needed - np.minimum(margins, needed)))


def gamma_margins(mean: Array, variance: Array, unseen: Array, alpha: float) -> tuple[Array, Array]:
    """How far a mean's limits lie below and above it. One more event would add `unseen` to it.

    For events of one size, these are the exact Poisson limits.
    """
    from scipy.special import gammainccinv, gammaincinv

    scale = divide(variance, mean)
    lower = scale * gammaincinv(divide(mean, scale, otherwise=1), alpha / 2)
    scale_with_unseen = divide(variance + unseen**2, mean + unseen)
    shape_with_unseen = divide(mean + unseen, scale_with_unseen, otherwise=1)
    upper = scale_with_unseen * gammainccinv(shape_with_unseen, alpha / 2)
    return np.where(scale > 0, mean - lower, 0).clip(0), (upper - mean).clip(0)


def distance(numerator: Array, denominator: Array, ratio: float) -> Array:
    """How far each numerator is from what the ratio would give. Rounding alone makes none."""
    distances = numerator - ratio * denominator
    return np.where(np.abs(distances) <= ROUNDING * np.abs(numerator), 0, distances)


def _shared_value(arms: Sequence[Array], tolerance: float = 0) -> float | None:
    """The value that at least half of the units have, to a relative `tolerance`, if any."""
    step = sum(map(len, arms)) // SAMPLED + 1
    sampled = np.concatenate([values[::step] for values in arms])
    levels, counts = np.unique(sampled, return_counts=True)
    commonest = float(levels[counts.argmax()])
    reach = tolerance * abs(commonest)
    sharing = sum(np.count_nonzero(np.abs(values - commonest) <= reach) for values in arms)
    return commonest if 2 * sharing >= sum(map(len, arms)) else None
