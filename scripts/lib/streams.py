"""Random streams that depend on their name alone."""

import hashlib

import numpy as np


def stream_key(*parts: object) -> int:
    """The number that names a stream, so that a scenario's draws depend on no other's."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=16).digest())


def generator(key: int, replication: int = 0, purpose: int = 0) -> np.random.Generator:
    """One replication's stream for one purpose, the same in whichever block it is run."""
    seeds = np.random.SeedSequence(key, spawn_key=(replication, purpose))
    return np.random.Generator(np.random.SFC64(seeds))
