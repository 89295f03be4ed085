"""What a scenario's `model` does to an experiment before it is fitted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.trees import with_trees
from ...lib.experiment import Experiment


def without_squares(experiment: Experiment) -> Experiment:
    """The index on (1, S, X), which is misspecified where the outcome is curved."""
    count = experiment.layout.surrogates
    values = np.delete(experiment.values, np.s_[1 + count : 1 + 2 * count], axis=1)
    return replace(experiment, values=values, layout=replace(experiment.layout, squares=False))


LEARNERS: dict[str, Callable[[Experiment], Experiment]] = {
    "ols": lambda experiment: experiment,
    "linear": without_squares,
    "gbt": with_trees,
}
