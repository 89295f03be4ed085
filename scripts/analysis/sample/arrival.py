"""How far each unit has come: which of its surrogates are known, in the order that they arrive."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...lib.estimate import Array
from ...methods.staged.data import Column
from .columns import Columns
from .units import Enrolled

UNLIKELY = 0.001
UNLIKELY_Z = 3.1


@dataclass(frozen=True)
class Arrival:
    """The signals in the order of their arrival, and how far each unit has come."""

    stages: list[list[Column]]  # The signals' columns, grouped by when they arrive.
    depth: Array  # The number of stages that each unit has passed. The outcome is the last.
    waiting: dict[str, int]  # By signal, the number of units that still wait for it, if any do.

    @classmethod
    def of(
        cls,
        signals: dict[str, Array],
        filled: dict[str, Column],
        units: Enrolled,
        young: dict[str, Array],
    ) -> "Arrival":
        """Signals for which equally many units wait make one stage, the least awaited first.

        `filled` holds the same signals with their gaps filled in.
        """
        kept, labeled, enrolled = units.kept, units.labeled, units.columns.enrolled
        spec = units.spec
        is_set_by_review = spec.cap or spec.floor or not spec.kind.is_additive
        pending: dict[str, Array] = {}
        columns: dict[str, list[Column]] = {}
        for name, values in signals.items():
            empty = np.isnan(values) & kept
            pending[name] = _pending(empty, young.get(name), kept, labeled, enrolled)
            has_lasting_gaps = (empty & ~pending[name]).any()
            if has_lasting_gaps:
                columns[name] = [filled[name], empty.take]
            elif is_set_by_review:
                columns[name] = [filled[name]]
            else:  # A unit that waits for a value is never asked for it, so any will do.
                columns[name] = [units.columns.once(partial(_without_gaps, name), (name,)).take]
        waiting = {name: int(np.count_nonzero(pending[name])) for name in signals}

        stages = []
        reached = kept.copy()
        depth = np.zeros(len(kept), np.int8)
        for count in sorted(set(waiting.values())):
            names = [name for name in signals if waiting[name] == count]
            stages.append([column for name in names for column in columns[name]])
            for name in names:
                reached &= ~pending[name]
            depth += reached
        return cls(
            stages=stages,
            depth=depth + labeled,
            waiting={name: count for name, count in waiting.items() if count},
        )


def _without_gaps(name: str, columns: Columns) -> Array:
    values = columns.signals[name]
    return np.nan_to_num(values) if np.isnan(values).any() else values


def _pending(
    empty: Array, young: Array | None, kept: Array, labeled: Array, enrolled: Array | None
) -> Array:
    """Marks a signal's cells that are yet to come, as against gaps that will stay empty.

    Labeled units wait for nothing, so they show how often a gap stays.
    """
    gap_rate = np.count_nonzero(empty & labeled) / np.count_nonzero(labeled)
    if not gap_rate:
        return empty
    pending = np.zeros_like(empty) if young is None else young & kept
    if enrolled is not None:
        newest = _after_last_value(empty, kept, enrolled) & ~labeled
        if gap_rate ** np.count_nonzero(newest) < UNLIKELY:  # Too long a run of gaps for chance.
            pending |= newest
    undecided = kept & ~pending
    if _is_emptier_without_label(empty, undecided, labeled, gap_rate):
        pending |= empty & undecided & ~labeled
    return pending


def _after_last_value(empty: Array, kept: Array, enrolled: Array) -> Array:
    """Marks the empty cells of units that enrolled after every unit that has a value."""
    has_value = kept & ~empty & ~np.isnat(enrolled)
    if not has_value.any():
        return np.zeros_like(empty)
    return np.asarray(empty & (enrolled > enrolled[has_value].max()))


def _is_emptier_without_label(empty: Array, rows: Array, labeled: Array, gap_rate: float) -> bool:
    """Whether the unlabeled among `rows` are empty more often than `gap_rate`, by a z-test."""
    unlabeled = rows & ~labeled
    if not unlabeled.any():
        return False
    share = empty[rows].mean()
    variance = share * (1 - share) * (1 / unlabeled.sum() + 1 / labeled.sum())
    return bool(empty[unlabeled].mean() - gap_rate > UNLIKELY_Z * variance**0.5)
