"""Random splits of a finished experiment: subsample it, hide outcomes, and deal out folds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..lib.estimate import Array
from ..lib.experiment import FOLDS, LABELED, Experiment, Layout, fold_sizes

MINIMUM_ARM_LABELS = 10


def labeled_count(units: int, labeled_share: float) -> int:
    """⌊π·n⌋, safe from products such as 0.29 × 100 = 28.999…"""
    return int(labeled_share * units + 1e-9)


def split_counts(rng: np.random.Generator, sizes: Array, labeled_share: float) -> Array:
    """Deal units counted by (chunk, arm) into cells: (chunk, labeled or not, arm, fold).

    The labels are a uniform subset, but an arm with fewer than ten is topped up to ten.
    """
    units = int(sizes.sum())
    labeled = take(rng, sizes, labeled_count(units, labeled_share))
    for arm in range(2):
        lacking = min(MINIMUM_ARM_LABELS, sizes[:, arm].sum()) - labeled[:, arm].sum()
        if lacking > 0:
            labeled[:, arm] += take(rng, sizes[:, arm] - labeled[:, arm], lacking)
    left = np.stack([labeled, sizes - labeled], axis=1)
    counts = np.empty((*left.shape, FOLDS), dtype=int)
    for fold, size in enumerate(fold_sizes(units)[:-1]):
        counts[..., fold] = take(rng, left, size)
        left -= counts[..., fold]
    counts[..., -1] = left
    return counts


def take(rng: np.random.Generator, sizes: Array, units: int) -> Array:
    """How a uniform subset of `units` falls over groups of the given sizes."""
    return rng.multivariate_hypergeometric(sizes.ravel(), units).reshape(sizes.shape)


@dataclass(frozen=True)
class Finished:
    """An experiment with every outcome known, which can be read chunk by chunk, repeatedly.

    A chunk is C-ordered, with its control rows first. `sizes` counts them by (chunk, arm).
    """

    chunks: Callable[[], Iterable[Array]]
    sizes: Array
    layout: Layout


class Splits:
    """The `Pieces` of several splits, all served by one read of the data per pass."""

    def __init__(
        self, data: Finished, rngs: Sequence[np.random.Generator], counts: Sequence[Array]
    ) -> None:
        self.data = data
        self.rngs = rngs
        self.states = [rng.bit_generator.state for rng in rngs]
        self.counts = counts  # For each split, its `split_counts`.
        # By (split, chunk), noted in a full pass so that a pass over labeled rows need not deal.
        self.labeled_rows: dict[tuple[int, int], Array] = {}

    def __call__(self, labeled_only: bool) -> Iterator[tuple[int, Experiment]]:
        for rng, state in zip(self.rngs, self.states, strict=True):
            rng.bit_generator.state = state  # Every pass sees the same splits.
        for chunk, rows in enumerate(self.data.chunks()):
            for split in range(len(self.rngs)):
                counts = self.counts[split][chunk]
                if labeled_only:
                    order = self.labeled_rows[split, chunk]
                    counts = counts * np.array([1, 0])[:, None, None]  # No unlabeled units.
                else:
                    order = self._deal(self.rngs[split], split, chunk)
                values = rows.take(order, axis=0)
                yield split, Experiment.hiding_outcomes(values, counts, self.data.layout)

    def experiments(self) -> list[Experiment]:
        """Each split in one piece, for what needs all of its rows at once."""
        pieces: list[list[Experiment]] = [[] for _ in self.rngs]
        for split, piece in self(labeled_only=False):
            pieces[split].append(piece)
        return [
            Experiment.group(
                np.concatenate([piece.values for piece in parts]),
                self.data.layout,
                treated=np.concatenate([piece.treated for piece in parts]),
                labeled=np.concatenate([piece.labeled for piece in parts]),
                fold=np.concatenate([piece.fold for piece in parts]),
            )
            for parts in pieces
        ]

    def _deal(self, rng: np.random.Generator, split: int, chunk: int) -> Array:
        """The chunk's rows that a split takes, in the order of its cells.

        A random order within each arm, cut at the cells' counts, is a uniform split.
        """
        counts = self.counts[split][chunk].sum(axis=-1)  # [labeled or not, arm]
        sizes = self.data.sizes[chunk]
        control, treated = (
            rng.choice(sizes[arm], counts[:, arm].sum(), replace=False) for arm in range(2)
        )
        treated += sizes[0]  # Its rows follow the control's.
        control_labels, treated_labels = counts[LABELED]
        labeled = [control[:control_labels], treated[:treated_labels]]
        unlabeled = [control[control_labels:], treated[treated_labels:]]
        order = np.concatenate(labeled + unlabeled)
        compact = np.min_scalar_type(sizes.sum())
        self.labeled_rows[split, chunk] = order[: control_labels + treated_labels].astype(compact)
        return order
