"""One total over another, such as revenue per order, by the delta method."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...common.errors import InputError, flag
from ...lib.estimate import Array, EstimationError, divide
from ...methods.bounds.few_events import distance
from ...methods.staged.data import OTHER_ARM, TREATED, StagedData
from ...methods.staged.fit import fit_staged
from .mean import Mean, Total, with_outcome

if TYPE_CHECKING:
    from ..sample.sample import Sample

PER_EVENTS = "events"


class Ratio(Mean):
    is_plain = False
    name = "a ratio"

    @property
    def totals(self) -> list[Total]:
        (outcome,) = super().totals
        per = str(self.options.per)
        if per == PER_EVENTS and self.options.has_log:
            divisor = replace(outcome, option="per", label="number of events", aggregate="count")
        else:
            divisor = replace(outcome, option="per", label=per, column=per, aggregate="sum")
        conditions = tuple(text.condition for text in self.options.per_where)
        if conditions and set(conditions) != set(outcome.conditions):
            # Other events count whether or not they have a value for the outcome.
            column = None if per == PER_EVENTS else per
            label = f"{divisor.label} with {' and '.join(self.options.per_where)}"
            divisor = replace(divisor, label=label, column=column, conditions=conditions)
            return [outcome, replace(divisor, filter_option="per_where")]
        counts_twice = divisor.aggregate == outcome.aggregate == "count"
        if self.options.has_log and (counts_twice or divisor.label == outcome.label):
            raise InputError(
                f"{flag('per')} {per} is the outcome itself. Name another column, or other "
                f"events with {flag('per_where')}."
            )
        return [outcome, divisor]

    def limited(self, totals: Sequence[Array], outcome: Array) -> list[Array]:
        """Both totals shrink alike, so that a heavy user weighs less and keeps their own ratio."""
        numerator, denominator = totals
        scale = divide(outcome * np.sign(numerator), np.abs(numerator), otherwise=1)
        return [outcome, denominator * np.where(scale >= 0, scale, 1)]

    def obstacle(self, means: Sequence[Array | float]) -> str | None:
        if np.all(means[1] > 0):
            return None
        return f"The total that {flag('per')} divides by is not above zero"

    def linearised(self, totals: Sequence[Array], means: Sequence[Array | float]) -> Array:
        """R + (Y − R·D)/μ_D, where R is the ratio of the means of Y and D."""
        numerator, denominator = totals
        ratio = means[0] / means[1]
        return np.asarray(ratio + (numerator - ratio * denominator) / means[1])

    def staged_tangent(self, stages: StagedData, sample: "Sample") -> StagedData:
        """The staged mean is linear in the outcome, so the tangent's is exactly the ratio."""
        totals = sample.totals
        fits = [fit_staged(with_outcome(stages, values.take)) for values in totals]
        means = [fitted.means + fitted.origin for fitted in fits]  # [total][arm]
        if obstacle := self.obstacle(means):
            raise EstimationError(f"{obstacle} in every arm.")

        # At a flat price the arms differ by rounding alone, which would pass for a precise effect.
        matured = np.flatnonzero((stages.side < OTHER_ARM) & sample.labeled)
        numerator, denominator = (values[matured].astype(float) for values in totals)
        common = float(divide(numerator.sum(), denominator.sum()))
        if not distance(numerator, denominator, common).any():
            return with_outcome(stages, lambda rows: np.full(len(rows), common))

        def outcome(rows: Array) -> Array:
            arm = (stages.side[rows] == TREATED).astype(np.int8)
            return self.linearised([values[rows] for values in totals], [m[arm] for m in means])

        return with_outcome(stages, outcome)

    def plain_tangent(self, sample: "Sample") -> Array:
        totals = [total[sample.labeled].astype(float) for total in sample.totals]
        control = sample.arms.codes[sample.labeled] == sample.arms.control
        means = [total[control].mean() for total in totals]
        if obstacle := self.obstacle(means):
            raise InputError(f"{obstacle}. Check {flag(self.totals[-1].option)}.")
        return self.linearised(totals, means)

    def range_in(self, sample: "Sample") -> tuple[float, float]:
        lowest, _ = super().range_in(sample)
        numerator, denominator = (total[sample.labeled] for total in sample.totals)
        is_share = lowest == 0 and (numerator <= denominator).all()
        return lowest, 1 if is_share else np.inf
