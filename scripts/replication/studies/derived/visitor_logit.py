"""Does treatment move conversion among visitors? A logistic regression (Chen 2026, section 5.1)."""

from collections.abc import Iterator
from math import exp, sqrt

import numpy as np
from scipy.special import expit, ndtr
from statsmodels.discrete.discrete_model import Logit

from ....common.errors import InputError
from ....lib.estimate import Array
from ...datasets.rows import Prepared
from ...datasets.source import Dataset
from ...records.job import Job
from ...records.summary import Row


def derive(job: Job) -> Iterator[Row]:
    dataset = Dataset.model_validate(job.spec["dataset"])
    outcome, design = _visitors(Prepared(job.inputs[0]), dataset)
    try:
        fit = Logit(outcome, design).fit(disp=False, cov_type="HC0")
    except np.linalg.LinAlgError:
        fit = None
    if fit is None or not fit.mle_retvals["converged"]:
        raise InputError(
            f"The visitor regression on {dataset.title} has no solution: {outcome.sum():.0f} of "
            f"{len(outcome)} visitors convert. List fewer covariates under `funnel`."
        )
    effect, error = _marginal_effect(design, fit.params, fit.cov_params())
    metrics = {
        "visitors": len(outcome),
        "coef": fit.params[1],
        "coef_se": fit.bse[1],
        "coef_p": fit.pvalues[1],
        "odds_ratio": exp(fit.params[1]),
        "ame": effect,
        "ame_se": error,
        "ame_p": 2 * ndtr(-abs(effect) / error),
    }
    for metric, value in metrics.items():
        yield Row({}, "", metric, float(value))


def _marginal_effect(design: Array, coefficients: Array, covariance: Array) -> tuple[float, float]:
    """The mean of p(T = 1, X) − p(T = 0, X) and its delta-method error.

    statsmodels' get_margeff gives the same, but at the cost of every column's effect.
    """
    effect = 0.0
    gradient = np.zeros(len(coefficients))
    rows = design.copy()
    for arm, sign in enumerate([-1, 1]):
        rows[:, 1] = arm
        chance = expit(rows @ coefficients)
        effect += sign * chance.mean()
        gradient += sign * (chance * (1 - chance)) @ rows / len(rows)
    return effect, sqrt(gradient @ covariance @ gradient)


def _visitors(data: Prepared, dataset: Dataset) -> tuple[Array, Array]:
    """The visitors' outcomes, and their design: 1, T and the standardised covariates that vary."""
    if dataset.funnel is None:
        raise InputError(
            f"The visitor regression needs a `funnel` in the entry of {dataset.title}."
        )
    covariates = dataset.funnel.covariates + dataset.funnel.categorical
    pieces = []
    for group in range(len(data.sizes)):
        visit, *columns = data.columns(group, [dataset.surrogates[0], dataset.outcome, *covariates])
        pieces.append(np.array([column[visit == 1] for column in [data.treated(group), *columns]]))
    treated, outcome, *columns = np.concatenate(pieces, axis=1, dtype=float)
    if len(np.unique(2 * treated + outcome)) < 4:
        raise InputError(
            f"The visitor regression needs visitors who do and do not convert in each arm of "
            f"{dataset.title}. Use more rows, or leave this study out."
        )
    standardised = [(column - column.mean()) / column.std() for column in columns if np.ptp(column)]
    return outcome, np.column_stack([np.ones(len(outcome)), treated, *standardised])
