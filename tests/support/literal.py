"""One draw of the fixed-index bootstrap, computed on rows that were literally resampled."""

import numpy as np


def resampled_ppi(treated, labeled, index, outcome):
    """PPI++ with the plug-in λ, clipped to [0, 1]."""
    numerator = denominator = plain = shift = 0
    for sign, arm in ((-1, ~treated), (1, treated)):
        everyone, known = index[arm], arm & labeled
        y, predicted = outcome[known], index[known]
        numerator += (y - y.mean()) @ predicted / (len(y) - 1) / len(y)
        denominator += everyone.var(ddof=1) * (1 / len(y) + 1 / len(everyone))
        plain += sign * y.mean()
        shift += sign * (everyone.mean() - predicted.mean())
    return plain + np.clip(numerator / denominator, 0, 1) * shift
