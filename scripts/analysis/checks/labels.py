"""Are there enough labels, and do they look like a random subset?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ...common.errors import flag
from ...lib.arms import Arms
from ...lib.estimate import divide
from ...lib.index import pseudo_inverse
from ..results import Notice, notice
from ..sample.design import Design
from ..sample.pair import FEWEST_SIZES, Pair
from . import FEW_LABELS, LEVEL
from .balance import differs_by_arm

FEW_EVENTS = 30


def scarcity(design: Design) -> Iterator[Notice]:
    """Warn of an arm with few matured units, or with few whose outcome is not the usual one."""
    pair = design.pair
    is_widened = pair.binary or pair.few_events
    allowance = " Only the primary interval allows for that." if is_widened else ""
    for side, outcomes in pair.outcomes.items():
        name = pair.names[side]
        if len(outcomes) < FEW_LABELS:
            yield notice(
                "few_labels",
                f"Arm '{name}' has only {len(outcomes)} matured units. Below {FEW_LABELS}, the "
                "intervals tend to be too narrow, and the diagnostic warns too often.",
            )
        # A value that most units share is the median, however the outcome is coded.
        usual = np.quantile(outcomes, 0.5, method="lower")
        rare = np.count_nonzero(outcomes != usual)
        if rare < FEW_EVENTS and rare <= len(outcomes) / 2:
            kind = f"outcomes other than {usual:g}"
            if pair.binary:
                kind = "units without the event" if usual else "events"
            yield notice(
                "few_events",
                f"Arm '{name}' has only {rare} matured {kind}. Below {FEW_EVENTS}, ordinary "
                f"intervals tend to be too narrow.{allowance}",
            )
    if pair.spec.margin and not pair.shows_event_size:
        yield notice("few_events", _why_no_margin(pair))
    elif pair.spec.margin and pair.spec.margin.is_percent and not pair.outcomes["control"].any():
        yield notice(
            "few_events",
            f"The control is at zero, so no margin in percent can be ruled out. Give "
            f"{flag('margin')} in the outcome's own units, such as 0.005 for a share.",
        )


def _why_no_margin(pair: Pair) -> str:
    count = pair.few_events.counts.sum() if pair.few_events else 0
    message = (
        f"The margin cannot be ruled out yet, whatever the interval: it takes {FEWEST_SIZES} "
        f"matured units with an event to show how large one can be, and the two arms have {count}."
    )
    if pair.binary:
        how = flag("aggregate", "any") if pair.sample.columns.log else "true and false in its cells"
        message += f" A yes/no outcome needs none. If this is one, say so with {how}."
    return message


def share_p_value(pair: Pair) -> float:
    """The p-value of the arms' difference in their labeled shares."""
    units, labels = np.array([(side.units, side.labeled) for side in pair.counts.values()]).T
    shares = labels / units
    pooled = labels.sum() / units.sum()
    statistic = divide((shares[0] - shares[1]) ** 2, pooled * (1 - pooled) * (1 / units).sum())
    return float(chdtrc(1, statistic))


def labeled_shares(pair: Pair, design: Design) -> Iterator[Notice]:
    """Warn if the arms' labeled shares differ, unless a ramp or clusters explain that."""
    p = share_p_value(pair)
    if p < LEVEL and differs_by_arm(design, pair.sample.labeled.take) < 10 * LEVEL:
        shares = [side.labeled / side.units for side in pair.counts.values()]
        yield notice(
            "labeled_share_differs",
            f"{shares[0]:.1%} of '{pair.names['treated']}' has matured, but {shares[1]:.1%} of "
            f"'{pair.names['control']}' (p = {p:.1g}). If treatment decides who gets an outcome, "
            "every estimate is biased.",
        )


def labeled_balance(arms: Arms, predicted: bool) -> Iterator[Notice]:
    """Within arms, are the labeled units' means those of a random subset? A chi-squared test."""
    layout = arms.layout
    columns = np.r_[layout.surrogate_columns, layout.covariate_columns]
    if predicted:
        columns = np.append(columns, layout.design_width)
    columns = columns.astype(int)
    # Each [0] takes the only replication, and leaves the arm as the first axis.
    covariance = arms.everyone.covariance[0][:, columns[:, None], columns]
    mean_squares = arms.everyone.products[0][:, columns, columns] / arms.size.T
    inverse = pseudo_inverse(covariance, mean_squares)
    gap = (arms.labeled.mean - arms.everyone.mean)[0][:, columns]
    scale = (1 / arms.labeled_size - 1 / arms.size)[0]  # The gap's covariance over a unit's.
    statistic = divide(np.vecdot(gap, np.matvec(inverse, gap)), scale).sum()
    freedom = round((inverse * covariance)[scale > 0].sum())  # The covariances' ranks.
    p = chdtrc(freedom, statistic) if freedom else 1
    if p < LEVEL:
        yield notice(
            "labeled_units_differ",
            "The units that have matured differ from the others in their signals or covariates "
            f"(p = {p:.1g}). The staged estimate allows for that, and most others do not.",
        )
