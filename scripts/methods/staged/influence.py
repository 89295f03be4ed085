"""Each cluster's influence on the two staged means: the one pass beyond the moments.

Without clusters, each unit is one. Equations are those of "The staged estimator" in
docs/methods.md.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...lib.estimate import Array, divide
from .data import Chunk
from .steps import Chain, Regression, Step, of_rows

LEVERAGE_UP_TO = 200_000  # In a larger regression only the intercepts' leverage is counted.
EXACT = 1e-6  # A cluster whose leverage is within this of one is fitted exactly.


@dataclass(frozen=True)
class StepSums:
    """Sums over a step's clusters; by (arm, step) once stacked. A name's digit is a power."""

    clusters: Array
    total_weight_2: Array  # Of the total of the cluster's units' weights.
    total_weight_4: Array
    mean_weight_2: Array  # Of their mean.
    mean_weight_3: Array
    residual_2: Array  # Of the total of their residuals.
    residual_3: Array
    influence_2: Array  # Of the step's term in eq. S3.
    exact_weight_2: Array  # Of the mean weight, over the clusters that slopes fit exactly.
    residual_freedom: Array  # Of one less the leverage.

    @classmethod
    def stacked(cls, by_arm: list[list["StepSums"]]) -> "StepSums":
        def stack(name: str) -> Array:
            return np.array([[getattr(step, name) for step in steps] for steps in by_arm])

        return cls(**{field.name: stack(field.name) for field in fields(cls)})

    def __add__(self, other: "StepSums") -> "StepSums":
        return StepSums(**{name: ours + getattr(other, name) for name, ours in vars(self).items()})

    @property
    def unseen_variance(self) -> Array:
        """What exactly fitted clusters add, at the step's residual variance (eq. S4)."""
        return np.asarray(self.exact_weight_2 * divide(self.residual_2, self.residual_freedom))


@dataclass(frozen=True)
class InfluenceSums:
    """Sums over clusters, which add up over chunks."""

    products: Array  # [arm, arm]: of the influences on the two means.
    residual_squares: Array  # [arm]: of the squares of the part that residuals give.
    steps: StepSums

    def __add__(self, other: "InfluenceSums") -> "InfluenceSums":
        return InfluenceSums(
            products=self.products + other.products,
            residual_squares=self.residual_squares + other.residual_squares,
            steps=self.steps + other.steps,
        )


class Members(NamedTuple):
    """The clusters that a step's rows belong to."""

    places: slice | Array  # [cluster]: its place in the chunk.
    cluster: Array | None  # [row]: its place in `places`. None if each row is a cluster.

    @classmethod
    def of(cls, chunk: Chunk, rows: slice) -> "Members":
        if chunk.cluster is None:
            return cls(rows, None)
        places, cluster = np.unique(chunk.cluster[rows], return_inverse=True)
        return cls(places, cluster)

    def total(self, by_row: Array) -> Array:
        return by_row if self.cluster is None else np.bincount(self.cluster, by_row)


def influence(chunk: Chunk, chains: list[Chain], units: int) -> tuple[Array, InfluenceSums]:
    """The influences by (arm, cluster) (eq. S3), and their sums. The means average over `units`."""
    of_average = np.empty((2, len(chunk.ids)))
    of_residuals = np.zeros((2, len(chunk.ids)))
    everyone = Members(slice(None), chunk.cluster)
    step_sums: list[list[StepSums]] = [[], []]
    for arm, chain in enumerate(chains):
        predictions = chain.prediction.at(chunk.values, chunk.stratum)
        of_average[arm] = everyone.total((predictions - chain.mean) / units)
        for step in chain.steps:
            rows = chunk.reached(arm, step.regression.support.depth)
            members = Members.of(chunk, rows)
            term, sums = _step_term(step, chunk.values[:, rows], chunk.stratum[rows], members)
            of_residuals[arm, members.places] += term
            step_sums[arm].append(sums)
    whole = np.add(of_average, of_residuals, out=of_average)
    return whole, InfluenceSums(
        products=np.vecdot(whole[:, None], whole),
        residual_squares=np.vecdot(of_residuals, of_residuals),
        steps=StepSums.stacked(step_sums),
    )


