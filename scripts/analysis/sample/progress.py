"""How far each unit has come: which of its surrogates are known, in the order that they arrive."""

from dataclasses import dataclass

import numpy as np

from ...lib.estimate import Array
from ...lib.stages import Column

UNLIKELY, UNLIKELY_Z = 0.001, 3.1


@dataclass(frozen=True)
class Progress:
    """`stages` holds the surrogates' columns. `waiting` counts the units that lack one as yet."""

    stages: list[list[Column]]
    depth: Array
    waiting: dict[str, int]

    @classmethod
    def of(
        cls,
        signals: dict[str, tuple[Array, Column]],
        young: dict[str, Array],
        kept: Array,
        labeled: Array,
        enrolled: Array | None,
    ) -> "Progress":
        """Each signal comes as its values, and as a column with the gaps filled in."""
        pending = {}
        columns: dict[str, list[Column]] = {}
        for name, (values, filled) in signals.items():
            empty = np.isnan(values) & kept
            pending[name] = _pending(empty, young.get(name), kept, labeled, enrolled)
            columns[name] = [filled, empty.take] if (empty & ~pending[name]).any() else [filled]
        waiting = {name: int(np.count_nonzero(pending[name])) for name in signals}
        stages, reached, depth = [], kept.copy(), np.zeros(len(kept), np.int8)
        for count in sorted(set(waiting.values())):
            names = [name for name in signals if waiting[name] == count]
            stages.append([column for name in names for column in columns[name]])
            for name in names:
                reached &= ~pending[name]
            depth += reached
        return cls(stages, depth + labeled, {name: n for name, n in waiting.items() if n})


def _pending(
    empty: Array, young: Array | None, kept: Array, labeled: Array, enrolled: Array | None
) -> Array:
    """The empty cells that are yet to come, as against gaps that labeled units have as often."""
    rate = np.count_nonzero(empty & labeled) / np.count_nonzero(labeled)
    if not rate:
        return empty
    pending = np.zeros_like(empty) if young is None else young & kept
    if enrolled is not None and (filled := kept & ~empty & ~np.isnat(enrolled)).any():
        newest = empty & ~labeled & (enrolled > enrolled[filled].max())
        if rate ** np.count_nonzero(newest) < UNLIKELY:
            pending |= newest
    rest = kept & ~pending
    others, share = rest & ~labeled, empty[rest].mean()
    if others.any():
        spread = share * (1 - share) * (1 / others.sum() + 1 / labeled.sum())
        if empty[others].mean() - rate > UNLIKELY_Z * spread**0.5:
            pending |= empty & others
    return pending
