"""The surrogate index as any regressor of scikit-learn, cross-fitted on the experiment's folds."""

from typing import Any

import numpy as np

from ..lib.experiment import Experiment
from .errors import InputError


def with_regressor(experiment: Experiment, regressor: Any, offset: float, seed: int) -> Experiment:
    """The experiment with each fold predicted by a copy of the regressor fitted on the others.

    `offset` restores the outcome's own scale, which a log link needs.
    """
    from sklearn.base import clone

    features = experiment.values[:, 1 : experiment.layout.design_width]
    outcome = experiment.values[:, -1]
    fold = experiment.fold
    predictions = np.empty(len(features))
    try:
        settings = regressor.get_params()
        unseeded = [
            key for key in settings if key.endswith("random_state") and settings[key] is None
        ]
        for number in np.unique(fold):
            model = clone(regressor).set_params(**dict.fromkeys(unseeded, seed % 2**32))
            training = experiment.labeled & (fold != number)
            model.fit(features[training], outcome[training] + offset)
            predictions[fold == number] = np.ravel(model.predict(features[fold == number])) - offset
    except (TypeError, ValueError) as error:
        raise InputError(f"The learner cannot be fitted. {error}") from error
    if not np.isfinite(predictions).all():
        raise InputError("The learner predicts values that are not finite. Choose another.")
    return experiment.with_predictions(predictions)
