"""A user's design, and the job that runs the shipped methods on one block of its draws."""

import sys
from contextlib import redirect_stderr
from typing import Any

import numpy as np

from ....common.errors import InputError
from ....lib.estimate import Array, EstimationError
from ....lib.experiment import Experiment, Layout, random_folds
from ...designs.units import Draw
from ...records.job import Job
from ...records.scenario import DEFAULTS
from .. import shards
from ..block import Block
from ..run_block import complete
from ..simulation import BATCH_UNITS, NOT_FOR_DESIGNS, run_batch
from .data import Data
from .function import described, load

RETURNS = "It must return `treated, surrogates, covariates, outcome, effect`."


class OwnDesign:
    def __init__(self, function: str, settings: dict[str, Any]) -> None:
        self.reference = function
        self.settings = settings
        self.function = load(function, ["rng"], settings)

    def data(self, rng: np.random.Generator) -> tuple[Data, float]:
        """One experiment, and its true effect."""
        state = rng.bit_generator.state
        returned = self.call(rng)
        if repr(rng.bit_generator.state) == repr(state):
            raise InputError(
                f"{self.reference} drew nothing from `rng`. Take every random number from it, so "
                "that all methods see the same draws."
            )
        try:
            treated, surrogates, covariates, outcome, effect = checked(returned)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.reference}: {error}. {RETURNS}") from error
        folds = random_folds(rng, len(treated))
        return Data(treated, surrogates, covariates, outcome, folds), effect

    def call(self, rng: np.random.Generator) -> Any:
        try:
            with redirect_stderr(sys.stdout):
                return self.function(rng, **self.settings)
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.reference} raised {described(error)}.") from error

    def draw(self, rng: np.random.Generator) -> Draw:
        """The same, as the shipped methods take it."""
        data, effect = self.data(rng)
        layout = Layout(data.surrogates.shape[1], data.covariates.shape[1])
        columns = [*data.surrogates.T, *data.covariates.T, data.outcome]
        rows = layout.rows(columns, layout.origin(columns))
        labeled = ~np.isnan(data.outcome)
        return Draw(Experiment.group(rows, layout, data.treated, labeled, data.fold), effect)


def checked(returned: Any) -> tuple[Array, Array, Array, Array, float]:
    if not isinstance(returned, tuple | list) or len(returned) != 5:
        raise ValueError("it did not return five values")
    treated = np.asarray(returned[0])
    if treated.ndim != 1 or not np.isin(treated, (0, 1)).all():
        raise ValueError("`treated` is not a 0 or 1 for each unit")
    treated = treated.astype(bool)
    surrogates = as_matrix(returned[1], "surrogates", len(treated))
    covariates = as_matrix(returned[2], "covariates", len(treated))
    if not surrogates.size:
        raise ValueError("there is no surrogate")
    outcome = np.asarray(returned[3], dtype=float)
    if outcome.shape != treated.shape or np.isinf(outcome).any():
        raise ValueError("`outcome` is not a finite number, or NaN, for each unit")
    if np.bincount(treated[~np.isnan(outcome)], minlength=2).min() < 2:
        raise ValueError("an arm has fewer than two outcomes that are not hidden")
    effect = np.asarray(returned[4], dtype=float)
    if effect.size != 1 or not np.isfinite(effect).all():
        raise ValueError("`effect` is not one finite number")
    return treated, surrogates, covariates, outcome, effect.item()


def as_matrix(values: Any, name: str, units: int) -> Array:
    """A vector is one column, and None is no column."""
    matrix = np.empty((units, 0)) if values is None else np.asarray(values, dtype=float)
    if matrix.ndim not in (1, 2) or len(matrix) != units:
        raise ValueError(f"`{name}` has the shape {matrix.shape}, where {units} rows are needed")
    if not np.isfinite(matrix).all():
        raise ValueError(f"`{name}` has a missing or infinite value")
    return matrix[:, None] if matrix.ndim == 1 else matrix


def main(job: Job) -> None:
    block = Block(**{key: job.spec[key] for key in job.spec.keys() - {"kind", "design"}})
    settings = {key: block.scenario[key] for key in block.scenario.keys() - NOT_FOR_DESIGNS}
    design = OwnDesign(job.spec["design"], settings)
    units = len(design.data(block.rng(block.start))[0].treated)
    batches = block.batches(BATCH_UNITS // max(units, DEFAULTS["n"]))
    records = (part for batch in batches for part in run_batch(block, batch, design.draw))
    try:
        shards.write(job.outputs[0], complete(records), {"spec": job.spec, "data_sha256": None})
    except EstimationError as error:
        raise InputError(f"{error} Change this design or its methods.") from error
