"""The mean of one total a unit. Other kinds of metric are estimated as a mean too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

import numpy as np

from ...common.conditions import Condition
from ...lib.estimate import Array
from ...methods.staged.data import Column, StagedData
from ..options import UNVALUED, Options

if TYPE_CHECKING:
    from ..sample.sample import Sample
    from ..sample.units import Enrolled
    from ..sample.values import Values

AGGREGATES: dict[str, Literal["sum", "count", "any"]] = {"count": "count", "any": "any"}


@dataclass(frozen=True)
class Total:
    """A number that a metric needs of each unit: a column of the table, or a total over a log."""

    option: str  # The one that names it.
    label: str
    column: str | None  # None where a log's events are only counted.
    aggregate: Literal["sum", "count", "any"]
    conditions: tuple[Condition, ...]  # On the events.
    filter_option: str = "events_where"  # The one that states them.
    values_near: float | None = None  # A level of quantile, if it needs single values too.


class Observed(NamedTuple):
    """What is known of the units at one review, as far as the metric's `totals` ask for it."""

    totals: list[Array]
    signals: dict[str, Array]
    values: "Values | None"


@dataclass(frozen=True)
class Mean:
    """A metric says which `totals` it needs, and gives its tangent: an outcome for each unit whose
    mean and variance are those of the metric's estimate.

    The staged estimator, looks, segments and plans all work on that tangent.
    """

    options: Options
    is_plain: ClassVar[bool] = True  # The paper's estimators and the 0/1 interval apply.
    # It is made of amounts that add up, so it accrues with age, and one large event can move it.
    is_additive: ClassVar[bool] = True
    name: ClassVar[str] = "a mean"

    @property
    def totals(self) -> list[Total]:
        """What it needs of each unit. The outcome comes first."""
        options = self.options
        aggregate = AGGREGATES.get(str(options.aggregate), "sum")
        is_unvalued = aggregate == "count" or options.outcome == UNVALUED.get(aggregate)
        column = None if is_unvalued else options.outcome
        conditions = tuple(options.event_conditions)
        return [Total("outcome", options.outcome, column, aggregate, conditions)]

    def limited(self, totals: Sequence[Array], outcome: Array) -> list[Array]:
        """The totals, where a cap or a floor has turned the first into `outcome`."""
        return [outcome]

    def as_totals(self, observed: Observed, units: "Enrolled") -> Observed:
        """With an outcome and signals of which a mean can be taken."""
        return observed

    def obstacle(self, means: Sequence[Array | float]) -> str | None:
        """Why the metric has no value where its totals have these means, if it has none."""
        return None

    def linearised(self, totals: Sequence[Array], means: Sequence[Array | float]) -> Array:
        """An additive metric's tangent, where each unit's arm has these means of the totals."""
        return totals[0]

    def staged_tangent(self, stages: StagedData, sample: "Sample") -> StagedData:
        """With the tangent as the outcome, taken at the staged estimates of these units."""
        return stages

    def plain_tangent(self, sample: "Sample") -> Array:
        """The labeled units' tangent, taken without any prediction. A plan rests on it."""
        return sample.outcome[sample.labeled]

    def range_in(self, sample: "Sample") -> tuple[float, float]:
        """The least and the most that the metric can be, as far as the labeled units say."""
        outcome = sample.outcome[sample.labeled]
        if outcome.min() < 0 or not outcome.any():
            return -np.inf, np.inf
        cap = self.options.cap
        return 0, cap.number if cap and not cap.is_percent else np.inf


def with_outcome(stages: StagedData, outcome: Column) -> StagedData:
    return replace(stages, columns=[*stages.columns[:-1], outcome])
