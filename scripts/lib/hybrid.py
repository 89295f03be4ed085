"""The hybrid (method 6): the surrogate index, pulled towards PPI++ as the two disagree."""

from functools import cache
from statistics import NormalDist

import numpy as np

from .estimate import Array, Estimate, critical_value, divide
from .sandwich import Joint

HYBRID_CONSTANT = 1.5
SIMULATED_PAIRS = 10_000
GOLDEN_RATIO = (1 + 5**0.5) / 2


def index_weight(statistic: Array, constant: Array | float) -> Array:
    """The Cauchy kernel c / (c + T²) of eq. 40."""
    return np.asarray(constant / (constant + statistic**2))


def hybrid_value(joint: Joint, constant: Array | float = HYBRID_CONSTANT) -> Array:
    """The estimate alone (eq. 39): PPI++, less the index's weight times their disagreement."""
    gap = joint.diagnostic
    return np.asarray(joint.ppi.value - index_weight(gap.statistic, constant) * gap.value)


@cache
def normal_pairs() -> Array:
    """Standard normal pairs from a golden-ratio lattice, for the interval of app. A.1.

    They give percentiles closer than as many random pairs would, and need no seed. The set is
    symmetric about zero, so swapping the arms mirrors the interval exactly.
    """
    half = np.arange(SIMULATED_PAIRS // 2) + 0.5
    uniforms = np.stack([half / SIMULATED_PAIRS, half * GOLDEN_RATIO % 1])
    normals = np.vectorize(NormalDist().inv_cdf)(uniforms)
    return np.concatenate([normals, -normals], axis=-1)


def hybrid(
    joint: Joint, constant: Array | float = HYBRID_CONSTANT, alpha: float = 0.05
) -> Estimate:
    """The estimate (eq. 39) with its simulated interval (app. A.1). Each pair is weighted anew."""
    gap = joint.diagnostic
    constants = np.broadcast_to(constant, gap.value.shape)
    roots = _root(joint)
    precision = divide(1, gap.se)
    # Well inside a normal law's percentile, so that the tail beyond it nearly always holds ours.
    inside = 0.75 * critical_value(alpha)

    variance = np.empty_like(gap.value)
    lower, upper = np.empty(gap.value.shape), np.empty(gap.value.shape)
    for case in np.ndindex(gap.value.shape):
        # Draws of D about its estimate, and of PPI++ about zero, which then become the hybrid's.
        gaps, draws = roots[case] @ normal_pairs()
        gaps += gap.value[case]
        draws -= index_weight(gaps * precision[case], constants[case]) * gaps

        mean = draws.sum() / SIMULATED_PAIRS
        variance[case] = max(draws @ draws / SIMULATED_PAIRS - mean**2, 0)
        margin = inside * variance[case] ** 0.5
        lower[case] = lower_quantile(draws, alpha / 2, ceiling=mean - margin)
        upper[case] = -lower_quantile(-draws, alpha / 2, ceiling=-mean - margin)
    return Estimate(
        value=hybrid_value(joint, constant),
        variance=variance,
        interval=(joint.ppi.value + lower, joint.ppi.value + upper),
        details={"weight": index_weight(gap.statistic, constant), "c": constants},
    )


def lower_quantile(draws: Array, share: float, ceiling: float) -> float:
    """`np.quantile` for the interval, but faster if the answer lies a little below `ceiling`."""
    rank, fraction = divmod((len(draws) - 1) * share, 1)
    ranks = [int(rank), int(rank) + 1]
    tail = draws[draws < ceiling]
    low, high = np.partition(tail if len(tail) > ranks[1] else draws, ranks)[ranks]
    return float(low + fraction * (high - low))


def _root(joint: Joint) -> Array:
    """A triangular root of the covariance of (D, PPI++), to draw from eq. 24.

    Negative eigenvalues are zeroed first.
    """
    entries = [joint.si.variance, joint.covariance, joint.covariance, joint.ppi.variance]
    matrix = np.stack(entries, axis=-1).reshape(*joint.covariance.shape, 2, 2)
    eigenvalues, vectors = np.linalg.eigh(matrix)
    to_gap_and_ppi = np.array([[-1, 1], [0, 1]])  # From (SI, PPI++).
    factors = to_gap_and_ppi @ vectors * np.sqrt(eigenvalues.clip(0))[..., None, :]
    covariance = factors @ factors.mT
    # Cholesky's factor, written out because NumPy's refuses a singular matrix.
    root = np.zeros_like(covariance)
    root[..., 0, 0] = np.sqrt(covariance[..., 0, 0])
    root[..., 1, 0] = divide(covariance[..., 1, 0], root[..., 0, 0])
    root[..., 1, 1] = np.sqrt((covariance[..., 1, 1] - root[..., 1, 0] ** 2).clip(0))
    return np.asarray(root)
