"""The columns that enter the index. Fills and dummies are made chunk by chunk, to save memory."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...lib.experiment import Layout
from ...reading import Sheet
from ..results import Notice, notice

MOST_LEVELS = 200
MOST_COLUMNS = 500
LARGEST_VALUE = 1e60  # Its fourth power must stay finite.
Rows = slice | Array
Predictor = Callable[[Rows], Array]


def numbers(sheet: Sheet, name: str) -> Array:
    values = sheet.numbers(name)
    if max(float(np.fmax.reduce(values)), -float(np.fmin.reduce(values))) > LARGEST_VALUE:
        place = sheet.where(int(np.nanargmax(np.abs(values))))
        raise InputError(
            f"Column '{name}' has a value beyond ±{LARGEST_VALUE:g} in {place}. If it stands for "
            "a missing value, leave the cell empty."
        )
    return values


@dataclass
class Predictors:
    """`sample` marks the rows that are analysed.

    That a surrogate is missing is itself known only after treatment, so it counts as a surrogate.
    """

    sheet: Sheet
    sample: Array
    surrogates: list[Predictor] = field(default_factory=list)
    indicators: list[Predictor] = field(default_factory=list)
    covariates: list[Predictor] = field(default_factory=list)
    predictions: list[Predictor] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def layout(self) -> Layout:
        signals = len(self.surrogates) + len(self.indicators)
        return Layout(signals, len(self.covariates), predicted=bool(self.predictions))

    def take(self, rows: Rows) -> list[Array]:
        columns = self.surrogates + self.indicators + self.covariates + self.predictions
        return [column(rows) for column in columns]

    def add_surrogate(self, name: str) -> None:
        self._add_number(name, self.surrogates, self.indicators)

    def add_predictions(self, name: str) -> None:
        self._add_number(name, self.predictions, None)

    def add_covariate(self, name: str, categorical: bool) -> None:
        if categorical or self.sheet.is_text(name):
            self._add_category(name)
        else:
            self._add_number(name, self.covariates, self.covariates)
        check_width(self.layout.design_width)

    def _add_number(self, name: str, to: list[Predictor], marks: list[Predictor] | None) -> None:
        values = numbers(self.sheet, name)
        empty = np.isnan(values)
        if not (missing := int((empty & self.sample).sum())):
            to.append(values.__getitem__)
            return
        if missing == np.count_nonzero(self.sample):
            raise InputError(
                f"Column '{name}' is empty in every row that is analysed. Leave it out."
            )
        fill = values.mean(where=self.sample & ~empty, dtype=float)
        to.append(lambda rows: np.where(empty[rows], fill, values[rows]))
        if marks is not None:
            marks.append(empty.__getitem__)
        self._missing(name, missing, "its mean" + " and an indicator" * (marks is not None))

    def _add_category(self, name: str) -> None:
        codes, _ = self.sheet.labels(name)
        counts = np.bincount(codes[self.sample] + 1)
        levels, units = np.flatnonzero(counts) - 1, counts.sum()
        if len(levels) > min(MOST_LEVELS, max(units / 2, 2)):
            raise InputError(
                f"Column '{name}' has {len(levels):,} different values in {units:,} rows, so it "
                f"looks like an id. A category may have up to {MOST_LEVELS} levels, each with "
                "several rows. Group them, or leave it out of --covariates."
            )
        for level in levels[1:]:
            self.covariates.append(lambda rows, level=level: codes[rows] == level)  # type: ignore[misc]
        if counts[0]:
            self._missing(name, counts[0], "a level of their own")

    def _missing(self, name: str, count: int, remedy: str) -> None:
        message = f"'{name}' is empty in {count:,} rows. They stay in, with {remedy}."
        self.notices.append(notice("missing_values", message))


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The index would have over {MOST_COLUMNS} columns, counting two a surrogate and one "
            "a level. Use fewer, or fit a model of your own and pass --predictions."
        )
