"""The edges of the detection-damage band, with bootstrap limits (Chen 2026, tables A14 and A15).

The damage edge is where the surrogate index's coverage falls below `cov_thr`, and the detection
edge is where the diagnostic's power at level `alpha` rises above `power_thr`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ....lib.estimate import Array, critical_value
from ...designs.linear import direct_effect
from ...records.job import Job
from ...records.scenario import Scenario, label
from ...records.summary import Row
from ..shards import read_all
from .bootstrap import order_statistics, spread
from .crossing import first_crossing

RESAMPLES = 1_000
RESAMPLES_PER_REPLICATION = 20  # At most. More would be lost in the error of so small a study.
# Each of these stands in for a rerun of the study, and gets a whole bootstrap of its own.
RERUNS = 100
LIMITS = (0.025, 0.975)
GRIDS = ("paired", "refined", "frontier")
ALPHAS = (0.05, 0.1)
SCALES: dict[str, Callable[..., Array | float]] = {"rho": np.asarray, "delta": direct_effect}

Cells = Iterable[tuple[Scenario, dict[str, dict[str, Array]]]]


class Setting(NamedTuple):
    grid: str
    interp: str
    scale: str
    cov_thr: float
    power_thr: float
    alpha: float


# Every way to read the curves at the featured thresholds, and one way at the other thresholds.
SETTINGS = sorted(
    {Setting(*s) for s in product(GRIDS, ("linear", "pchip"), SCALES, [0.9], [0.5], ALPHAS)}
    | {
        Setting("paired", "linear", "rho", *s)
        for s in product((0.85, 0.9, 0.95), (0.5, 0.8), ALPHAS)
    }
)


@dataclass(frozen=True)
class Curve:
    """One grid at one n: `counts[sample, point, covered, levels at which the diagnostic rejects]`.

    Resampling the joint counts gives coverage and power from the same resampled replications.
    """

    rho: Array
    counts: Array

    @property
    def sizes(self) -> Array:
        return np.asarray(self.counts[0].sum(axis=(1, 2)))

    def coverage(self) -> Array:
        return np.asarray(np.einsum("spl->sp", self.counts[:, :, 1]) / self.sizes)

    def power(self, alpha: float) -> Array:
        levels = sum(level >= alpha for level in ALPHAS)
        return np.asarray(np.einsum("spcl->sp", self.counts[..., levels:]) / self.sizes)

    def resample(self, rng: np.random.Generator, samples: int) -> "Curve":
        shares = self.counts[0].reshape(len(self.rho), -1) / self.sizes[:, None]
        counts = rng.multinomial(self.sizes, shares, (samples, len(self.rho)))
        return replace(self, counts=counts.reshape(samples, *self.counts.shape[1:]))


Curves = dict[tuple[str, int], Curve]


class Quantity(NamedTuple):
    """`n` is None for a shrink factor, the value at the smallest n over that at the largest."""

    setting: Setting
    n: int | None
    metric: str
    replications: int


def derive(job: Job) -> Iterable[Row]:
    shards = [path for path in job.inputs if path.suffix == ".parquet"]
    return band_rows(tally(read_all(shards)), np.random.default_rng(job.spec["seed"]))


def tally(cells: Cells) -> Curves:
    points: dict[tuple[str, int], dict[float, Array]] = defaultdict(dict)
    for scenario, methods in cells:
        index = methods["si"]
        covered = (index["lower"] <= index["tau"]) & (index["tau"] <= index["upper"])
        rejections = np.zeros(len(covered), dtype=int)
        if scenario["grid"] == "paired":
            test = methods["diagnostic"]
            for alpha in ALPHAS:
                rejections += np.abs(test["estimate"]) > critical_value(alpha) * test["se"]
        counts = np.zeros((2, len(ALPHAS) + 1), dtype=int)
        np.add.at(counts, (covered.astype(int), rejections), 1)
        points[scenario["grid"], scenario["n"]][scenario["rho"]] = counts
    curves = {}
    for grid, n in product(GRIDS, sorted({n for _, n in points})):
        rho = sorted(points[grid, n])
        if len(rho) < 2:
            where = label({"grid": grid, "n": n})
            raise InputError(
                f"An edge needs two values of rho at '{where}'. Add them to the study."
            )
        curves[grid, n] = Curve(np.array(rho, float), np.array([[points[grid, n][r] for r in rho]]))
    return curves


def band_rows(curves: Curves, rng: np.random.Generator) -> Iterator[Row]:
    """Each quantity with its percentile limits, which take their error from a nested bootstrap."""
    most = max(int(curve.sizes.max()) for curve in curves.values())
    resamples = min(RESAMPLES, RESAMPLES_PER_REPLICATION * most)

    def resample(source: Curves, samples: int) -> Curves:
        return {key: curve.resample(rng, samples) for key, curve in source.items()}

    def bootstrap(source: Curves) -> Array:
        return np.array(list(measure(resample(source, resamples)).values()))

    draws = bootstrap(curves)
    limits = order_statistics(draws, LIMITS)
    reruns = np.stack(
        [order_statistics(bootstrap(resample(curves, 1)), LIMITS) for _ in range(RERUNS)], axis=-1
    )
    for i, ((setting, n, metric, replications), value) in enumerate(measure(curves).items()):
        scenario = setting._asdict() | ({} if n is None else {"n": n})
        for suffix, estimate, replicas in zip(
            ("", "_lo", "_hi"), (*value, *limits[i]), (draws[i], *reruns[i]), strict=True
        ):
            # A ratio has no variance when its denominator can reach zero.
            mcse = spread(replicas, robust=n is None)
            yield Row(scenario, "", metric + suffix, float(estimate), mcse, replications)


def measure(curves: Curves) -> dict[Quantity, Array]:
    """Every edge, width and shrink factor, with one value per sample of the curves."""

    @cache
    def coverage(grid: str, n: int) -> tuple[Array, Array]:
        rho = curves[grid, n].rho
        rates = curves[grid, n].coverage()
        if grid != "refined":
            return rho, rates
        coarse, coarse_rates = coverage("paired", n)
        left = coarse < rho[0]
        right = coarse > rho[-1]
        return (
            np.hstack([coarse[left], rho, coarse[right]]),
            np.hstack([coarse_rates[:, left], rates, coarse_rates[:, right]]),
        )

    @cache
    def damage(grid: str, n: int, threshold: float, interp: str) -> Array:
        return first_crossing(*coverage(grid, n), threshold, interp)

    @cache
    def detection(n: int, alpha: float, threshold: float, interp: str) -> Array:
        paired = curves["paired", n]
        return first_crossing(paired.rho, -paired.power(alpha), -threshold, interp)

    replications = {key: int(curve.sizes.min()) for key, curve in curves.items()}

    def band(setting: Setting, n: int) -> Iterator[tuple[str, int, Array]]:
        grid, interp, scale, cov_thr, power_thr, alpha = setting
        own = replications[grid, n]
        paired = replications["paired", n]
        start = np.asarray(SCALES[scale](damage(grid, n, cov_thr, interp)))
        yield "damage_edge", own, start
        if grid != "frontier":
            end = np.asarray(SCALES[scale](detection(n, alpha, power_thr, interp)))
            yield "detection_edge", paired, end
            yield "band_width", min(own, paired), end - start

    sizes = sorted({n for _, n in curves})
    values: dict[Quantity, Array] = {}
    for setting in SETTINGS:
        bands = {n: list(band(setting, n)) for n in sizes}
        for n, parts in bands.items():
            values |= {Quantity(setting, n, metric, count): edge for metric, count, edge in parts}
        for (metric, count, small), (_, other, large) in zip(
            bands[sizes[0]], bands[sizes[-1]], strict=True
        ):
            with np.errstate(divide="ignore", invalid="ignore"):
                values[Quantity(setting, None, f"{metric}_shrink", min(count, other))] = (
                    small / large
                )
    return values
