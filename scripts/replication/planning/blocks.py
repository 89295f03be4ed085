"""Cutting a scenario's replications into blocks, one a shard."""

import re
from pathlib import Path

from ..records.scenario import Scenario, label


def folder_name(scenario: Scenario) -> str:
    """The scenario's label, in characters that no shell or scheduler reads."""
    return label(scenario).replace("=", "-").replace(";", "_")


def cut(folder: Path, replications: int, size: int) -> list[tuple[int, int]]:
    """Blocks of at most `size`. Finished ones are kept as they are, so that R can grow."""
    finished: dict[int, int] = {}
    for path in folder.glob("*.parquet"):
        if match := re.fullmatch(r"(\d+)-(\d+)", path.stem):
            start, stop = map(int, match.groups())
            if start < stop <= replications:
                finished[start] = max(stop, finished.get(start, 0))
    blocks = []
    start = 0
    while start < replications:
        later = (other for other in finished if other > start)
        stop = finished.get(start) or min(replications, start + size, *later)
        blocks.append((start, stop))
        start = stop
    return blocks
