"""Monte Carlo errors for numbers that are no smooth mean, by resampling the replications."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ....lib.estimate import Array
from ....lib.streams import generator, stream_key
from ...records.scenario import Scenario
from ...records.summary import Row

DRAWS = 200
Number = tuple[Scenario, str, str, float]  # Scenario, method, metric and value.


def with_errors(
    compute: Callable[[Array], Iterable[Number]], size: int, seed: int
) -> Iterator[Row]:
    """`compute` maps the replications to use to the same list of numbers every time."""
    rng = generator(stream_key(seed, "resampled"))
    draws = [
        [number[-1] for number in compute(rng.integers(size, size=size))] for _ in range(DRAWS)
    ]
    errors = np.ma.masked_invalid(draws).std(axis=0, ddof=1).filled(np.nan).round(12)
    for (scenario, method, metric, value), mcse in zip(
        compute(np.arange(size)), errors, strict=True
    ):
        yield Row(scenario, method, metric, float(value), float(mcse), size)
