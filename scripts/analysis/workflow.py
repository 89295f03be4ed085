"""`analyze`: the workflow of section 6 of the paper, for each arm against the control."""

import hashlib
from os import PathLike
from os.path import expanduser
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError
from ..lib.estimate import EstimationError
from . import checks
from .comparison import compare
from .narrative import Json
from .nuisance import history_weights
from .options import Common, Options, checked
from .pair import Pair
from .result import FORMAT, Analysis
from .sample import Sample, load

LARGEST_HASHED = 2**28  # Beyond it, a checksum would take longer than the analysis.


def analyze(data: Any, /, **options: Any) -> Analysis:
    """Estimate each arm's effect while outcomes have matured for only some units.

    `data` is a pandas DataFrame or a file's path, with a row per unit. `treatment`, `outcome` and
    `surrogates` name its columns. The other options are those that
    `surrogate-metrics analyze --help` lists, with underscores. Bad input raises `InputError`.
    """
    settings = checked(Options, options)
    proxy_weights = history_weights(settings) if settings.history else None
    sample = load(data, settings)
    shared = list(sample.notices)
    if settings.split is not None:
        shared += checks.sample_ratio(sample, settings.split)
    if settings.unit:
        shared += checks.repeated_units(sample, settings.unit)
    comparisons = []
    for name, arms in sample.arms.comparisons(settings.pool).items():
        try:
            pair = Pair(sample, name, arms, settings.seed)
            if settings.fold:
                pair.use_folds(settings.fold)
            comparisons.append(compare(pair, settings, proxy_weights))
        except EstimationError as error:
            raise InputError(f"Too few labels for arm '{name}' and the control. {error}") from None
        comparisons[-1]["warnings"] = shared + comparisons[-1]["warnings"]
    p_values = [one["estimates"][one["primary"]]["p_value"] for one in comparisons]
    for comparison, p_value, adjusted in zip(comparisons, p_values, holm(p_values), strict=True):
        comparison |= {"p_value": p_value, "p_value_holm": adjusted}
    return Analysis(heading(data, sample, settings) | {"comparisons": comparisons})


def heading(data: Any, sample: Sample, settings: Common) -> Json:
    """What it takes to repeat the run."""
    checksum = None
    if isinstance(data, str | PathLike):
        path = Path(expanduser(data))  # noqa: PTH111 (Path's fails on ~a.csv)
        if path.is_file() and path.stat().st_size <= LARGEST_HASHED:
            with path.open("rb") as file:
                checksum = hashlib.file_digest(file, "sha256").hexdigest()
    source = {"name": sample.sheet.name, "sha256": checksum, "rows": len(sample.sheet)}
    return {
        "format": FORMAT,
        "version": __version__,
        "data": source | {"left_out": sample.left_out},
        "options": settings.model_dump(mode="json", exclude_none=True),
    }


def holm(p_values: list[float]) -> list[float]:
    ordered = sorted(p_values)
    scaled = [(p, min((len(ordered) - rank) * p, 1.0)) for rank, p in enumerate(ordered)]
    return [max(value for smaller, value in scaled if smaller <= p) for p in p_values]
