"""Runs of days on which activity is far from usual: a scan over a quasi-Poisson regression.

Every run of days gets a score test, given the smooth and weekly terms. The strongest is kept if
it stands out, joins the regression, and the scan begins again.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....lib.estimate import Array

CRITICAL = 4.5  # Standard errors. Hundreds of runs are tried,
CRITICAL_AT_END = 3.7  # but only a few of them last to the last day.
MOST_STRETCHES = 4
ITERATIONS = 25
FREE = 3.0  # The prior spread of a term that the data alone should decide, on the log scale.
EXTREME = 4  # No ordinary change in business is this many times.
WOBBLE = 0.05  # Real days differ by at least this share.
MAD_TO_SD = 1.4826


class DayRange(NamedTuple):
    """The days from `start` up to `stop`, whose activity is `ratio` times the usual."""

    start: int
    stop: int
    ratio: float = 1.0

    @property
    def days(self) -> slice:
        return slice(self.start, self.stop)

    def overlaps(self, other: "DayRange") -> bool:
        return self.start < other.stop and other.start < self.stop


@dataclass(frozen=True)
class Cells:
    """Amounts of activity, each gathered over some days. `overlap[cell, day]` is a day's share.

    `terms[cell, term]` may explain them, each with a standard normal coefficient on the log scale.
    A cell's variance is `dispersion` times its mean, plus the square of `wobble` times its mean.
    `spread` gives the variance of a weighted sum of the cells from the units' own events.
    """

    observed: Array
    expected: Array
    dispersion: Array | float
    overlap: Array
    terms: Array
    wobble: float
    spread: Callable[[Array], float] | None = None

    def weights(self, usual: Array) -> Array:
        """Each cell's weight on the log scale: its `usual` amount squared, over its variance."""
        return np.asarray(usual / (self.dispersion + self.wobble**2 * usual))

    def with_term_for(self, stretch: DayRange) -> "Cells":
        inside = self.overlap[:, stretch.days].sum(axis=1)
        return replace(self, terms=np.column_stack([self.terms, FREE * inside]))


@dataclass(frozen=True)
class Regression:
    """A fit of the cells' terms, with each cell's fitted `mean`."""

    cells: Cells
    coefficients: Array
    mean: Array

    @property
    def residuals(self) -> Array:
        return np.asarray(self.cells.observed / self.mean - 1)

    @property
    def misfit(self) -> float:
        """The weighted squares of the residuals, plus the prior's penalty."""
        squares = self.cells.weights(self.mean) @ self.residuals**2
        return float(squares + self.coefficients @ self.coefficients)

    def projected(self, columns: Array) -> Array:
        """The weighted part of each column that the terms cannot mimic."""
        weights = self.cells.weights(self.mean)[:, None]
        terms = self.cells.terms
        information = terms.T @ (weights * terms) + np.eye(terms.shape[1])
        mimicked = terms @ np.linalg.solve(information, terms.T @ (weights * columns))
        return np.asarray(weights * (columns - mimicked))

    @property
    def score(self) -> Array:
        return np.asarray(self.cells.weights(self.mean) * self.residuals)


