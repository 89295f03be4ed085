"""The staged estimator's regressions, from the outcome back to the covariates, on moments alone.

Equations are those of "The staged estimator" in docs/methods.md.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...lib.estimate import Array, EstimationError, divide
from ...lib.index import ROUNDING
from .data import BOTH_ARMS, CONTROL, TREATED, Moments

UNITS_PER_SLOPE = 5
FEW_IN_STRATUM = 10


def of_rows(by_stratum: Array, stratum: Array) -> Array:
    """Each row's entry along the last axis. A single stratum's is left to broadcasting."""
    return by_stratum if by_stratum.shape[-1] == 1 else by_stratum.take(stratum, axis=-1)


class Linear(NamedTuple):
    """An intercept for each stratum, and slopes on the first columns."""

    intercepts: Array
    slopes: Array

    def at(self, values: Array, stratum: Array) -> Array:
        """Its value for each row of `values[column, row]`."""
        return np.asarray(
            self.slopes @ values[: len(self.slopes)] + of_rows(self.intercepts, stratum)
        )

    def less(self, other: "Linear") -> "Linear":
        """Its difference from a function of no more columns."""
        slopes = self.slopes.copy()
        slopes[: len(other.slopes)] -= other.slopes
        return Linear(self.intercepts - other.intercepts, slopes)


class Weighted(NamedTuple):
    """A weighted sum over units: of the weights in each stratum, and of each column."""

    by_stratum: Array
    by_column: Array


@dataclass(frozen=True)
class Support:
    """What the units that reached `depth` can estimate.

    Both arms share it, so that a stratum's level cancels from the effect.
    """

    depth: int
    width: int  # How many columns were known a stage earlier.
    sloped: slice  # Those of them that get a slope. With few units, only the latest do.
    thin: Array  # [stratum]: it has no intercept of its own.
    donors: Array  # [stratum]: its weight in the intercept that the thin ones take.

    @classmethod
    def of(cls, moments: Moments, depth: int) -> "Support":
        sizes = moments.reached.counts[:, depth]  # [arm, stratum]
        width = moments.widths[depth - 1]
        freedom = sizes.sum(axis=-1) - np.count_nonzero(sizes, axis=-1)
        most_slopes = freedom.min() // UNITS_PER_SLOPE
        thin = _thin(sizes, enrolled=moments.reached.counts[:, 0].sum(axis=0))
        precision = np.where(thin, 0, divide(sizes.prod(axis=0), sizes.sum(axis=0)))
        return cls(
            depth=depth,
            width=width,
            sloped=slice(max(width - most_slopes, 0), width),
            thin=thin,
            donors=precision / precision.sum(),
        )

    def lend(self, fitted: Linear) -> Linear:
        """The same fit, with the donors' average intercept in the thin strata."""
        borrowed = self.donors @ fitted.intercepts
        return Linear(np.where(self.thin, borrowed, fitted.intercepts), fitted.slopes)


def _thin(sizes: Array, enrolled: Array) -> Array:
    """Strata with no intercept of their own: an arm has under two units, or has barely begun."""
    least = sizes.min(axis=0)
    behind = 4 * sizes.sum(axis=0) < enrolled * sizes.sum() / enrolled.sum()
    thin: Array = (least < 2) | ((least < FEW_IN_STRATUM) & behind)
    if thin.all():
        raise EstimationError("No stratum has two labeled units in each arm.")
    return thin


@dataclass(frozen=True)
class Regression:
    """An arm's units that reached a depth, on their strata and what was known a stage earlier."""

    support: Support
    size: Array  # [stratum]
    centre: Array  # [stratum, column]
    scatter: Array  # [column, column]: sums of products about the strata's centres.
    inverse: Array  # [column, column], over the first `support.width` columns alone.

    @classmethod
    def of(cls, moments: Moments, arm: int, support: Support) -> "Regression":
        size = moments.reached.counts[arm, support.depth]
        centre = divide(moments.reached.sums[arm, support.depth], size[:, None])
        products = moments.reached.products[arm, support.depth]
        scatter = products - (centre.T * size) @ centre
        inverse = np.zeros((support.width, support.width))
        sloped = support.sloped
        if sloped.start < sloped.stop:
            directions = _directions(scatter[sloped, sloped], products.diagonal()[sloped])
            predicted = _covariance_of_predicted(moments, arm, support)
            inverse[sloped, sloped] = _damped_inverse(directions, predicted)
        return cls(support, size, centre, scatter, inverse)

    def fit(self, target: Linear) -> Linear:
        """Least squares of `target`, which reads more columns than the fit may (eq. S1)."""
        width = self.support.width
        target_width = len(target.slopes)
        slopes = self.inverse @ self.scatter[:width, :target_width] @ target.slopes
        target_means = target.intercepts + self.centre[:, :target_width] @ target.slopes
        return Linear(target_means - self.centre[:, :width] @ slopes, slopes)

    def weigh(self, predicted: Weighted) -> tuple[Linear, Weighted]:
        """Each unit's weight in this sum of the step's predictions (eq. S2).

        Then the sum that those weights make, which is what the next step predicts.
        """
        width = self.support.width
        thin = self.support.thin
        lent = self.support.donors * predicted.by_stratum[thin].sum()
        by_stratum = np.where(thin, 0, predicted.by_stratum) + lent
        at_centres = by_stratum @ self.centre
        slopes = self.inverse @ (predicted.by_column[:width] - at_centres[:width])
        intercepts = divide(by_stratum, self.size) - self.centre[:, :width] @ slopes
        by_column = at_centres + self.scatter[:, :width] @ slopes
        return Linear(intercepts, slopes), Weighted(by_stratum, by_column)


