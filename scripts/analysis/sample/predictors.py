"""The columns that enter the index. Fills and dummies are made chunk by chunk, to save memory."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ...common.errors import InputError, TooEarly, flag
from ...lib.estimate import Array
from ...lib.experiment import Layout
from ...methods.staged.data import Column
from ..results import Notice, notice
from .columns import Category

MOST_LEVELS = 200
MOST_COLUMNS = 500


@dataclass
class Predictors:
    """The index's columns, with gaps filled in. `sample` marks the rows that are analysed.

    That a surrogate is missing is itself known only after treatment, so it counts as a surrogate.
    """

    sample: Array
    surrogates: list[Column] = field(default_factory=list)
    indicators: list[Column] = field(default_factory=list)
    covariates: list[Column] = field(default_factory=list)
    predictions: list[Column] = field(default_factory=list)
    covariate_names: list[str] = field(default_factory=list)
    filled: dict[str, Column] = field(default_factory=dict)
    notices: dict[str, Notice] = field(default_factory=dict)

    @property
    def layout(self) -> Layout:
        signals = len(self.surrogates) + len(self.indicators)
        return Layout(signals, len(self.covariates), predicted=bool(self.predictions))

    def take(self, rows: Array) -> list[Array]:
        columns = self.surrogates + self.indicators + self.covariates + self.predictions
        return [column(rows) for column in columns]

    def add_signal(self, name: str, values: Array, prediction: bool) -> None:
        columns = self.predictions if prediction else self.surrogates
        self._add_number(name, values, columns, None if prediction else self.indicators)
        self.filled[name] = columns[-1]

    def add_covariate(self, name: str, values: Array | Category) -> None:
        if isinstance(values, Category):
            self._add_category(name, values.codes)
        else:
            self._add_number(name, values, self.covariates, self.covariates)
        self.covariate_names += [name] * (len(self.covariates) - len(self.covariate_names))
        check_width(self.layout.design_width)

    def _add_number(
        self, name: str, values: Array, to: list[Column], marks: list[Column] | None
    ) -> None:
        """Add the column to `to` with its mean in any gaps, and their indicator to `marks`."""
        empty = np.isnan(values)
        if not (missing := int(np.count_nonzero(empty & self.sample))):
            to.append(values.__getitem__)
            return
        if missing == np.count_nonzero(self.sample):
            raise InputError(
                f"Column '{name}' is empty in every row that is analysed. Leave it out."
            )
        sample = self.sample
        fill = cache(lambda: values.mean(where=sample & ~empty, dtype=float))
        to.append(lambda rows: np.where(empty[rows], fill(), values[rows]))
        if marks is not None:
            marks.append(empty.__getitem__)
        self._missing(name, missing, "its mean" if marks is None else "its mean and an indicator")

    def _add_category(self, name: str, codes: Array) -> None:
        counts = np.bincount(codes[self.sample] + 1)
        levels = np.flatnonzero(counts) - 1
        units = counts.sum()
        if len(levels) > min(MOST_LEVELS, max(units / 2, 2)):
            raise (InputError if len(levels) > MOST_LEVELS else TooEarly)(
                f"Column '{name}' has {len(levels):,} different values in {units:,} rows, so it "
                f"looks like an id. A category may have up to {MOST_LEVELS} levels, each with "
                f"several rows. Group them, or leave it out of {flag('covariates')}."
            )
        for level in levels[1:]:
            self.covariates.append(lambda rows, level=level: codes[rows] == level)  # type: ignore[misc]
        if counts[0]:
            self._missing(name, counts[0], "a level of their own")

    def _missing(self, name: str, count: int, remedy: str) -> None:
        message = f"'{name}' is empty in {count:,} rows. They stay in, with {remedy}."
        self.notices[name] = notice("missing_values", message)


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The index would have over {MOST_COLUMNS} columns, counting two a surrogate and one a "
            f"level. Use fewer, or fit a model of your own and pass {flag('predictions')}."
        )
