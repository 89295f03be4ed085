"""Forecast a final effect from an early one, with the error that past experiments have shown.

The true early effects are x ~ N(0, τ²), and the final ones y = β·x + ε with ε ~ N(0, σ²), after
Daniels and Hughes (1997). Each experiment estimates both with correlated errors, which a plain
regression of estimate on estimate would take for a relation (Bibaut et al. 2024).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...lib.estimate import Array
from .contrasts import Contrasts
from .mixture import Mixture

FEWEST_EXPERIMENTS = 5
SLOPE_CENTRE, SLOPE_SCALE = 1.0, 2.0  # Of β's Cauchy prior. Those of σ and τ are flat.
CELLS = (32, 16, 12)  # Along β, σ and τ.
MOST_REFINEMENTS = 12
SETTLED = 0.7  # A grid is fine enough once no cell narrows to less than this share of its width.


@dataclass(frozen=True)
class Effects:
    """Estimated effects and their sampling errors: of one comparison, or an entry for each."""

    early: Array
    final: Array
    early_variance: Array
    final_variance: Array
    covariance: Array

    @classmethod
    def of(cls, comparisons: list[Contrasts], weights: Array) -> "Effects":
        """The early effect is that on an index of the first columns. The outcome is the last."""
        both = np.zeros((2, len(comparisons[0].effects)))
        both[0, : len(weights)] = weights
        both[1, -1] = 1
        pairs = [comparison.combined(both) for comparison in comparisons]
        effects = np.array([pair.effects for pair in pairs])
        errors = np.array([pair.covariance for pair in pairs])
        return cls(
            early=effects[:, 0],
            final=effects[:, 1],
            early_variance=errors[:, 0, 0],
            final_variance=errors[:, 1, 1],
            covariance=errors[:, 0, 1],
        )

    def __getitem__(self, index: int | Array) -> "Effects":
        return Effects(**{name: values[index] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Posterior:
    """The chance `mass[β, σ]` of each cell of a grid, whose centres are `slope` and `sd`."""

    slope: Array
    sd: Array
    mass: Array
    early_spread: float  # The mean of τ².

    def forecast(self, early: float, variance: float) -> Mixture:
        """A new experiment's true effect: N(β·x̂, σ² + β²·V), mixed over the posterior."""
        return self._mixture(early, self.slope**2 * variance)

    def finished(self, new: Effects) -> Mixture:
        """Its final estimate. That has noise of its own, which moves with the early one's."""
        noise = new.final_variance - 2 * self.slope * new.covariance
        return self._mixture(float(new.early), noise + self.slope**2 * new.early_variance)

    def expected_variance(self, variance: float) -> float:
        """About a forecast's variance for a typical effect, before its early estimate is seen."""
        low, middle, high = self.slope_quantiles(0.16, 0.5, 0.84)
        slope_variance = ((high - low) / 2) ** 2
        from_slope = slope_variance * (self.early_spread + variance)
        return float(self.median_sd**2 + middle**2 * variance + from_slope)

    def slope_quantiles(self, *levels: float) -> list[float]:
        return _quantiles(self.slope, self.mass.sum(axis=1), levels)

    @property
    def median_sd(self) -> float:
        return _quantiles(self.sd, self.mass.sum(axis=0), (0.5,))[0]

    def _mixture(self, early: float, noise: Array) -> Mixture:
        """`noise` is a variance for each β."""
        variances = noise.clip(0)[:, None] + self.sd**2
        means = np.repeat(self.slope * early, len(self.sd))
        return Mixture(self.mass.ravel(), means, np.sqrt(variances).ravel())


@dataclass(frozen=True)
class Evidence:
    """What past comparisons say of a grid's cells: `log_likelihood[comparison, β, σ, τ]`."""

    grid: "Grid"
    log_likelihood: Array
    experiment: Array

    def posterior(self) -> Posterior:
        return self.grid.posterior(self.log_likelihood.sum(axis=0))

    def without_each(self) -> Iterator[tuple[Array, Posterior]]:
        """Each experiment's comparisons, with the posterior from all the other experiments."""
        total = self.log_likelihood.sum(axis=0)
        for experiment in np.unique(self.experiment):
            own = np.flatnonzero(self.experiment == experiment)
            yield own, self.grid.posterior(total - self.log_likelihood[own].sum(axis=0))


def learn(past: Effects, experiment: Array | None = None) -> Evidence:
    """`experiment` numbers the comparisons that share a control, which together count as one."""
    if experiment is None:
        experiment = np.arange(len(past.early))
    weights = 1 / np.bincount(experiment)[experiment]
    grid = Grid.covering(past)
    for _ in range(MOST_REFINEMENTS):
        terms = weights[:, None, None, None] * log_likelihood(past, grid)
        evidence = Evidence(grid, terms, experiment)
        grid = grid.refined(terms.sum(axis=0))
        if (grid.narrowest > SETTLED * evidence.grid.narrowest).all():
            break
    return evidence


