"""Proposition 1 in DGP 2: how much of a direct effect the surrogate index misses."""

from collections.abc import Iterator

from ...designs.linear import direct_effect
from ...records.job import Job
from ...records.summary import Row

SURROGATE_NOISE = 4.0
SURROGATE_EFFECT = 0.3
TREATED_SHARE = 0.5


def attenuation() -> float:
    """κ. The index recovers the rest, because S carries a little information about the arm."""
    between_arms = SURROGATE_EFFECT**2 * TREATED_SHARE * (1 - TREATED_SHARE)
    return SURROGATE_NOISE / (SURROGATE_NOISE + between_arms)


def derive(job: Job) -> Iterator[Row]:
    yield Row({"dgp": 2}, "si", "attenuation", attenuation())
    for rho in job.spec["options"]["rho"]:
        offset = -direct_effect(rho) * attenuation()
        yield Row({"dgp": 2, "rho": rho}, "si", "population_offset", offset)
