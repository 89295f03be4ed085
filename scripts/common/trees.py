"""The surrogate index as gradient-boosted trees, cross-fitted like the linear one."""

import numpy as np

from ..lib.experiment import Experiment
from ..lib.index import require_labels

TREES = 100
# As near as LightGBM comes to scikit-learn's gradient boosting at depth 4.
PARAMETERS = {
    "objective": "regression",
    "learning_rate": 0.1,
    "max_depth": 4,
    "num_leaves": 16,
    "min_data_in_leaf": 1,
    "min_data_in_bin": 1,
    "force_row_wise": True,
    "deterministic": True,
    "num_threads": 1,
    "verbosity": -1,
}


def with_trees(experiment: Experiment, smallest_leaf: int = 1) -> Experiment:
    """Each fold is predicted by trees grown on the labeled units of the other folds."""
    import lightgbm

    require_labels(experiment.labeled_size)
    parameters = PARAMETERS | {"min_data_in_leaf": smallest_leaf}
    features = experiment.values[:, 1 : experiment.layout.design_width]
    outcome = experiment.values[:, -1]
    fold = experiment.fold
    predictions = np.empty(len(features))
    for number in np.unique(fold):
        training = experiment.labeled & (fold != number)
        data = lightgbm.Dataset(features[training], outcome[training], params=parameters)
        booster = lightgbm.Booster(parameters, data)
        for _ in range(TREES):
            booster.update()
        predictions[fold == number] = booster.predict(features[fold == number], num_threads=1)
    return experiment.with_predictions(predictions)