def log_likelihood(past: Effects, grid: "Grid") -> Array:
    """By comparison, β, σ and τ: the density of x̂, times that of ŷ given x̂."""
    own = past[np.arange(len(past.early))[:, None, None, None]]
    slope = grid.slope[:, None, None]
    spread = grid.early_sd**2
    early_total = spread + own.early_variance
    shared = slope * spread + own.covariance
    # `unexplained` is β²τ² + final_variance − shared²/early_total, with no large terms to cancel.
    noise = slope**2 * own.early_variance - 2 * slope * own.covariance + own.final_variance
    determinant = own.early_variance * own.final_variance - own.covariance**2
    unexplained = (spread * noise + determinant) / early_total
    final_total = unexplained.clip(0) + grid.sd[:, None] ** 2
    miss = own.final - shared / early_total * own.early
    of_early = np.log(early_total) + own.early**2 / early_total
    return np.asarray(-(of_early + np.log(final_total) + miss**2 / final_total) / 2)


@dataclass(frozen=True)
class Grid:
    """Cells of β, σ and τ. Their `edges` run from 0 to 1, and a tangent stretches them out."""

    edges: list[Array]
    early_scale: float
    final_scale: float

    @classmethod
    def covering(cls, past: Effects) -> "Grid":
        return cls(
            edges=[np.linspace(0, 1, cells + 1) for cells in CELLS],
            early_scale=float(np.mean(past.early**2 + past.early_variance) ** 0.5) or 1.0,
            final_scale=float(np.mean(past.final**2 + past.final_variance) ** 0.5),
        )

    @cached_property
    def slope(self) -> Array:
        """The prior's quantiles, so that a cell's prior chance is its width."""
        return np.asarray(SLOPE_CENTRE + SLOPE_SCALE * np.tan(np.pi * (self._centres(0) - 0.5)))

    @cached_property
    def sd(self) -> Array:
        return np.asarray(self.final_scale * np.tan(np.pi / 2 * self._centres(1)))

    @cached_property
    def early_sd(self) -> Array:
        return np.asarray(self.early_scale * np.tan(np.pi / 2 * self._centres(2)))

    @property
    def narrowest(self) -> Array:
        return np.array([np.diff(edges).min() for edges in self.edges])

    def posterior(self, log_likelihood: Array) -> Posterior:
        mass = self._mass(log_likelihood)
        spread = float(mass.sum(axis=(0, 1)) @ self.early_sd**2)
        return Posterior(slope=self.slope, sd=self.sd, mass=mass.sum(axis=2), early_spread=spread)

    def refined(self, log_likelihood: Array) -> "Grid":
        """Finer where the posterior lies. The cube root of its density keeps cells in the tails."""
        mass = self._mass(log_likelihood)
        edges = []
        for axis, old in enumerate(self.edges):
            marginal = mass.sum(axis=tuple({0, 1, 2} - {axis}))
            # A sharp peak may lie in a neighbour of the cell whose centre came nearest.
            marginal = np.convolve(marginal, [0.01, 1, 0.01], "same") + 1e-12
            widths = np.diff(old)
            cumulative = np.cumsum([0, *(widths * np.cbrt(marginal / widths))])
            edges.append(np.interp(np.linspace(0, cumulative[-1], len(old)), cumulative, old))
        return Grid(edges, self.early_scale, self.final_scale)

    def _centres(self, axis: int) -> Array:
        return np.asarray((self.edges[axis][1:] + self.edges[axis][:-1]) / 2)

    @cached_property
    def _prior(self) -> Array:
        """A flat prior gives a cell its width times the slope of the tangent."""
        of_slope = np.diff(self.edges[0])
        of_sd = np.diff(self.edges[1]) * (1 + (self.sd / self.final_scale) ** 2)
        of_early = np.diff(self.edges[2]) * (1 + (self.early_sd / self.early_scale) ** 2)
        return np.asarray(of_slope[:, None, None] * of_sd[:, None] * of_early)

    def _mass(self, log_likelihood: Array) -> Array:
        mass = self._prior * np.exp(log_likelihood - log_likelihood.max())
        return np.asarray(mass / mass.sum())


def _quantiles(centres: Array, mass: Array, levels: tuple[float, ...]) -> list[float]:
    return list(map(float, np.interp(levels, mass.cumsum() - mass / 2, centres)))
