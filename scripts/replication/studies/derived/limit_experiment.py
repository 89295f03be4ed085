"""The limit experiment at a simulated covariance of SI and PPI++, and its finite-sample checks."""

from collections.abc import Iterator

import numpy as np

from ....lib.estimate import Array, Estimate
from ....lib.limit import CONSTANTS, expectations, risks
from ....lib.sandwich import Joint
from ....montecarlo.scoring import errors
from ....montecarlo.statistic import mean
from ...records.job import Job
from ...records.summary import Row
from ..shards import read_all
from .resampled import Number, with_errors

VIOLATIONS = 81


def derive(job: Job) -> Iterator[Row]:
    for scenario, results in read_all(path for path in job.inputs if path.suffix == ".parquet"):
        root = np.sqrt(scenario["n"])
        if "theta" in scenario:
            risk = mean((root * errors(results["hybrid"])) ** 2)
            cell = {"c": 1.5, "theta": scenario["theta"]}
            yield Row(cell, "hybrid", "n_mse", float(risk.value), risk.mcse, len(risk.influence))
        else:
            pair = root * np.array([errors(results["si"]), errors(results["ppi"])])
            yield from calibrated(pair, job.spec["options"]["c"], job.spec["seed"])


def calibrated(pair: Array, constants: list[float], seed: int) -> Iterator[Row]:
    return with_errors(lambda used: numbers(np.cov(pair[:, used]), constants), pair.shape[1], seed)


def numbers(matrix: Array, constants: list[float]) -> Iterator[Number]:
    """`matrix` is n times the covariance of (SI, PPI++), so every risk is n times an MSE."""
    (si, covariance), (_, ppi) = matrix
    joint = Joint(Estimate(np.zeros(()), si), Estimate(np.zeros(()), ppi), covariance)
    theta = expectations(VIOLATIONS)[0]
    hybrid, oracle = risks(joint, VIOLATIONS)
    excess = hybrid - oracle
    worst = excess.max(axis=-1)
    yield {}, "si", "sigma", si**0.5
    yield {}, "ppi", "sigma", ppi**0.5
    yield {}, "", "sigma_d", float(joint.diagnostic.se)
    yield {}, "", "corr_si_ppi", covariance / (si * ppi) ** 0.5
    yield {}, "hybrid", "c_star", CONSTANTS[worst.argmin()]
    for c in constants:
        at = CONSTANTS.tolist().index(c)
        yield {"c": c}, "hybrid", "worst_excess", worst[at]
        yield {"c": c}, "hybrid", "worst_excess_ratio", worst[at] / worst.min()
        yield {"c": c}, "hybrid", "worst_theta", theta[excess[at].argmax()]
        yield {"c": c}, "hybrid", "excess_at_null", excess[at, 0]
        # The hump lies where the oracle has switched to PPI++.
        yield {"c": c}, "hybrid", "excess_at_hump", excess[at, oracle[0] == ppi].max()
        for violation, risk in zip(theta.tolist(), hybrid[at], strict=True):
            yield {"c": c, "theta": violation}, "hybrid", "limit_risk", risk
