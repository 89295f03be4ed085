"""The joint law of the surrogate index and PPI++ (prop. 3), and their disagreement."""

from dataclasses import dataclass

import numpy as np

from .arms import INDEX, Arms
from .baselines import surrogate_index
from .estimate import Array, Estimate, EstimationError
from .experiment import Experiment
from .index import ROUNDING
from .ppi import ppi

SIGNS = np.array([-1.0, 1.0])  # Of each arm in the effect.
# A labeled unit's terms, (1, f, Y, h), in which both influence functions are linear.
TERMS = 4
ONE, FITTED, OBSERVED, FIRST_STAGE = range(TERMS)
SI, PPI = range(2)  # Along an axis of estimators.


@dataclass(frozen=True)
class Joint:
    """The surrogate index and PPI++, each with its variance, and their covariance."""

    si: Estimate
    ppi: Estimate
    covariance: Array

    @property
    def diagnostic(self) -> Estimate:
        """D = PPI++ − SI, with the variance of eq. 27. If that is not positive, T (eq. 34) is 0."""
        total = self.si.variance + self.ppi.variance
        variance = total - 2 * self.covariance
        return Estimate(
            self.ppi.value - self.si.value,
            np.where(variance > ROUNDING * total, variance, 0),
            details={"covariance": self.covariance, "ppi_variance": self.ppi.variance},
        )


def labeled_products(experiment: Experiment, directions: Array) -> Array:
    """Each arm's Gram matrix of (1, f, Y, h) over labeled rows, for eq. 25 and 26.

    `directions` stacks β and Q⁻¹d. Then f = g'β is the fit on all labeled units, and
    h = d'Q⁻¹g·(Y − f) is a unit's influence on the surrogate index through that fit.
    """
    size = experiment.labeled_size
    rows = experiment.values[:size]
    terms = np.empty((*directions.shape[:-2], TERMS, size))
    terms[..., ONE, :] = 1
    terms[..., OBSERVED, :] = rows[:, -1]
    # One product fills two terms: f, and h but for its factor Y − f.
    np.matmul(directions, rows.T, out=terms[..., FITTED :: FIRST_STAGE - FITTED, :])
    terms[..., FIRST_STAGE, :] *= terms[..., OBSERVED, :] - terms[..., FITTED, :]
    weighted = terms if experiment.weights is None else terms * experiment.weights[..., None, :size]
    sums = np.empty((*terms.shape[:-2], 2, TERMS, TERMS))
    for arm, in_arm in enumerate(experiment.labeled_rows()):
        # Row by row, since BLAS is slow at a symmetric product of so few columns.
        left, right = weighted[..., :, None, in_arm], terms[..., None, :, in_arm]
        np.vecdot(left, right, out=sums[..., arm, :, :])
    return sums


def sandwich(
    arms: Arms, weight: Array, coefficients: Array, products: Array, share_by_arm: bool = False
) -> Joint:
    """The joint law of eq. 24, from both influence functions (eq. 25 and 26).

    A unit's influence has a common part, ±(f − mean f)/n times 1 for SI and λ for PPI++. A labeled
    unit's has a further part. Each is written as loadings on (1, f, Y, h), so that the sums of
    their products follow from `products`, the `labeled_products`.
    """
    if arms.labeled_size.min() < 2:
        raise EstimationError("The sandwich needs at least two labeled units in each arm.")
    pick = np.eye(TERMS)
    fitted_mean, fitted_scatter = _moments_of_fit(arms, coefficients)
    per_unit = (SIGNS / arms.size)[..., None]
    common = per_unit * (pick[FITTED] - fitted_mean[..., None] * pick[ONE])  # [..., arm, term]
    tuning = np.stack([np.ones_like(weight), weight], axis=-1)  # [..., 1, estimator]
    further = _labeled_loadings(arms, weight, products, share_by_arm)

    # Each is by (..., arm, estimator, estimator).
    spread = (fitted_scatter / arms.size**2)[..., None, None]
    of_common = spread * tuning[..., :, None] * tuning[..., None, :]
    of_further = further @ products @ further.mT
    cross = np.matvec(further @ products, common)[..., :, None] * tuning[..., None, :]
    matrix = (of_common + of_further + cross + cross.mT).sum(axis=-3)
    return Joint(
        si=Estimate(surrogate_index(arms).value, matrix[..., SI, SI]),
        ppi=Estimate(ppi(arms, weight).value, matrix[..., PPI, PPI]),
        covariance=matrix[..., SI, PPI],
    )


def _moments_of_fit(arms: Arms, coefficients: Array) -> tuple[Array, Array]:
    """By arm, the mean of f over all units, and its sum of squares about that (eq. 25 and 26)."""
    on_index = np.zeros_like(coefficients[..., :1])
    loadings = np.concatenate([coefficients, on_index], axis=-1)[..., None, :]
    variance = np.vecdot(loadings, np.matvec(arms.everyone.covariance, loadings))
    return np.vecdot(arms.everyone.mean, loadings), (arms.size - 1) * variance


def _labeled_loadings(arms: Arms, weight: Array, products: Array, share_by_arm: bool) -> Array:
    """By (..., arm, estimator, term), what a label adds to a unit's influence (eq. 25 and 26).

    For SI that is h, and for PPI++ the centred residual Y − λf over the labeled share.
    """
    pick = np.eye(TERMS)
    labels = arms.labeled_size.sum(axis=-1)[..., None, None]
    if share_by_arm:
        labeled_share = (arms.labeled_size / arms.size)[..., None]
    else:
        labeled_share = labels / arms.size.sum(axis=-1)[..., None, None]
    per_unit = (SIGNS / arms.size)[..., None]
    residual = pick[OBSERVED] - weight[..., None] * pick[FITTED]
    residual_mean = np.vecdot(products[..., ONE, :], residual) / arms.labeled_size
    on_ppi = per_unit / labeled_share * (residual - residual_mean[..., None] * pick[ONE])
    on_si = pick[FIRST_STAGE] / labels
    return np.stack(np.broadcast_arrays(on_si, on_ppi), axis=-2)


def first_stage_variance(arms: Arms, products: Array) -> Array:
    """d'Vd of eq. 11, with White's HC1 covariance V: what the delta method adds."""
    labels = arms.labeled_size.sum(axis=-1)
    squares = products[..., FIRST_STAGE, FIRST_STAGE].sum(axis=-1)
    return np.asarray(squares / (labels * (labels - arms.layout.design_width)))


def fixed_predictor(arms: Arms, weight: Array, first_stage: Array | float = 0.0) -> Joint:
    """The joint law for a known index (remark 3), as for trees or given predictions.

    The covariance is Σ γ/n plus Σ λ(v − v over labeled units)/n, whose expectation is zero.
    """
    index = surrogate_index(arms)
    residual = arms.covariance - weight * arms.labeled.covariance[..., INDEX, INDEX]
    covariance = ((weight * arms.index_variance + residual) / arms.size).sum(axis=-1)
    return Joint(Estimate(index.value, index.variance + first_stage), ppi(arms, weight), covariance)
