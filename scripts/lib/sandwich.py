"""The joint law of the surrogate index and PPI++ (prop. 3), and their disagreement."""

from dataclasses import dataclass

import numpy as np

from .arms import INDEX, Arms
from .baselines import surrogate_index
from .estimate import Array, Estimate, EstimationError
from .experiment import Experiment
from .index import ROUNDING
from .ppi import ppi

SIGNS = np.array([-1.0, 1.0])


@dataclass(frozen=True)
class Joint:
    """The surrogate index and PPI++, each with its variance, and their covariance."""

    si: Estimate
    ppi: Estimate
    covariance: Array

    @property
    def diagnostic(self) -> Estimate:
        """D = PPI++ − SI. If its variance is not positive, its statistic is zero."""
        total = self.si.variance + self.ppi.variance
        variance = total - 2 * self.covariance
        return Estimate(
            self.ppi.value - self.si.value,
            np.where(variance > ROUNDING * total, variance, 0),
            details={"covariance": self.covariance, "ppi_variance": self.ppi.variance},
        )


def labeled_products(experiment: Experiment, directions: Array) -> Array:
    """Each arm's Gram matrix of (1, f, Y, h) over labeled rows: the one pass beyond the moments.

    `directions` stacks β and Q⁻¹d. Then f = g'β is the fit on all labeled units, and
    h = d'Q⁻¹g·(Y − f) is a unit's influence on the surrogate index through that fit.
    """
    size = experiment.labeled_size
    rows = experiment.values[:size]
    basis = np.empty((*directions.shape[:-2], 4, size))
    basis[..., 0, :], basis[..., 2, :] = 1, rows[:, -1]
    np.matmul(directions, rows.T, out=basis[..., 1::2, :])
    basis[..., 3, :] *= basis[..., 2, :] - basis[..., 1, :]
    weighted = basis if experiment.weights is None else basis * experiment.weights[..., None, :size]
    sums = np.empty((*basis.shape[:-2], 2, 4, 4))
    for arm, rows_of_arm in enumerate(experiment.labeled_rows()):
        # Row by row, since BLAS is slow at a symmetric product of so few columns.
        own = weighted[..., :, None, rows_of_arm]
        np.vecdot(own, basis[..., None, :, rows_of_arm], out=sums[..., arm, :, :])
    return sums


def sandwich(
    arms: Arms, weight: Array, coefficients: Array, products: Array, share_by_arm: bool = False
) -> Joint:
    """Sum the outer products of both influence functions, each written in (1, f, Y, h)."""
    if arms.labeled_size.min() < 2:
        raise EstimationError("The sandwich needs at least two labeled units in each arm.")
    one, fitted, outcome, first_stage = np.eye(4)
    loadings = np.concatenate([coefficients, np.zeros_like(coefficients[..., :1])], axis=-1)
    loadings = loadings[..., None, :]
    fitted_mean = np.vecdot(arms.everyone.mean, loadings)
    fitted_scatter = (arms.size - 1) * np.vecdot(
        loadings, np.matvec(arms.everyone.covariance, loadings)
    )
    labels = arms.labeled_size.sum(axis=-1)[..., None, None]
    labeled_share = labels / arms.size.sum(axis=-1)[..., None, None]
    if share_by_arm:
        labeled_share = (arms.labeled_size / arms.size)[..., None]
    per_unit = (SIGNS / arms.size)[..., None]

    # Every unit contributes `shared` times (1, λ); a labeled unit adds `own`.
    shared = per_unit * (fitted - fitted_mean[..., None] * one)
    tuning = np.stack([np.ones_like(weight), weight], axis=-1)
    residual = outcome - weight[..., None] * fitted
    residual_mean = np.vecdot(products[..., 0, :], residual) / arms.labeled_size
    own_ppi = per_unit / labeled_share * (residual - residual_mean[..., None] * one)
    own = np.stack(np.broadcast_arrays(first_stage / labels, own_ppi), axis=-2)

    cross = np.matvec(own @ products, shared)[..., :, None] * tuning[..., None, :]
    spread = (fitted_scatter / arms.size**2)[..., None, None]
    by_arm = spread * tuning[..., :, None] * tuning[..., None, :] + own @ products @ own.mT
    matrix = (by_arm + cross + cross.mT).sum(axis=-3)
    return Joint(
        Estimate(surrogate_index(arms).value, matrix[..., 0, 0]),
        Estimate(ppi(arms, weight).value, matrix[..., 1, 1]),
        matrix[..., 0, 1],
    )


def first_stage_variance(arms: Arms, products: Array) -> Array:
    """d'Vd with White's HC1 covariance V of the coefficients: what the delta method adds."""
    labels = arms.labeled_size.sum(axis=-1)
    squares = products[..., 3, 3].sum(axis=-1)
    return np.asarray(squares / (labels * (labels - arms.layout.design_width)))


def fixed_predictor(arms: Arms, weight: Array, first_stage: Array | float = 0.0) -> Joint:
    """The joint law if the index is taken as known, as for trees or given predictions."""
    index = surrogate_index(arms)
    residual = arms.covariance - weight * arms.labeled.covariance[..., INDEX, INDEX]
    covariance = ((weight * arms.index_variance + residual) / arms.size).sum(axis=-1)
    return Joint(Estimate(index.value, index.variance + first_stage), ppi(arms, weight), covariance)
