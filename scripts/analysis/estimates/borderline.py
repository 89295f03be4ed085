"""Does PPI++'s conclusion hang on the random choice of folds?"""

from collections.abc import Iterator

import numpy as np

from ...lib.experiment import Experiment
from ...lib.fit import Fit, Settings
from ...methods.registry import METHODS
from ..options import Options
from ..results import Interval
from ..sample.pair import Pair

REFOLDS = 8


def borderline(pair: Pair, options: Options, method: str, interval: Interval) -> bool:
    """Whether other folds could put an end of PPI++'s interval on the other side of zero."""
    if options.fold or pair.layout.predicted:  # Then nothing is left to chance.
        return False
    nearest_end = min(interval.lower, interval.upper, key=abs)
    # The folds move an end by an amount that shrinks with the labels.
    reach = 10 * (pair.layout.width / pair.labeled.sum()) ** 0.5
    if abs(nearest_end) > reach * interval.se:
        return False
    lowers, uppers = METHODS[method](_refolded_fit(pair, options)).bounds(options.alpha)
    ends = np.append(uppers if nearest_end == interval.upper else lowers, nearest_end)
    return bool(abs(ends.mean()) < 3 * ends.std(ddof=1))


def _refolded_fit(pair: Pair, options: Options) -> Fit:
    """One fit in which each other choice of folds is a replication."""
    refolded = [pair.refolded(number).pieces(options.learner) for number in range(REFOLDS)]

    def pieces(labeled_only: bool) -> Iterator[tuple[int, Experiment]]:
        for number, pieces_of_one in enumerate(refolded):
            for _, piece in pieces_of_one(labeled_only):
                yield number, piece

    return Fit(pieces, Settings(options.alpha))