def calendar_terms(days: int, week: int, rhythm: float = FREE) -> Array:
    """By (day, term): a level, growth, slow waves, and each day of a `week` of that many days.

    `rhythm` is how far weekdays may be expected to differ, on the log scale.
    """
    position = (np.arange(days) + 0.5) / days
    waves = np.arange(1, days // 10 + 3)
    sizes = 0.2 * (days / 30) ** 0.5 / waves**1.5
    weekdays = np.arange(days)[:, None] % week == np.arange(week)
    slow = sizes * np.cos(np.pi * np.outer(position, waves))
    return np.column_stack([np.full(days, FREE), position - 0.5, slow, rhythm * weekdays])


def regress(cells: Cells) -> Regression:
    """The fit of the cells' terms, by Fisher scoring with no step of over one on the log scale."""
    terms = cells.terms
    prior = np.eye(terms.shape[1])
    coefficients = np.zeros(len(prior))
    expected = np.maximum(cells.expected, 1e-9)
    mean = expected
    for _ in range(ITERATIONS):
        weighted = terms.T * cells.weights(mean)
        gradient = weighted @ (cells.observed / mean - 1) - coefficients
        step = np.linalg.solve(weighted @ terms + prior, gradient)
        change = np.abs(terms @ step).max()
        coefficients = coefficients + step / max(change, 1)
        mean = expected * np.exp(terms @ coefficients)
        if change < 0.005:
            break
    return Regression(cells, coefficients, mean)


def find_stretches(cells: Cells) -> tuple[list[DayRange], Array]:
    """The stretches that stand out, and each cell's usual level over `expected` without them."""
    fit = regress(cells)
    found: list[DayRange] = []
    while len(found) < MOST_STRETCHES:
        stretch = _strongest(fit, found)
        if stretch is None:
            break
        found.append(stretch)
        fit = regress(fit.cells.with_term_for(stretch))

    usual_terms = cells.terms.shape[1]  # The stretches' terms follow these.
    ratios = np.exp(FREE * fit.coefficients[usual_terms:])
    level = np.exp(cells.terms @ fit.coefficients[:usual_terms])
    sized = [run._replace(ratio=float(ratio)) for run, ratio in zip(found, ratios, strict=True)]
    return sorted(sized), level


def _strongest(fit: Regression, found: list[DayRange]) -> DayRange | None:
    """The candidate that improves the fit most, if it passes the stricter test too."""
    days = fit.cells.overlap.shape[1]
    refits = {run: regress(fit.cells.with_term_for(run)) for run in _candidates(fit, found)}
    if not refits:
        return None
    best = min(refits, key=lambda run: refits[run].misfit + _critical(run, days) ** 2)
    if abs(_statistic(fit, best, _wobble(refits[best]))) < _critical(best, days):
        return None
    return _odd_side(best, refits[best], days)


def _critical(stretch: DayRange, days: int) -> float:
    return CRITICAL_AT_END if stretch.stop == days else CRITICAL


def _candidates(fit: Regression, found: list[DayRange]) -> list[DayRange]:
    """The lowest run, the highest and the oddest end, outside those found, if they stand out."""
    days = fit.cells.overlap.shape[1]
    statistics = _statistics_of_runs(fit)
    for stretch in found:
        statistics[: stretch.stop, stretch.start + 1 :] = 0  # The runs that overlap it.
    lowest = DayRange(*divmod(int(statistics.argmin()), days + 1))
    highest = DayRange(*divmod(int(statistics.argmax()), days + 1))
    oddest_end = DayRange(int(np.abs(statistics[:, days]).argmax()), days)
    runs = [lowest, highest, oddest_end]
    return [run for run in runs if abs(statistics[run.start, run.stop]) >= _critical(run, days)]


def _statistics_of_runs(fit: Regression) -> Array:
    """By (start, stop), every run's score statistic, as a difference of cumulative sums."""
    overlap = fit.cells.overlap
    days = overlap.shape[1]
    scores = np.append(0, (fit.score @ overlap).cumsum())  # Of the days before each.
    covariance = np.zeros((days + 1, days + 1))  # Of those scores.
    covariance[1:, 1:] = (overlap.T @ fit.projected(overlap)).cumsum(axis=0).cumsum(axis=1)
    variances = covariance.diagonal() + covariance.diagonal()[:, None] - 2 * covariance
    return np.asarray(np.triu((scores - scores[:, None]) / np.sqrt(variances.clip(0) + 0.1)))


def _wobble(fit: Regression) -> float:
    """The least real variation, as a share, that leaves the median residual its normal size."""
    cells = fit.cells
    telling = fit.mean > cells.dispersion
    if not telling.any():
        return cells.wobble
    weighted = cells.terms.T * cells.weights(fit.mean)
    information = weighted @ cells.terms + np.eye(len(weighted))
    leverage = (cells.terms.T * np.linalg.solve(information, weighted)).sum(axis=0)
    telling &= leverage < 0.9
    if not telling.any():
        return cells.wobble
    squares = (MAD_TO_SD * fit.residuals) ** 2 / (1 - leverage).clip(0.1)
    excess = np.median((squares - cells.dispersion / fit.mean)[telling])
    return max(cells.wobble, float(max(excess, 0) ** 0.5))


def _statistic(fit: Regression, stretch: DayRange, wobble: float) -> float:
    """A stretch's score statistic, allowing for this wobble and for events that come in spells."""
    cells = fit.cells
    inside = cells.overlap[:, stretch.days].sum(axis=1)
    contrast = fit.projected(inside[:, None])[:, 0]
    variance = contrast @ inside + (wobble**2 - cells.wobble**2) * (contrast @ contrast)
    if cells.spread:
        assumed = contrast**2 @ (cells.dispersion / fit.mean)
        variance += max(cells.spread(contrast / fit.mean) - assumed, 0)
    return float(fit.score @ inside / variance**0.5)


def _odd_side(stretch: DayRange, fit: Regression, days: int) -> DayRange:
    """The stretch, or the days beyond it if it is the ordinary side of a step in activity.

    The odd side is a nearly empty one, else the end if it is busier, and else the shorter one.
    """
    # A stretch of over half the days counts as a step even if it misses the first few.
    slack = days // 10 if 2 * (stretch.stop - stretch.start) > days else 0
    ratio = np.exp(FREE * fit.coefficients[-1])
    if stretch.start <= slack and stretch.stop < days:
        ends_oddly = _is_odd_end(1 / ratio, stretch.stop / days)
        return DayRange(stretch.stop, days) if ends_oddly else stretch
    if stretch.start > 0 and stretch.stop == days:
        return stretch if _is_odd_end(ratio, stretch.start / days) else DayRange(0, stretch.start)
    return stretch


def _is_odd_end(rise: float, share_before: float) -> bool:
    """Whether the days after a step are the odd ones, if they are `rise` times as busy."""
    if rise > 1:
        return rise < EXTREME
    return rise < 1 / EXTREME or share_before > 0.5
