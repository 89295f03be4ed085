"""Could any outcome exceed the margin? One that none could is a slip, and would pass all harm."""

import numpy as np

from ...common.errors import InputError, flag
from ..sample.pair import Pair
from ..spec import Spec
from .effect import Effect

SURE_Z = 4
ENOUGH_TO_TELL = 30  # Units of the control whose outcome is not its median.


def require_within_reach(spec: Spec, pair: Pair | None, effect: Effect | None) -> None:
    """Refuse a margin that lies beyond the outcome's range, from any level the control may have."""
    margin = spec.margin
    if not margin or spec.role in ("goal", "watch"):  # Theirs decides nothing.
        return
    lowest, highest = _range_of(spec, pair)
    low, high = lowest, highest  # Of the control's mean.
    if pair and effect:
        outcomes = pair.outcomes["control"]
        if np.count_nonzero(outcomes != np.median(outcomes)) >= ENOUGH_TO_TELL:
            doubt = SURE_Z * effect.covariance[0, 0] ** 0.5
            low = max(effect.control_mean - doubt, lowest)
            high = min(effect.control_mean + doubt, highest)

    if spec.better == "lower":
        is_beyond = np.isfinite(highest) and low + margin.of(low) >= highest
        why = f"rise by {margin}, since it cannot pass {highest:g}"
    else:
        is_beyond = lowest == 0 and (margin.value >= (1 if margin.is_percent else high))
        why = f"fall by {margin}, since it is never below 0"
    if not is_beyond:
        return
    level = f" and averages {effect.control_mean:.3g} in the control" if effect else ""
    fix = "Give a smaller one."
    if not margin.is_percent and margin.number < 100:
        fix = f"If you meant {margin}% of the control's mean, write {margin}%."
    raise InputError(
        f"{flag('margin')} {margin} would pass any harm: '{spec.metric}' cannot {why}{level}. "
        + fix,
        option="margin",
    )


def _range_of(spec: Spec, pair: Pair | None) -> tuple[float, float]:
    """The least and the most that the metric can be, as far as its kind and the data say."""
    if spec.aggregate == "any" and not spec.per:
        return 0, 1
    if pair is None:
        return 0 if spec.aggregate == "count" else -np.inf, np.inf
    lowest, highest = spec.kind.range_in(pair.sample)
    is_share = lowest == 0 and pair.binary and spec.aggregate != "count"
    return lowest, 1 if is_share else highest
