"""The paper's rows' side fits: a propensity, past experiments' weights, and other folds."""

from collections.abc import Callable, Iterator

import numpy as np

from ...common.errors import InputError
from ...lib.baselines import proxy_weights
from ...lib.estimate import Array
from ...lib.experiment import Experiment
from ...lib.fit import Fit, Settings
from ...lib.logistic import fit_standardised, sigmoid
from ...methods.registry import METHODS
from ...reading import read
from ..loading.table import numbers
from ..results import Interval
from ..sample.columns import Columns
from ..sample.magnitudes import largest_size, require_size
from ..sample.pair import Pair

MOST_VALUES = 10_000_000
REFOLDS = 8


def labeling_model(pair: Pair) -> Callable[[Experiment], Array]:
    """A logistic model of who is labeled, in the index's columns, the arm, and arm × surrogates."""
    rng = np.random.default_rng(pair.spec.seed)
    units = len(pair.rows)
    used = np.sort(rng.choice(units, min(units, MOST_VALUES // pair.layout.width), replace=False))

    def features(values: Array, treated: Array) -> Array:
        by_arm = values[:, : 1 + pair.layout.surrogates] * treated[:, None]
        return np.hstack([values[:, : pair.layout.width - 1], by_arm])

    design = features(pair.values(used), pair.treated[used])
    centre, coefficients = fit_standardised(design, pair.labeled[used], ridge=1.0)

    def propensity(piece: Experiment) -> Array:
        labeled = slice(piece.labeled_size)
        return sigmoid(
            (features(piece.values[labeled], piece.treated[labeled]) - centre) @ coefficients
        )

    return propensity


def history_weights(columns: Columns) -> Array:
    """The composite proxy's weights, from a file with a row of effects per past experiment."""
    spec = columns.spec
    assert spec.history is not None
    names = [*spec.surrogates, spec.outcome]
    sheet = read(spec.history, names)
    effects = np.column_stack([numbers(sheet, name) for name in names]).astype(float)
    if (incomplete := np.isnan(effects).any(axis=1)).any():
        place = sheet.where(int(incomplete.argmax()))
        raise InputError(f"{sheet.name} lacks an effect in {place}. Fill it in, or remove the row.")
    for name, column in zip(names, effects.T, strict=True):
        require_size(largest_size(column), f"'{name}' in {sheet.name}", spec)
    weights = proxy_weights(effects) if len(effects) >= len(names) else None
    if weights is None:
        raise InputError(
            f"The {len(effects)} past experiments in {sheet.name} do not determine a weight for "
            f"each surrogate. It needs at least {len(names)}, whose effects are not proportional."
        )
    return weights


def borderline(pair: Pair, method: str, interval: Interval) -> bool:
    """Whether other folds could put an end of PPI++'s interval on the other side of zero."""
    if pair.spec.fold or pair.layout.predicted:  # Then nothing is left to chance.
        return False
    nearest_end = min(interval.lower, interval.upper, key=abs)
    # The folds move an end by an amount that shrinks with the labels.
    reach = 10 * (pair.layout.width / pair.labeled.sum()) ** 0.5
    if abs(nearest_end) > reach * interval.se:
        return False
    lowers, uppers = METHODS[method](_refolded_fit(pair)).bounds(pair.spec.alpha)
    ends = np.append(uppers if nearest_end == interval.upper else lowers, nearest_end)
    return bool(abs(ends.mean()) < 3 * ends.std(ddof=1))


def _refolded_fit(pair: Pair) -> Fit:
    """One fit in which each other choice of folds is a replication."""
    refolded = [pair.refolded(number).pieces(pair.spec.learner) for number in range(REFOLDS)]

    def pieces(labeled_only: bool) -> Iterator[tuple[int, Experiment]]:
        for number, pieces_of_one in enumerate(refolded):
            for _, piece in pieces_of_one(labeled_only):
                yield number, piece

    return Fit(pieces, Settings(pair.spec.alpha))
