"""Where the surrogate index ends up in the funnel as n grows: sums over the pool, by quadrature.

The pool is itself a sample of covariates, so the errors come from resampling groups of its rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ....lib.estimate import Array, contrast
from ....lib.experiment import Layout
from ....lib.index import Regression
from ....lib.logistic import sigmoid
from ...datasets import testbed
from ...designs.funnel import ENGAGEMENT_EFFECT, NODE_WEIGHTS, NODES, Pool
from ...records.job import Job
from ...records.summary import Row
from .resampled import Number, with_errors

GROUPS = 100


def derive(job: Job) -> Iterator[Row]:
    pool = testbed.read(job.inputs[0])
    groups = np.array_split(np.arange(len(pool.covariates)), min(GROUPS, len(pool.covariates)))
    shares = job.spec["options"]["m"]
    grams = {m: np.array([expected_gram(pool, rows, m) for rows in groups]) for m in shares}

    def compute(used: Array) -> Iterator[Number]:
        for m, index in product(shares, ("visit", "rich")):
            offset, tau = population_offset(grams[m][used].sum(axis=0), index)
            yield {"m": m, "index": index}, "si", "population_offset", offset
            yield {"m": m, "index": index}, "si", "rel_population_offset", offset / tau

    for row in with_errors(compute, len(groups), job.spec["seed"]):
        yield replace(row, replications=0)


def expected_gram(pool: Pool, rows: Array, m: float) -> Array:
    """Each arm's expected products of the rich index's row (1, S₁, S₂, S₁², S₂², X, Y).

    Y is replaced by its conditional mean, which leaves all but its own square as they are.
    """
    layout = Layout(2, pool.covariates.shape[1])
    values = layout.rows([*np.zeros((2, len(rows))), *pool.centred[:, rows], np.zeros(len(rows))])
    gram = np.zeros((2, layout.width, layout.width))
    for arm, visited, node in product(range(2), range(2), range(len(NODES))):
        engagement = ENGAGEMENT_EFFECT * arm + NODES[node]
        chance = pool.visit_chances[arm, rows]
        shift = pool.shift(arm, engagement, 1, m)
        values[:, 1:5] = visited, engagement, visited, engagement**2
        values[:, -1] = visited * sigmoid(pool.conversion_log_odds[rows] + shift)
        gram[arm] += NODE_WEIGHTS[node] * (values.T * (chance if visited else 1 - chance)) @ values
    return gram


def population_offset(gram: Array, index: str) -> tuple[float, float]:
    """The index's effect less the true one, and the true one."""
    if index == "visit":
        gram = np.delete(np.delete(gram, [2, 4], axis=1), [2, 4], axis=2)
    linear = Layout(0, gram.shape[-1] - 2)
    effects = contrast(gram[:, 0].T / gram[:, 0, 0])
    return effects @ Regression.of(gram.sum(axis=0), linear).coefficients - effects[-1], effects[-1]
