"""Sampling covariances for comparisons that are too small to estimate their own.

Each is a weighted mean of its own and the pooled one, by linear empirical Bayes (Bühlmann 1967).
The more the experiments differ in spread, beyond what chance explains, the more its own counts.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...lib.estimate import Array, divide
from .contrasts import Contrasts

# A variance that rests on a few events is rougher than its degrees of freedom say.
MOST_FREEDOM = 20
FREEDOM_PER_COVARIATE = 4


@dataclass(frozen=True)
class Sampling:
    """What a comparison's sizes alone say of its sampling covariance.

    That is `factor` times a unit's covariance. A cell of one unit or cluster shows no spread, so
    the estimate holds only the part `measured` of the factor, with `freedom` degrees of freedom.
    """

    factor: float
    measured: float
    freedom: float

    @classmethod
    def of(cls, treated: Array, stratum: Array, cluster: Array | None = None) -> "Sampling":
        """Strata count by their size, and must hold both arms."""
        cell = 2 * stratum.astype(np.intp) + treated
        sizes = np.bincount(cell)
        parts = sizes
        if cluster is not None:
            parts = np.bincount(
                np.unique(cluster.astype(np.int64) * len(sizes) + cell) % len(sizes)
            )
        stratum_share = sizes.reshape(-1, 2).sum(axis=1) / len(cell)
        factors = divide(stratum_share.repeat(2) ** 2, sizes)
        measured = factors[parts > 1].sum()
        freedom = divide(measured**2, divide(factors**2, parts - 1).sum())  # Satterthwaite's.
        return cls(float(factors.sum()), float(measured), float(freedom))


def adjusted_if_affordable(
    own: Contrasts, sampling: Sampling, covariates: int
) -> tuple[Contrasts, Sampling]:
    """A small comparison given its first columns, or without them if they are too many to fit."""
    fitted = int(np.count_nonzero(own.scatter.diagonal()[:covariates]))
    if not fitted or sampling.freedom < FREEDOM_PER_COVARIATE * fitted:
        return own.combined(np.eye(len(own.effects))[covariates:]), sampling
    # The slopes take up degrees of freedom, and their errors add to the effect's (Cochran 1957).
    left = sampling.freedom - fitted
    return own.adjusted(covariates), Sampling(
        factor=sampling.factor * (1 + fitted / (left - 1)),
        measured=sampling.measured * left / sampling.freedom,
        freedom=left,
    )


def pooled(comparisons: list[Contrasts], samplings: list[Sampling]) -> list[Contrasts]:
    """Each comparison, with a covariance that borrows from all of them."""
    freedom = np.array([sampling.freedom for sampling in samplings])
    measured = np.array([sampling.measured for sampling in samplings])
    covariances = np.array([comparison.covariance for comparison in comparisons])
    of_a_unit = divide(covariances, measured[:, None, None])  # [comparison, column, column]
    known = freedom > 0
    if not known.any():
        return comparisons
    common = of_a_unit[known].mean(axis=0)
    spread = _heterogeneity(of_a_unit[known].diagonal(axis1=1, axis2=2), freedom[known])
    trust = spread * freedom.clip(max=MOST_FREEDOM)
    own_weights = trust / (trust + 2 * (1 + spread))
    return [
        replace(comparison, covariance=sampling.factor * (weight * own + (1 - weight) * common))
        for comparison, sampling, weight, own in zip(
            comparisons, samplings, own_weights, of_a_unit, strict=True
        )
    ]


def _heterogeneity(variances: Array, freedom: Array) -> float:
    """The squared coefficient of variation of the true `variances[comparison, column]`.

    An estimate's mean square is the truth's times 1 + 2/freedom. Long tails pass for differences,
    which is as it should be: the experiment that drew an outlier has the noisier effect.
    """
    varying = variances[:, variances.any(axis=0)]
    if not varying.size:
        return 0.0
    squares = (varying / varying.mean(axis=0)) ** 2 / (1 + 2 / freedom[:, None])
    return max(float(squares.mean()) - 1, 0.0)
