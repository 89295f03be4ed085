"""What a user's method sees of a draw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....lib.estimate import Array
from ....lib.experiment import Experiment


@dataclass(frozen=True)
class Data:
    """One whole experiment, with a row for each unit."""

    treated: Array  # (n,), boolean
    surrogates: Array  # (n, k)
    covariates: Array  # (n, p), where p may be 0
    outcome: Array  # (n,), NaN where it is hidden
    fold: Array  # (n,), from 0 to 4: those over which the paper's methods cross-fit

    @classmethod
    def of(cls, pieces: Sequence[Experiment]) -> "Data":
        """An experiment's chunks as one. A row that stands for several units is repeated."""
        parts = []
        for piece in pieces:
            columns = [
                piece.treated,
                piece.values[:, piece.layout.surrogate_columns],
                piece.values[:, piece.layout.covariate_columns],
                np.where(piece.labeled, piece.values[:, -1], np.nan),
                piece.fold,
            ]
            if piece.weights is not None:
                columns = [column.repeat(piece.weights.astype(int), axis=0) for column in columns]
            parts.append(columns)
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def rows(self, order: Array) -> "Data":
        """A copy in this order, which a method may change."""
        return Data(*(column.take(order, axis=0) for column in vars(self).values()))
