"""A block of one scenario's replications, their random streams, and the rows that they yield."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..lib.estimate import Array, Estimate
from ..scenario import Scenario, label

Columns = dict[str, Array]


def stream_key(*parts: object) -> int:
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=16).digest())


def generator(key: int, replication: int = 0, purpose: int = 0) -> np.random.Generator:
    seeds = np.random.SeedSequence(key, spawn_key=(replication, purpose))
    return np.random.Generator(np.random.SFC64(seeds))


@dataclass(frozen=True)
class Block:
    """Replications `start` to `stop`. The other fields are the study's: see `planning.config`."""

    scenario: Scenario
    methods: list[str]
    start: int
    stop: int
    seed: int = 42
    stream: str = ""
    common: list[str] = field(default_factory=list)
    variants: dict[str, list[Any]] = field(default_factory=dict)
    data: Path | None = None

    @cached_property
    def key(self) -> int:
        own = {name: value for name, value in self.scenario.items() if name not in self.common}
        return stream_key(self.seed, self.stream, label(own))

    def rng(self, replication: int, purpose: int = 0) -> np.random.Generator:
        """Purpose 0 draws the data. Others serve resampling, so adding a method moves no other."""
        return generator(self.key, replication, purpose)

    def batches(self, size: int) -> list[range]:
        size = max(size, 1)
        return [range(at, min(at + size, self.stop)) for at in range(self.start, self.stop, size)]


@dataclass(frozen=True)
class Records:
    """One method's rows for some replications. `variant` holds settings that share the draws."""

    method: str
    replications: range
    columns: Columns
    variant: Scenario = field(default_factory=dict)


def columns_of(estimate: Estimate, tau: Array | float, alpha: float = 0.05) -> Columns:
    lower, upper = estimate.bounds(alpha)
    ends = {"lower": lower, "upper": upper, "tau": np.full(lower.shape, tau)}
    return {"estimate": estimate.value, "se": estimate.se} | ends | estimate.details
