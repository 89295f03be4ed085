"""One cross-fit of a batch of experiments, which all estimators then share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .arms import INDEX, Arms
from .estimate import Array, contrast
from .experiment import LABELED, Experiment, Layout
from .hybrid import HYBRID_CONSTANT
from .index import EIGENVALUE_FLOOR, Regression, cross_fit
from .ppi import exact_weight
from .sandwich import Joint, fixed_predictor, labeled_products, sandwich

# Yields (replication, a chunk of its rows). If the argument is true, labeled rows are enough.
Pieces = Callable[[bool], Iterable[tuple[int, Experiment]]]


@dataclass(frozen=True)
class Settings:
    """What some estimators need beside the data."""

    alpha: float = 0.05
    c: float = HYBRID_CONSTANT
    bound: float = 0.0  # On the surrogate index's bias, for our method `bounded`.
    share_by_arm: bool = False  # Whether the sandwich takes each arm's own labeled share.
    floor: float = EIGENVALUE_FLOOR
    proxy_weights: Array | None = None
    # Coefficients, one row per replication, that replace the surrogate index's cross-fit.
    historical_index: Array | None = None
    # The estimated propensities of a piece's labeled rows. Without it, the labeled share is used.
    propensity: Callable[[Experiment], Array] | None = None
    # Each replication's strata, clusters and late surrogates, for our method `staged`.
    stages: Sequence[Any] = ()


class Fit:
    """A batch's moments, and what is fitted on them, each computed when first asked for.

    Moments add up over chunks, so no more than one chunk need be in memory at a time.
    """

    def __init__(
        self, pieces: Pieces, settings: Settings | None = None, like: "Fit | None" = None
    ) -> None:
        """`like` is a fit of the same pieces under other settings, which saves reading them."""
        self.pieces = pieces
        self.settings = settings or Settings()
        self.layout: Layout
        self.gram: Array  # [replication, ..., labeled or not, arm, fold, column, column]
        if like:
            self.layout = like.layout
            self.gram = like.gram
        else:
            self.gram = self.total(self._read, labeled_only=False)

    @classmethod
    def of(cls, experiments: Sequence[Experiment], settings: Settings | None = None) -> "Fit":
        """The fit of experiments that are each in memory as one piece."""
        return cls(lambda _: enumerate(experiments), settings)

    def _read(self, _: int, piece: Experiment) -> Array:
        """A piece's Gram matrices. The layout is noted here, to spare a pass over the rows."""
        self.layout = piece.layout
        return piece.gram()

    def total(self, term: Callable[[int, Experiment], Array], labeled_only: bool = True) -> Array:
        """One pass over the rows: each replication's sum of `term` over its chunks."""
        totals: dict[int, Array] = {}
        for replication, piece in self.pieces(labeled_only):
            totals[replication] = term(replication, piece) + totals.get(replication, 0)
        return np.stack([totals[replication] for replication in range(len(totals))])

    @property
    def _labeled_gram(self) -> Array:
        """The sums of eq. 4, by (..., arm, fold, column, column)."""
        return self.gram[..., LABELED, :, :, :, :]

    @cached_property
    def coefficients(self) -> Array:
        """The index's coefficients (eq. 4), by (..., fold, column)."""
        return cross_fit(self._labeled_gram, self.layout, self.settings.floor)

    @cached_property
    def arms(self) -> Arms:
        """Each arm's moments, with the cross-fitted index as a column (eq. 9)."""
        return Arms.score(self.gram, self.coefficients, self.layout)

    @cached_property
    def weight(self) -> Array:
        """PPI++'s λ (eq. 13)."""
        return exact_weight(self.arms)

    @cached_property
    def regression(self) -> Regression:
        """The single fit on all labeled units (eq. 23), on which the sandwich rests."""
        labeled = self._labeled_gram.sum(axis=(-4, -3))  # Over arms and folds.
        return Regression.of(labeled, self.layout, self.settings.floor)

    @cached_property
    def influence(self) -> Array:
        """Each arm's `labeled_products` (eq. 25 and 26), from a second pass over labeled rows."""
        shift = contrast(self.arms.everyone.mean[..., :INDEX].mT)  # d: the effect on each column.
        directions = np.stack([self.regression.coefficients, self.regression.direction(shift)], -2)
        return self.total(lambda number, piece: labeled_products(piece, directions[number]))

    @cached_property
    def joint(self) -> Joint:
        """The joint law of the surrogate index and PPI++ (prop. 3)."""
        if self.layout.predicted:
            return fixed_predictor(self.arms, self.weight)
        return sandwich(
            self.arms,
            self.weight,
            coefficients=self.regression.coefficients,
            products=self.influence,
            share_by_arm=self.settings.share_by_arm,
        )
