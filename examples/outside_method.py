"""PPI++ as the package ppi_py gives it (Angelopoulos et al. 2023), on a cross-fitted linear index.

pip install ppi-python
surrogate-metrics run benchmark --configfile examples/outside_method.yaml --config scale=0.1
"""

import numpy as np
from ppi_py import classical_mean_ci, ppi_mean_ci


def ppi_py_interval(data, rng):
    labeled = ~np.isnan(data.outcome)
    x = np.column_stack([np.ones(len(labeled)), data.surrogates, data.covariates])
    index = np.empty(len(x))
    for fold in range(5):
        train, test = labeled & (data.fold != fold), data.fold == fold
        index[test] = x[test] @ np.linalg.lstsq(x[train], data.outcome[train])[0]
    intervals = []
    for arm in (~data.treated, data.treated):
        seen, hidden = arm & labeled, arm & ~labeled
        if hidden.any():
            limits = ppi_mean_ci(data.outcome[seen], index[seen], index[hidden], alpha=0.05)
        else:
            limits = classical_mean_ci(data.outcome[seen], alpha=0.05)
        intervals.append(np.ravel(limits))
    lower, upper = np.transpose(intervals)  # Each has the control arm, then the treated.
    means, errors = (lower + upper) / 2, (upper - lower) / (2 * 1.959964)
    return means[1] - means[0], np.hypot(*errors)
