"""Methods that need more than a `Fit`: random numbers of their own, the rows, or a sweep."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...common.trees import with_trees
from ...lib.baselines import surrogate_index
from ...lib.bootstrap import BY_ARM, LABELED_BY_ARM, Strata, bootstrap, resample, with_fixed_index
from ...lib.comparators import cross_ppi
from ...lib.estimate import Array, Estimate
from ...lib.experiment import Experiment, random_folds
from ...lib.fit import Fit
from ...lib.hybrid import hybrid, hybrid_value
from ...lib.streams import stream_key
from ...methods.registry import METHODS
from ...montecarlo.scoring import columns_of
from ..records.scenario import Value
from .block import Block, Records
from .bounds import bound_sweep
from .proxy import effect_columns

RESAMPLING = 1


@dataclass(frozen=True)
class Batch:
    """Replications that are fitted together. `experiments` are as drawn, before any learner."""

    block: Block
    replications: range
    experiments: list[Experiment]
    fit: Fit
    tau: Array

    def records(self, method: str, estimate: Estimate, **variant: Value) -> Records:
        return Records(method, self.replications, columns_of(estimate, self.tau), variant)

    def streams(self) -> Iterator[tuple[np.random.Generator, Experiment]]:
        rngs = (self.block.rng(number, RESAMPLING) for number in self.replications)
        return zip(rngs, self.experiments, strict=True)

    def resampled(self, rng: np.random.Generator, experiment: Experiment, strata: Strata) -> Fit:
        return bootstrap(
            rng, experiment, strata, max(self.sizes), stream_key(self.block.key, "bank")
        )

    def percentiles(self, method: str, value: Array, draws: Array) -> Iterator[Records]:
        for size in self.sizes:
            lower, upper = np.quantile(draws[:, :size], [0.025, 0.975], axis=-1)
            variance = draws[:, :size].var(axis=-1, ddof=1)
            yield self.records(method, Estimate(value, variance, (lower, upper)), b=size)

    @property
    def sizes(self) -> list[int]:
        """The numbers of bootstrap draws: a variant of the study, or the scenario's own."""
        return self.block.variants.get("b") or [self.block.scenario["b"]]


def composite_proxy(batch: Batch) -> Iterator[Records]:
    records = batch.records("cp", METHODS["cp"](batch.fit))
    records.columns.update(effect_columns(batch.fit.arms))
    yield records


def hybrid_sweep(batch: Batch) -> Iterator[Records]:
    for constant in batch.block.variants["c"]:
        yield batch.records("hybrid", hybrid(batch.fit.joint, constant), c=constant)


def sample_sizes(batch: Batch) -> Iterator[Records]:
    arms = batch.fit.arms
    sizes = {"n": arms.size.sum(axis=-1), "n_labeled": arms.labeled_size.sum(axis=-1)}
    yield Records("sizes", batch.replications, sizes)


def cross_fitted_ppi(batch: Batch) -> Iterator[Records]:
    first = []
    second = []
    for rng, experiment in batch.streams():
        labels = experiment.labeled_size
        half = np.zeros(len(experiment.values), dtype=bool)
        half[rng.choice(labels, labels // 2, replace=False)] = True
        first.append(experiment.relabel(half))
        second.append(experiment.relabel(experiment.labeled & ~half))
    yield batch.records("cross_ppi", cross_ppi(Fit.of(first), Fit.of(second)))


def ppi_bootstrap(batch: Batch) -> Iterator[Records]:
    """The index stays fixed, and the clipped plug-in λ is estimated anew in every draw."""
    method = METHODS["ppi_plugin_all"]
    draws = []
    for (rng, experiment), coefficients in zip(
        batch.streams(), batch.fit.coefficients, strict=True
    ):
        fixed = with_fixed_index(experiment, coefficients)
        draws.append(method(batch.resampled(rng, fixed, LABELED_BY_ARM)).value.ravel())
    yield from batch.percentiles("ppi_bootstrap", method(batch.fit).value, np.array(draws))


def hybrid_bootstrap(batch: Batch) -> Iterator[Records]:
    """The index, the sandwich and the weight are all recomputed in every draw."""
    fits = (batch.resampled(*stream, BY_ARM) for stream in batch.streams())
    draws = np.array([hybrid_value(fit.joint).ravel() for fit in fits])
    yield from batch.percentiles("hybrid_bootstrap", hybrid_value(batch.fit.joint), draws)


def refit_bootstrap(batch: Batch) -> Iterator[Records]:
    """The joint law of SI and PPI++ with the index refitted, to set beside the analytic one."""
    scenario = batch.block.scenario
    pairs = []
    for rng, experiment in batch.streams():
        if scenario.get("model") == "gbt":
            by_row = scenario.get("folds") == "row"
            fit = Fit.of([regrown(rng, experiment, by_row) for _ in range(max(batch.sizes))])
        else:
            fit = batch.resampled(rng, experiment, BY_ARM)
        pairs.append([surrogate_index(fit.arms).value.ravel(), METHODS["ppi"](fit).value.ravel()])
    joint = batch.fit.joint
    for size in batch.sizes:
        (si, both), (_, ppi) = np.array([np.cov(pair[:, :size]) for pair in np.array(pairs)]).T
        gap = Estimate(joint.diagnostic.value, si + ppi - 2 * both, details={"covariance": both})
        yield batch.records("si_refit", Estimate(joint.si.value, si), b=size)
        yield batch.records("ppi_refit", Estimate(joint.ppi.value, ppi), b=size)
        yield batch.records("diagnostic_refit", gap, b=size)


def regrown(rng: np.random.Generator, experiment: Experiment, by_row: bool) -> Experiment:
    """Trees on one resample. With folds `by_row`, a unit's copies can train its own prediction."""
    times = resample(rng, experiment.counts, BY_ARM, 1)[0].astype(int)
    rows = np.repeat(np.arange(len(times)), times)
    fold = random_folds(rng, len(rows)) if by_row else random_folds(rng, len(times))[rows]
    treated = experiment.treated[rows]
    labeled = experiment.labeled[rows]
    resampled = Experiment.group(experiment.values[rows], experiment.layout, treated, labeled, fold)
    return with_trees(resampled)


PROCEDURES: dict[str, Callable[[Batch], Iterator[Records]]] = {
    "cp": composite_proxy,
    "hybrid_sweep": hybrid_sweep,
    "bounded": lambda batch: bound_sweep(batch.block, batch.replications, batch.fit, batch.tau),
    "sizes": sample_sizes,
    "cross_ppi": cross_fitted_ppi,
    "ppi_bootstrap": ppi_bootstrap,
    "hybrid_bootstrap": hybrid_bootstrap,
    "refit_bootstrap": refit_bootstrap,
}
BOOTSTRAPS = ["ppi_bootstrap", "hybrid_bootstrap", "refit_bootstrap"]
# The setting that each sweeps, which the study must give as a variant or, for `b`, in its grid.
SWEPT = {"hybrid_sweep": "c", "bounded": "bound"} | dict.fromkeys(BOOTSTRAPS, "b")
NEED_ROWS = {"cross_ppi", *BOOTSTRAPS}
