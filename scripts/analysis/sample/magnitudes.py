"""Numbers too large or too small to compute with. Their fourth powers must fit a float."""

import numpy as np

from ...common.errors import InputError, blaming, flag
from ...lib.estimate import Array
from ..metrics.mean import Total
from ..spec import Spec
from .columns import BEFORE, Category, Columns, Log

SMALLEST_VALUE, LARGEST_VALUE = 1e-60, 1e60
SMALLEST_FOR_TREES, LARGEST_FOR_TREES = 1e-20, 1e30  # LightGBM works in single precision.


def largest_size(values: Array) -> float:
    """The largest absolute value that is known, or zero."""
    return max(float(np.fmax.reduce(values, initial=0)), -float(np.fmin.reduce(values, initial=0)))


def require_size(size: float, what: str, spec: Spec) -> None:
    """Refuse values whose largest has this `size`. A few tiny ones among others do no harm."""
    low, high, purpose = SMALLEST_VALUE, LARGEST_VALUE, ""
    if spec.learner == "gbt":
        low, high, purpose = SMALLEST_FOR_TREES, LARGEST_FOR_TREES, " for trees"
    if size and not low <= size <= high:
        raise InputError(
            f"The size of {what} is about {size:.0e}, and the limits{purpose} are {low:g} and "
            f"{high:g}. Give the values in another unit.",
            metric=spec.name,
        )


def require_computable(columns: Columns) -> None:
    """Refuse a metric with a column of an extreme size, whether from a table or from a log."""
    spec = columns.spec
    totals = spec.kind.totals
    sizes = list(map(largest_size, columns.totals))
    for position, total in enumerate(totals):
        with blaming(total.option, spec.name):
            if columns.logs:
                _require_amounts(columns.logs[position], total)
            require_size(sizes[position], f"'{total.label}'", spec)
    if len(sizes) == 2 and all(sizes):
        require_size(sizes[0] / sizes[1], f"'{totals[0].label}' per '{totals[1].label}'", spec)
    for total, log in zip(totals, columns.logs, strict=False):
        require_size(largest_size(log.totals.before), f"'{total.label}' in {BEFORE}", spec)
    for name, values in (columns.signals | columns.covariates).items():
        if not isinstance(values, Category):
            require_size(largest_size(values), f"'{name}'", spec)


def _require_amounts(log: Log, total: Total) -> None:
    """Look at all that is held of the events' amounts. A sum that has overflowed may be NaN."""
    totals = log.totals
    parts = [*totals.running, totals.before, totals.values]
    if totals.band:
        parts.append(totals.band.value)
    if not all((np.abs(part) <= LARGEST_VALUE).all() for part in parts):
        raise InputError(
            f"In {log.name}, '{total.label}' reaches beyond ±{LARGEST_VALUE:g}. If such a value "
            f"stands for a missing one, leave its cell empty, or name it in {flag('missing')}."
        )
