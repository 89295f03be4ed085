"""The job that calibrates a funnel: fitted to a data set, or from given coefficients without it."""

from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...lib.logistic import fit_standardised
from ...montecarlo.masking import take
from ...reading import read
from ..designs.funnel import Pool
from ..records.job import Job
from . import testbed
from .checksum import verify
from .rows import Prepared

NEGLIGIBLE_RIDGE = 1e-6


def main(job: Job) -> None:
    settings, dataset, (path,) = job.spec["testbed"], job.spec["dataset"], job.inputs
    names = dataset["covariates"]
    rng = np.random.default_rng(job.spec["seed"])
    if job.spec["fitted"]:
        data = Prepared(path)
        pool = fit(data, dataset, settings, rng)
        checksum = data.sha256
        title = f"a simulated funnel, fitted to {data.title}"
    else:
        covariates = read_covariates(path, names)
        kept = rng.permutation(len(covariates))[: settings["pool_rows"]]
        pool = Pool(covariates[kept], np.array(settings["visit"]), np.array(settings["conversion"]))
        checksum = verify(path, [])
        title = f"a simulated funnel, with the published coefficients on the rows of {path.name}"
    title += f" ({len(pool.covariates):,} in the pool)"
    testbed.write(
        job.outputs[0], pool, names, title=title, sha256=checksum, fitted=job.spec["fitted"]
    )


def fit(
    data: Prepared, dataset: dict[str, Any], settings: dict[str, Any], rng: np.random.Generator
) -> Pool:
    """One pass keeps a sample for the visit stage, all visitors, and another sample as pool."""
    sizes = data.sizes.sum(axis=-1)
    counts = [
        take(rng, sizes, min(settings[key], sizes.sum())) for key in ("visit_rows", "pool_rows")
    ]
    names = [dataset["surrogates"][0], dataset["outcome"], *dataset["covariates"]]
    parts = []
    for group, size in enumerate(sizes):
        columns = np.array([*data.columns(group, names), data.treated(group)])
        picks = [rng.choice(size, count[group], replace=False) for count in counts]
        parts.append([columns[:, rows] for rows in (*picks, columns[0] == 1)])
    sample, pool, visitors = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
    del parts
    stages = (stage(sample[2:], sample[0], "visit"), stage(visitors[2:], visitors[1], "convert"))
    return Pool(rng.permutation(pool[2:-1].T), *stages)


def stage(predictors: Array, events: Array, verb: str) -> Array:
    """Logistic coefficients on the raw scale, fitted on the standardised one."""
    if not 0 < events.sum() < len(events):
        raise InputError(
            f"{events.sum():.0f} of {len(events)} units {verb}, so the funnel cannot be fitted. "
            "Use a larger file."
        )
    design = np.vstack([np.ones(len(events)), predictors], dtype=float).T
    centre, coefficients = fit_standardised(design, events.astype(float), NEGLIGIBLE_RIDGE)
    coefficients[0] -= coefficients @ centre
    return coefficients


def read_covariates(path: Path, names: list[str]) -> Array:
    sheet = read(path, names)
    covariates = np.column_stack([sheet.numbers(name) for name in names]).astype(float)
    if np.isnan(covariates).any():
        raise InputError(f"{path} has missing values. It needs a number in every row.")
    return covariates