def _step_term(
    step: Step, values: Array, stratum: Array, members: Members
) -> tuple[Array, StepSums]:
    """Each cluster's weighted residuals, scaled up for its leverage (eq. S3), and their sums."""
    weight = step.weight.at(values, stratum)
    residual = step.target.less(step.fitted).at(values, stratum)

    # The shares of a cluster's variance that stay in its residual: 1 − g and 1 − h.
    after_intercepts = 1 - _intercepts_leverage(step.regression, stratum, members)
    after_fit = after_intercepts - _slopes_leverage(step.regression, values, stratum, members)
    # The intercepts' leverage counts twice, as in HC3, to guard small strata and few clusters.
    # The slopes' counts once, as in HC2: twice would inflate the error where a column is rare.
    is_exact = after_fit < EXACT
    shrinkage = np.where(is_exact, 1, after_fit * after_intercepts)
    term = members.total(weight * residual) / np.sqrt(shrinkage)
    # In one large stratum, a single share stands for all rows.
    after_intercepts, after_fit = (
        np.broadcast_to(s, term.shape) for s in (after_intercepts, after_fit)
    )
    exact = np.flatnonzero(np.broadcast_to(is_exact, term.shape) if is_exact.any() else [])

    # A cluster alone in its stratum has no residual, so it is measured from the arm's mean.
    is_alone = after_intercepts[exact] < EXACT
    if is_alone.any():
        alone = exact[is_alone]
        target = step.target.at(values, stratum)
        term[alone] = members.total(weight * (target - _mean_target(step)))[alone]

    total_weight = members.total(weight)
    total_weight_2 = total_weight**2
    mean_weight = total_weight
    mean_weight_2 = total_weight_2
    if members.cluster is not None:
        mean_weight = total_weight / np.bincount(members.cluster)
        mean_weight_2 = mean_weight**2
    total_residual = members.total(residual)
    return term, StepSums(
        clusters=np.array(len(term)),
        total_weight_2=total_weight @ total_weight,
        total_weight_4=total_weight_2 @ total_weight_2,
        mean_weight_2=mean_weight @ mean_weight,
        mean_weight_3=mean_weight_2 @ mean_weight,
        residual_2=total_residual @ total_residual,
        residual_3=total_residual**2 @ total_residual,
        influence_2=term @ term,
        exact_weight_2=mean_weight_2[exact[~is_alone]].sum(),
        residual_freedom=after_fit.sum(),
    )


def _mean_target(step: Step) -> float:
    """The mean of what a step predicts, over all the units that it is fitted on."""
    size = step.regression.size
    by_stratum = step.target.at(step.regression.centre.T, np.arange(len(size)))
    return float(np.average(by_stratum, weights=size))


def _intercepts_leverage(regression: Regression, stratum: Array, members: Members) -> Array:
    """By cluster: the share of its stratum that it makes up, averaged over its units."""
    share = of_rows(1 / np.maximum(regression.size, 1), stratum)
    if members.cluster is None:
        return share
    cells = members.cluster * len(regression.size) + stratum
    _, cell, cell_sizes = np.unique(cells, return_inverse=True, return_counts=True)
    return np.asarray(members.total(share * cell_sizes[cell]) / np.bincount(members.cluster))


def _slopes_leverage(
    regression: Regression, values: Array, stratum: Array, members: Members
) -> Array | float:
    """By cluster: the leverage of its mean through the slopes, times its size."""
    width = regression.support.width
    if not width or (members.cluster is None and regression.size.sum() > LEVERAGE_UP_TO):
        return 0.0
    centred = values[:width] - of_rows(regression.centre.T[:width], stratum)  # [column, row]
    if members.cluster is not None:
        totals = np.array([members.total(column) for column in centred])
        centred = totals / np.sqrt(np.bincount(members.cluster))
    return np.asarray(np.einsum("ci,ci->i", regression.inverse @ centred, centred))
