"""Studies that draw one experiment per replication from a design."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...lib.estimate import Array
from ...lib.experiment import Experiment
from ...lib.fit import Fit, Settings
from ...lib.index import EIGENVALUE_FLOOR
from ...lib.logistic import fit_logistic, sigmoid
from ...methods.registry import METHODS
from ..datasets import testbed
from ..designs import DESIGNS
from ..designs.units import Draw
from ..records.scenario import DEFAULTS
from .block import Block, Records
from .learners import LEARNERS
from .procedures import PROCEDURES, Batch
from .proxy import PAST_EXPERIMENTS, library_weights

BATCH_UNITS = 1_000_000
# Parameters that the analysis reads, or that only name a grid. The design gets all others.
NOT_FOR_DESIGNS = {"dgp", "k_hist", "grid", "model", "folds", "b", "floor"}


def run(block: Block) -> Iterator[Records]:
    arguments = {key: block.scenario[key] for key in block.scenario.keys() - NOT_FOR_DESIGNS}
    if block.data:
        arguments["pool"] = testbed.read(block.data)
    design = partial(DESIGNS[str(block.scenario["dgp"])], **arguments)
    for replications in block.batches(BATCH_UNITS // (DEFAULTS | block.scenario)["n"]):
        yield from run_batch(block, replications, design)


def run_batch(block: Block, replications: range, design: Callable[..., Draw]) -> Iterator[Records]:
    """Its rows are freed before the next batch is drawn, which then reuses their memory."""
    rngs = [block.rng(number) for number in replications]
    draws = [design(rng) for rng in rngs]
    experiments = [draw.experiment for draw in draws]
    learner = LEARNERS[block.scenario.get("model", "ols")]
    fit = Fit.of([learner(experiment) for experiment in experiments], settings(block, draws))
    batch = Batch(block, replications, experiments, fit, np.array([draw.tau for draw in draws]))
    for method in block.methods:
        if method in PROCEDURES:
            yield from PROCEDURES[method](batch)
        else:
            yield batch.records(method, METHODS[method](fit))


def settings(block: Block, draws: list[Draw]) -> Settings:
    surrogates = draws[0].experiment.layout.surrogates
    past = block.scenario.get("k_hist", PAST_EXPERIMENTS)
    historical = [draw.historical_index for draw in draws if draw.historical_index is not None]
    return Settings(
        floor=block.scenario.get("floor", EIGENVALUE_FLOOR),
        proxy_weights=library_weights(block.seed, surrogates, past),
        historical_index=np.array(historical) if historical else None,
        propensity=surrogate_propensity if draws[0].estimate_propensity else None,
        stages=[draw.stages for draw in draws if draw.stages],
    )


def surrogate_propensity(experiment: Experiment) -> Array:
    """The paper's labeling model: logistic in (S, S²), with a ridge of 1 on the raw scale."""
    design = experiment.values[:, :3]
    coefficients = fit_logistic(design, experiment.labeled, ridge=1.0)
    return sigmoid(design[: experiment.labeled_size] @ coefficients)
