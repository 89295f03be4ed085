"""The mean of one total a unit. Other kinds of metric are estimated as a mean too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from ...common.conditions import Condition
from ...lib.estimate import Array
from ..options import UNVALUED, Options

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


@dataclass(frozen=True)
class Mean:
    """A metric is a function of the means of its `totals`, and `linearised` is its tangent.

    The staged estimator, looks, segments and plans all work on that tangent.
    """

    options: Options
    is_plain: ClassVar[bool] = True  # The paper's estimators and the 0/1 interval apply.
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

    def obstacle(self, means: Sequence[Array | float]) -> str | None:
        """Why the metric has no value where its totals have these means, if it has none."""
        return None

    def linearised(self, totals: Sequence[Array], means: Sequence[Array | float]) -> Array:
        """An outcome for each unit whose mean and variance are those of the metric's estimate.

        `means` are those of the totals in each unit's arm.
        """
        return totals[0]
