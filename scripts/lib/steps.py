"""The staged estimator's regressions, from the outcome back to the covariates, on moments alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .estimate import Array, EstimationError, divide
from .index import ROUNDING
from .stages import Moments

UNITS_PER_SLOPE = 5
FEW_IN_STRATUM = 10


class Linear(NamedTuple):
    """An intercept for each stratum, and slopes on the first columns."""

    intercepts: Array
    slopes: Array

    def at(self, values: Array, stratum: Array) -> Array:
        return np.asarray(self.slopes @ values[: len(self.slopes)] + self.intercepts[stratum])


@dataclass(frozen=True)
class Regression:
    """An arm's units that reached `depth`, on their strata and what was known a stage earlier.

    `donors` weighs the strata whose intercepts the `thin` ones take. Both arms share them, so
    that a stratum's level cancels from the effect.
    """

    depth: int
    size: Array
    centre: Array
    scatter: Array
    inverse: Array
    thin: Array
    donors: Array

    @classmethod
    def of(cls, moments: Moments, arm: int, depth: int) -> "Regression":
        sizes = moments.counts[:2, depth:].sum(axis=1)
        centre = divide(moments.sums[arm, depth:].sum(axis=0), sizes[arm][:, None])
        products = moments.products[arm, depth:].sum(axis=0)
        scatter = products - (centre.T * sizes[arm]) @ centre
        width = moments.widths[depth - 1]
        # With few units, only the latest signals get a slope.
        room = (sizes.sum(axis=-1) - np.count_nonzero(sizes, axis=-1)).min() // UNITS_PER_SLOPE
        used, inverse = slice(max(width - room, 0), width), np.zeros((width, width))
        if width and room:
            directions = _directions(scatter[used, used], products.diagonal()[used])
            predicted = _covariance_of_predicted(moments, arm, depth)
            inverse[used, used] = _damped_inverse(directions, predicted[used, used])
        thin = _thin(sizes, moments.counts[:2].sum(axis=(0, 1)))
        precision = np.where(thin, 0, divide(sizes.prod(axis=0), sizes.sum(axis=0)))
        return cls(depth, sizes[arm], centre, scatter, inverse, thin, precision / precision.sum())

    def fit(self, target: Linear) -> Linear:
        width, wider = len(self.inverse), len(target.slopes)
        slopes = self.inverse @ self.scatter[:width, :wider] @ target.slopes
        level = target.intercepts + self.centre[:, :wider] @ target.slopes
        return Linear(level - self.centre[:, :width] @ slopes, slopes)

    def lend(self, fitted: Linear) -> Linear:
        borrowed = self.donors @ fitted.intercepts
        return Linear(np.where(self.thin, borrowed, fitted.intercepts), fitted.slopes)

    def weigh(self, mass: Array, totals: Array) -> tuple[Linear, Array, Array]:
        """The units' weights in a sum of predictions with this mass by stratum and these totals.

        Then the same two for the weights themselves, which is what the next stage must predict.
        """
        width = len(self.inverse)
        mass = np.where(self.thin, 0, mass) + self.donors * mass[self.thin].sum()
        slopes = self.inverse @ (totals[:width] - mass @ self.centre[:, :width])
        weight = Linear(divide(mass, self.size) - self.centre[:, :width] @ slopes, slopes)
        return weight, mass, mass @ self.centre + self.scatter[:, :width] @ slopes


def _directions(scatter: Array, squares: Array) -> Array:
    """By (column, direction): uncorrelated combinations of the columns, each with a scatter of one.

    Constant columns and flat directions are left out.
    """
    varies = scatter.diagonal() > 100 * ROUNDING * squares  # Centring by stratum rounds more.
    scale = divide(1, np.sqrt(np.where(varies, scatter.diagonal(), 0)))
    spreads, vectors = np.linalg.eigh(scatter * np.outer(scale, scale))
    kept = spreads > 1e-10 * spreads[-1]
    return np.asarray(scale[:, None] * vectors[:, kept] / np.sqrt(spreads[kept]))


def _covariance_of_predicted(moments: Moments, arm: int, depth: int) -> Array:
    """The columns' covariance within strata, among the units that a step predicts for."""
    arms = slice(0, 2) if depth == 1 else slice(arm, arm + 1)
    size = moments.counts[arms, depth - 1 :].sum(axis=(0, 1))
    sums = moments.sums[arms, depth - 1 :].sum(axis=(0, 1))
    products = moments.products[arms, depth - 1 :].sum(axis=(0, 1))
    return np.asarray((products - divide(sums.T, size) @ sums) / size.sum())


def _damped_inverse(directions: Array, predicted: Array) -> Array:
    """The scatter's inverse, with each direction's scatter raised to a few predicted units' worth.

    Otherwise a slope that rests on one small value would be carried out to a huge one.
    """
    variances, rotation = np.linalg.eigh(directions.T @ predicted @ directions)
    directions = directions @ rotation
    return np.asarray(directions / np.maximum(UNITS_PER_SLOPE * variances, 1) @ directions.T)


def _thin(sizes: Array, units: Array) -> Array:
    """Strata with no intercept of their own: an arm has under two units, or has barely begun."""
    least = sizes.min(axis=0)
    behind = 4 * sizes.sum(axis=0) < units * sizes.sum() / units.sum()
    thin: Array = (least < 2) | ((least < FEW_IN_STRATUM) & behind)
    if thin.all():
        raise EstimationError("No stratum has two labeled units in each arm.")
    return thin


class Step(NamedTuple):
    regression: Regression
    target: Linear
    fitted: Linear
    weight: Linear


class Chain(NamedTuple):
    """One arm's steps, the outcome's last, and their prediction from strata and covariates."""

    steps: list[Step]
    prediction: Linear
    mean: float


def chain(moments: Moments, arm: int) -> Chain:
    # A stage at which no unit waits needs no step.
    waiting = moments.counts[:2].sum(axis=(0, 2))
    depths = [depth for depth in range(1, len(waiting)) if depth == 1 or waiting[depth - 1]]
    regressions = [Regression.of(moments, arm, depth) for depth in depths]

    prediction = Linear(np.zeros(moments.counts.shape[-1]), np.eye(moments.widths[-1])[-1])
    fits: list[tuple[Linear, Linear]] = []
    for regression in reversed(regressions):
        fits.insert(0, (prediction, fitted := regression.fit(prediction)))
        prediction = regression.lend(fitted)

    mass = moments.counts.sum(axis=(0, 1)) / moments.counts.sum()
    totals = moments.sums.sum(axis=(0, 1, 2))[: moments.widths[0]] / moments.counts.sum()
    mean, steps = float(mass @ prediction.intercepts + totals @ prediction.slopes), []
    for regression, fit in zip(regressions, fits, strict=True):
        weight, mass, totals = regression.weigh(mass, totals)
        steps.append(Step(regression, *fit, weight))
    return Chain(steps, prediction, mean)
