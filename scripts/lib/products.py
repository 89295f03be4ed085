"""Sums of products of columns, which is most of a simulation's arithmetic.

BLAS's matrix product first copies both factors into its own layout. That pays only with many
columns, so a few go through its products of vectors.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from math import prod

import numpy as np

from .estimate import Array

FEW_COLUMNS = 6
FEW_PRODUCTS = 10
WEIGHTS_AT_ONCE = 50_000  # As floats, they stay in the processor's cache.


def fill_products(sums: Array, columns: Array, edges: Sequence[int]) -> None:
    """Fill zeroed `sums[run, column, column]` from `columns[column, row]`, cut at these edges.

    The first column is all ones. Its row of sums may be left at zero, for the caller to mirror.
    """
    if len(columns) <= FEW_COLUMNS and columns.flags.c_contiguous:
        varying = columns[1:, None]
        for total, (start, stop) in zip(sums[:, 1:], pairwise(edges), strict=True):
            if start < stop:
                np.vecdot(varying[..., start:stop], columns[:, start:stop], out=total)
    else:
        for total, (start, stop) in zip(sums, pairwise(edges), strict=True):
            run = columns[:, start:stop]
            np.matmul(run, run.T, out=total)


def fill_weighted_products(
    sums: Array, columns: Array, edges: Sequence[int], weights: Array
) -> None:
    """The same for each set of `weights[..., row]`, in `sums[..., run, column, column]`."""
    left, right = _pairs(len(columns))
    is_thin = len(left) <= FEW_PRODUCTS and weights.ndim == 2
    step = max(WEIGHTS_AT_ONCE // prod(weights.shape[:-1]), 1)
    for run, (start, stop) in enumerate(pairwise(edges)):
        totals = np.zeros((*weights.shape[:-1], len(left)))
        for first in range(start, stop, step):
            rows = slice(first, min(first + step, stop))
            products = columns[left, rows] * columns[right, rows]
            times = weights[..., rows].astype(float)
            totals += np.matvec(times, products).T if is_thin else times @ products.T
        sums[..., run, left, right] = totals
        sums[..., run, right, left] = totals


@cache
def _pairs(columns: int) -> tuple[Array, ...]:
    """The pairs of columns whose products fill a symmetric matrix."""
    return np.triu_indices(columns)
