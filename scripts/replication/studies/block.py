"""A block of one scenario's replications, their random streams, and the rows that they yield."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...lib.streams import generator, stream_key
from ...montecarlo.scoring import Columns
from ..records.scenario import Scenario, label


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
