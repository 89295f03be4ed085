"""What two of the estimators need beside the index: a propensity, and past experiments."""

from collections.abc import Callable

import numpy as np

from ...common.errors import InputError
from ...lib.baselines import proxy_weights
from ...lib.estimate import Array
from ...lib.experiment import Experiment
from ...lib.logistic import fit_standardised, sigmoid
from ...reading import read
from ..options import Options
from ..sample.loading import numbers
from ..sample.pair import Pair

MOST_VALUES = 10_000_000


def labeling_model(pair: Pair) -> Callable[[Experiment], Array]:
    """A logistic model of who is labeled, in the index's columns, the arm, and arm × surrogates."""
    rng = np.random.default_rng(pair.seed)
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


def history_weights(options: Options) -> Array:
    """The composite proxy's weights, from a file with a row of effects per past experiment."""
    assert options.history is not None
    names = [*options.surrogates, options.outcome]
    sheet = read(options.history, names)
    effects = np.column_stack([numbers(sheet, name) for name in names]).astype(float)
    if (incomplete := np.isnan(effects).any(axis=1)).any():
        place = sheet.where(int(incomplete.argmax()))
        raise InputError(f"{sheet.name} lacks an effect in {place}. Fill it in, or remove the row.")
    weights = proxy_weights(effects) if len(effects) >= len(names) else None
    if weights is None:
        raise InputError(
            f"The {len(effects)} past experiments in {sheet.name} do not determine a weight for "
            f"each surrogate. It needs at least {len(names)}, whose effects are not proportional."
        )
    return weights
