"""Studies that draw a portfolio of experiments per replication, and score launch decisions."""

from collections.abc import Iterator

import numpy as np

from ...lib.estimate import Array, critical_value
from ...lib.fit import Fit
from ...methods.registry import METHODS
from ...montecarlo.scoring import Columns
from ..designs.portfolio import portfolio
from .block import Block, Records

BATCH_EXPERIMENTS = 400


def run(block: Block) -> Iterator[Records]:
    arguments = {key: value for key, value in block.scenario.items() if key != "dgp"}
    for replications in block.batches(BATCH_EXPERIMENTS // arguments["k"]):
        draws = [draw for at in replications for draw in portfolio(block.rng(at), **arguments)]
        fit = Fit.of([draw.experiment for draw in draws])
        tau = np.reshape([draw.tau for draw in draws], (len(replications), -1))
        for method in block.methods:
            launched = METHODS[method](fit).statistic.reshape(tau.shape) > critical_value(0.05)
            for cost in block.variants.get("cost", [None]):
                variant = {} if cost is None else {"cost": cost}
                yield Records(method, replications, score(tau, launched, cost or 0), variant)


def score(tau: Array, launched: Array, cost: float) -> Columns:
    """Regret is what an oracle, who launches just the profitable ones, would have gained more."""
    oracle_gain = np.maximum(tau - cost, 0).sum(axis=-1)
    return {
        "oracle_gain": oracle_gain,
        "regret": oracle_gain - (launched * (tau - cost)).sum(axis=-1),
        "harmful_launches": (launched & (tau < 0)).sum(axis=-1),
    }
