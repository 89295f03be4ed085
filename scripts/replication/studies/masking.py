"""Studies that hide most outcomes of a finished experiment, and aim at its full-data effect."""

from collections.abc import Iterator

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...lib.fit import Fit
from ...methods.bounds.binary import require_binary
from ...methods.registry import METHODS, full_data_target
from ...montecarlo.masking import Finished, Splits, split_counts, take
from ...montecarlo.scoring import columns_of
from ..datasets.rows import Prepared
from ..designs.rare import units_for
from ..records.scenario import Scenario
from .block import Block, Records
from .learners import LEARNERS
from .procedures import NEED_ROWS, PROCEDURES, Batch

SPLITS_PER_READ = 100
LABELS_PER_READ = 60_000_000  # Their row numbers are kept between the two passes.
ROWS_IN_MEMORY = 1_000_000  # Of the splits of a batch, where they are needed whole.
ON_SPLITS = ("bounded", "cross_ppi")  # The procedures that a masking study can run.


def run(block: Block) -> Iterator[Records]:
    assert block.data is not None
    prepared = Prepared(block.data)
    data = prepared.finished
    share = block.scenario["pi_l"]
    units, by_arm = subsample_size(prepared, block.scenario)
    targets = {
        method: full_data_target(METHODS[method], prepared.tau, lambda: unmasked(data))
        for method in block.methods
        if method not in ON_SPLITS
    }
    model = block.scenario.get("model", "ols")
    needs_rows = model != "ols" or not NEED_ROWS.isdisjoint(block.methods)
    most = ROWS_IN_MEMORY / units if needs_rows else LABELS_PER_READ / units / share
    for replications in block.batches(min(SPLITS_PER_READ, int(most))):
        rngs = [block.rng(number) for number in replications]
        counts = [split_counts(rng, subsample(rng, data, units, by_arm), share) for rng in rngs]
        splits = Splits(data, rngs, counts)
        experiments = splits.experiments() if needs_rows else []
        if model == "ols":
            fit = Fit(splits)
        else:
            fit = Fit.of([LEARNERS[model](experiment) for experiment in experiments])
        batch = Batch(block, replications, experiments, fit, np.array(prepared.tau))
        for method in block.methods:
            if method in ON_SPLITS:
                yield from PROCEDURES[method](batch)
            else:
                columns = columns_of(METHODS[method](fit), targets[method])
                yield Records(method, replications, columns)


def unmasked(data: Finished) -> Fit:
    """With every unit labeled, λ is zero, so the folds that are dealt here change nothing."""
    rng = np.random.default_rng(0)
    return Fit(Splits(data, [rng], [split_counts(rng, data.sizes, 1.0)]))


def subsample_size(prepared: Prepared, scenario: Scenario) -> tuple[int, list[int]]:
    """The units of a subsample and, if the scenario fixes the treated share, those of each arm."""
    available = prepared.sizes.sum(axis=0)
    units = scenario.get("n", available.sum())
    share = scenario.get("treated_share")
    if share is None:
        if units > available.sum():
            raise InputError(f"n is {units:,}, but {prepared.title} has {available.sum():,} rows.")
        return units, []
    if "events" in scenario:
        whole = unmasked(prepared.finished)
        require_binary(whole.arms, "events")
        if not (rate := whole.arms.outcome_mean[0, 0]):
            raise InputError(f"The control arm of {prepared.title} has no events. Give n instead.")
        units = units_for(scenario["events"], scenario["pi_l"], share, rate)
    by_arm = [units - round(share * units), round(share * units)]
    if (by_arm > available).any():
        raise InputError(
            f"The subsample needs {by_arm[0]:,} control and {by_arm[1]:,} treated rows, but "
            f"{prepared.title} has {available[0]:,} and {available[1]:,}. Lower n or events."
        )
    return units, by_arm


def subsample(rng: np.random.Generator, data: Finished, units: int, by_arm: list[int]) -> Array:
    """How it falls over (chunk, arm)."""
    if not by_arm:
        return take(rng, data.sizes, units)
    return np.stack([take(rng, data.sizes[:, arm], size) for arm, size in enumerate(by_arm)], -1)
