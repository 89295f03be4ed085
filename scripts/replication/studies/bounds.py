"""The bounded mix at each of a study's bounds, on the same draws."""

from collections.abc import Iterator

import numpy as np

from ...lib.estimate import Array
from ...lib.fit import Fit
from ...methods.bounds.bias_aware import bounded
from ...montecarlo.scoring import columns_of
from ..designs.linear import disagreement_se
from .block import Block, Records


def bound_sweep(
    block: Block, replications: range, fit: Fit, tau: Array | float
) -> Iterator[Records]:
    """A bound is in the outcome's units, but beside `theta` it is in standard errors of D too."""
    scenario = block.scenario
    bounds = block.variants["bound"]
    unit = disagreement_se(scenario["n"], scenario["pi_l"]) if "theta" in scenario else 1
    columns = columns_of(bounded(fit.joint, unit * np.array(bounds)[:, None]), tau)
    for number, bound in enumerate(bounds):
        own = {name: values[number] for name, values in columns.items()}
        yield Records("bounded", replications, own, {"bound": bound})
