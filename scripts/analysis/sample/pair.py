"""The rows of one comparison, served to the estimators a chunk at a time."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common.errors import InputError, TooEarly, flag
from ...common.learners import with_regressor
from ...common.trees import with_trees
from ...lib.estimate import Array, EstimationError
from ...lib.experiment import FOLDS, LABELED, Experiment, cell_order, random_folds
from ...lib.fit import Pieces
from ...methods.bounds.binary import is_binary
from ...methods.bounds.few_events import PLENTY_FOR_A_MARGIN, PLENTY_FOR_A_SIGN, SAMPLED, FewEvents
from ...reading import when
from ...reading.table import BOOLEANS
from ...reading.values.zones import DAY
from ..results import Count, Period
from .dates import far_off
from .sample import Sample
from .units import FEWEST_ARM_LABELS

CHUNK_VALUES = 500_000
MOST_FOLDS = 20
FEWEST_SIZES = 5  # Fewer events, in both arms together, say nothing of how large one can be.
UNCHANGED = 0.9  # A share of units. Two 0/1 columns agree for half of them by chance.
SMALLEST_LEAF = 20  # Real outcomes have outliers, which leaves of one unit would memorise.
STEPS = (3600, DAY, 7 * DAY, 28 * DAY, 364 * DAY)
MOST_PERIODS = 90
SIDES = "control", "treated"


def boosted(experiment: Experiment) -> Experiment:
    """The experiment with the predictions of boosted trees, if it has enough labels.

    Trees that cannot split would report no effect, with a narrow interval.
    """
    training = experiment.labeled_size - experiment.counts[LABELED].sum(axis=0).max()
    if training < 2 * SMALLEST_LEAF:
        raise EstimationError(
            f"One fold leaves {training} matured units, and trees need {2 * SMALLEST_LEAF}. Wait "
            f"for more, or use {flag('learner', 'ols')}."
        )
    return with_trees(experiment, SMALLEST_LEAF)


class Pair:
    """The control against one arm, or against several pooled."""

    def __init__(self, sample: Sample, name: str) -> None:
        arms = sample.arms
        treated = arms.comparisons(sample.spec.pool)[name]
        self.sample = sample
        self.spec = sample.spec
        self.treated_arms = treated
        self.names = {"treated": name, "control": arms.names[arms.control]}
        self.rows = np.flatnonzero(np.isin(arms.codes, [arms.control, *treated], kind="sort"))
        self.treated = arms.codes[self.rows] != arms.control
        self.labeled = sample.labeled[self.rows]
        self.layout = sample.predictors.layout
        self.folds = FOLDS
        self.counts = {}
        self.outcomes = {}
        self._matured: dict[str, Array] = {}
        for side, inside in (("treated", self.treated), ("control", ~self.treated)):
            self._matured[side] = self.rows[inside & self.labeled]
            self.outcomes[side] = sample.outcome[self._matured[side]]
            labels = len(self.outcomes[side])
            self.counts[side] = Count(units=int(inside.sum()), labeled=labels)
            if labels < FEWEST_ARM_LABELS:
                raise TooEarly(
                    f"Too few outcomes: arm '{self.names[side]}' has {labels} units with a matured "
                    f"outcome, and needs at least {FEWEST_ARM_LABELS}. Wait for more, or if the "
                    "arm is a slip, correct its rows."
                )
        if self.spec.fold:
            self._use_folds(self.spec.fold)

    @property
    def fewest_labels(self) -> int:
        return min(count.labeled for count in self.counts.values())

    def matured_rows(self, side: str) -> Array:
        """The rows of the "treated" or the "control" side that have an outcome."""
        return self._matured[side]

    def matured_totals(self, side: str) -> list[Array]:
        rows = self.matured_rows(side)
        return [values[rows].astype(float) for values in self.sample.totals]

    @cached_property
    def binary(self) -> bool:
        return self.spec.kind.is_plain and all(map(is_binary, self.outcomes.values()))

    @cached_property
    def few_events(self) -> FewEvents | None:
        """The matured units' events, if they are few. A 0/1 outcome has its own interval."""
        if not self.spec.kind.is_additive:
            return None
        tests_margin = self.spec.margin and self.spec.role not in ("goal", "watch")
        plenty = PLENTY_FOR_A_MARGIN if tests_margin else PLENTY_FOR_A_SIGN
        if not self.spec.kind.is_plain:
            numerators, denominators = zip(*map(self.matured_totals, SIDES), strict=True)
            return FewEvents.of(numerators, denominators, plenty)
        events = FewEvents.of([self.outcomes[side] for side in SIDES], plenty=plenty)
        if events:
            return None if self.binary else events
        return self._few_changes(plenty)

    def _few_changes(self, plenty: int) -> FewEvents | None:
        """If nearly all units end where a covariate had them, the others' changes are the events.

        So it is with a subscription's fee, where few cancel. Adjusting leaves only their noise.
        """
        matured = self.rows[self.labeled]
        sampled = matured[:: len(matured) // SAMPLED + 1]
        for before in self.sample.predictors.covariates:
            if np.mean(self.sample.outcome[sampled] == before(sampled)) < UNCHANGED:
                continue
            changes = [
                np.subtract(self.outcomes[side], before(self._matured[side]), dtype=float)
                for side in SIDES
            ]
            if events := FewEvents.of(changes, plenty=plenty):
                level = before(np.flatnonzero(self.sample.kept)).mean()
                return replace(events, usual=events.usual + level)
        return None

    @cached_property
    def shows_event_size(self) -> bool:
        """Whether the matured units say how large an event can be. Zeros alone may be money."""
        if not self.binary:
            return not self.few_events or bool(self.few_events.counts.sum() >= FEWEST_SIZES)
        if any(outcomes.any() for outcomes in self.outcomes.values()):
            return True
        if self.sample.columns.log:
            return self.spec.kind.totals[0].aggregate != "sum"
        _, levels = self.sample.columns.sheet.labels(self.spec.outcome)
        return all(level.lower() in BOOLEANS for level in levels)

    @cached_property
    def fold(self) -> Array:
        return random_folds(np.random.default_rng(self.spec.seed), len(self.rows)).astype(np.uint8)

    def refolded(self, number: int) -> "Pair":
        """The same rows in other random folds."""
        other = copy(self)
        other.fold = random_folds(
            np.random.default_rng([self.spec.seed, 1 + number]), len(self.rows)
        )
        return other

    def _use_folds(self, column: str) -> None:
        """Take the folds from a column, in place of random ones."""
        codes = self.sample.columns.sheet.labels(column)[0][self.rows]
        if codes.min() < 0:
            place = self.sample.columns.sheet.where(int(self.rows[codes.argmin()]))
            raise InputError(f"Column '{column}' has no fold in {place}. Give every row one.")
        levels, self.fold = np.unique(codes, return_inverse=True)
        self.folds = len(levels)
        if not 2 <= self.folds <= MOST_FOLDS:
            raise InputError(
                f"{flag('fold')} needs 2 to {MOST_FOLDS} folds, and '{column}' has {self.folds:,} "
                "values."
            )

    @cached_property
    def origin(self) -> Array:
        """A typical value of each column. Sums are measured from it, to keep their precision."""
        spread = self.rows[:: len(self.rows) // 1000 + 1]
        outcomes = np.concatenate(list(self.outcomes.values()))
        return self.layout.origin([*self.sample.predictors.take(spread), outcomes])

    def values(self, positions: slice | Array) -> Array:
        return self._laid_out(self.rows[positions])

    def _laid_out(self, rows: Array) -> Array:
        columns = [*self.sample.predictors.take(rows), self.sample.outcome.take(rows)]
        return self.layout.rows(columns, self.origin)

    def experiment(self, positions: slice | Array = slice(None)) -> Experiment:
        cells = self.treated[positions], self.labeled[positions], self.fold[positions]
        order, counts = cell_order(*cells, self.folds)
        values = self._laid_out(self.rows[positions].take(order))
        return Experiment.hiding_outcomes(values, counts, self.layout)

    def learned(self, experiment: Experiment, learner: Any) -> Experiment:
        """With the predictions of a learner other than least squares."""
        if learner == "gbt":
            return boosted(experiment)
        if isinstance(learner, dict):
            raise InputError("A stored result only names its learner. Pass the regressor itself.")
        return with_regressor(experiment, learner, self.origin[-1], self.spec.seed)

    def pieces(self, learner: Any) -> Pieces:
        """The experiment as a fit reads it: in chunks for least squares, and else whole."""
        if learner == "ols":
            return self._chunks
        whole = self.learned(self.experiment(), learner)
        return lambda _: [(0, whole)]

    def _chunks(self, labeled_only: bool) -> Iterator[tuple[int, Experiment]]:
        size = max(CHUNK_VALUES // self.layout.width, 10_000)
        labeled = np.flatnonzero(self.labeled) if labeled_only else None
        for start in range(0, len(self.rows if labeled is None else labeled), size):
            chunk = slice(start, start + size)
            yield 0, self.experiment(chunk if labeled is None else labeled[chunk])


def periods(pair: Pair, cuts: Array | None = None) -> list[Period]:
    """The pair's counts in each period: between the `cuts`, or else by hour, day or week."""
    if pair.sample.columns.enrolled is None:
        return []
    enrolled = pair.sample.columns.enrolled[pair.rows]
    shown = ~np.isnat(enrolled)
    if cuts is None and len(far := far_off(enrolled)):
        shown &= ~np.isin(enrolled.astype(far.dtype), far)
    times = (enrolled if shown.all() else enrolled[shown]).view(np.int64)
    if not len(times):
        return []
    first = times.min()
    last = times.max()
    if cuts is None:
        step = next((step for step in STEPS if last - first < step * MOST_PERIODS), STEPS[-1])
        starts = np.arange(first - first % min(step, DAY), last + 1, step)
        period = (times - starts[0]) // step
    else:
        starts = np.append(first - first % DAY, cuts.view(np.int64))
        period = np.searchsorted(starts, times, side="right") - 1
    cells = 4 * period + (2 * pair.treated.view(np.int8) + pair.labeled)[shown]
    counts = np.bincount(cells, minlength=4 * len(starts)).reshape(-1, 2, 2)
    # The axes are [period, is treated, is labeled].
    return [
        Period(start=when(start), units=cell.sum(), treated=cell[1].sum(), labeled=cell[:, 1].sum())
        for start, cell in zip(starts.astype("datetime64[s]"), counts, strict=True)
    ]