def _directions(scatter: Array, squares: Array) -> Array:
    """By (column, direction): uncorrelated combinations of the columns, each with a scatter of one.

    Constant columns and flat directions are left out.
    """
    varies = scatter.diagonal() > 100 * ROUNDING * squares  # Centring by stratum rounds more.
    scale = divide(1, np.sqrt(np.where(varies, scatter.diagonal(), 0)))
    spreads, vectors = np.linalg.eigh(scatter * np.outer(scale, scale))
    kept = spreads > 1e-10 * spreads[-1]
    return np.asarray(scale[:, None] * vectors[:, kept] / np.sqrt(spreads[kept]))


def _covariance_of_predicted(moments: Moments, arm: int, support: Support) -> Array:
    """The sloped columns' covariance within strata, among the units that a step predicts for."""
    arms = BOTH_ARMS if support.depth == 1 else slice(arm, arm + 1)
    earlier = support.depth - 1
    sloped = support.sloped
    size = moments.reached.counts[arms, earlier].sum(axis=0)
    sums = moments.reached.sums[arms, earlier, :, sloped].sum(axis=0)
    products = moments.reached.products[arms, earlier, sloped, sloped].sum(axis=0)
    return np.asarray((products - sums.T / np.maximum(size, 1) @ sums) / size.sum())


def _damped_inverse(directions: Array, predicted: Array) -> Array:
    """The scatter's inverse, with each direction's scatter raised to a few predicted units' worth.

    Otherwise a slope that rests on one small value would be carried out to a huge one (eq. S5).
    It never looks at the outcome, so the estimate stays linear in that.
    """
    least_scatter = UNITS_PER_SLOPE * directions.T @ predicted @ directions
    if least_scatter.trace() > 1:  # Otherwise no eigenvalue is.
        floors, rotation = np.linalg.eigh(least_scatter)
        directions = directions @ rotation / np.sqrt(np.maximum(floors, 1))
    return np.asarray(directions @ directions.T)


class Step(NamedTuple):
    """One regression, with what it predicts, its fit, and each unit's weight in the arm's mean."""

    regression: Regression
    target: Linear
    fitted: Linear
    weight: Linear


class Chain(NamedTuple):
    """One arm's steps, the outcome's last, and their prediction from strata and covariates."""

    steps: list[Step]
    prediction: Linear
    mean: float


def chains_of(moments: Moments) -> list[Chain]:
    """The control's chain and the treated arm's."""
    waiting = moments.counts[BOTH_ARMS].sum(axis=(0, 2))  # [depth]
    # A stage at which no unit waits needs no step.
    depths = [depth for depth in range(1, len(waiting)) if depth == 1 or waiting[depth - 1]]
    supports = [Support.of(moments, depth) for depth in depths]
    everyone = Weighted(
        by_stratum=moments.counts.sum(axis=(0, 1)) / moments.units,
        by_column=moments.sums[..., : moments.widths[0]].sum(axis=(0, 1, 2)) / moments.units,
    )
    return [
        _chain([Regression.of(moments, arm, support) for support in supports], everyone)
        for arm in (CONTROL, TREATED)
    ]


def _chain(regressions: list[Regression], everyone: Weighted) -> Chain:
    """Weights run forward from the average (eq. S2), and fits back from the outcome (eq. S1)."""
    weights = []
    predicted = everyone
    for regression in regressions:
        weight, predicted = regression.weigh(predicted)
        weights.append(weight)

    strata, columns = regressions[-1].centre.shape
    target = Linear(np.zeros(strata), np.eye(columns)[-1])  # The outcome itself.
    steps: list[Step] = []
    for regression, weight in zip(regressions[::-1], weights[::-1], strict=True):
        fitted = regression.fit(target)
        steps.insert(0, Step(regression, target, fitted, weight))
        target = regression.support.lend(fitted)
    mean = everyone.by_stratum @ target.intercepts + everyone.by_column @ target.slopes
    return Chain(steps, prediction=target, mean=float(mean))
