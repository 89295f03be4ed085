"""`analyze`: the workflow of section 6 of the paper, for each arm against the control."""

from itertools import accumulate
from typing import Any

from ...common.errors import InputError
from ...lib.estimate import EstimationError
from .. import results
from ..checks import assignment
from ..estimates.comparison import compare
from ..estimates.nuisance import history_weights
from ..options import Options, checked
from ..rendering import page, terminal
from ..results import Comparison
from ..sample.pair import Pair
from ..sample.units import load
from .origin import heading


class Analysis(results.Analysis):
    """Printed, it is the terminal's table. `Analysis(json.load(file))` reopens a stored one."""

    def __repr__(self) -> str:
        return terminal.analysis(self)

    def to_html(self) -> str:
        """A page that needs no other file and no network."""
        return page.render(self)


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
        shared += assignment.sample_ratio(sample, settings.split)
    if settings.unit:
        shared += assignment.repeated_units(sample, settings.unit)
    comparisons = []
    for name, arms in sample.arms.comparisons(settings.pool).items():
        try:
            pair = Pair(sample, name, arms, settings.seed)
            if settings.fold:
                pair.use_folds(settings.fold)
            comparisons.append(compare(pair, settings, proxy_weights, shared))
        except EstimationError as error:
            raise InputError(f"Too few labels for arm '{name}' and the control. {error}") from None
    return Analysis(**heading(data, sample, settings), comparisons=holm(comparisons))


def holm(comparisons: list[Comparison]) -> list[Comparison]:
    ordered = sorted(comparison.p_value for comparison in comparisons)
    scaled = [min((len(ordered) - rank) * p, 1.0) for rank, p in enumerate(ordered)]
    adjusted = dict(zip(ordered, accumulate(scaled, max), strict=True))
    return [one.model_copy(update={"p_value_holm": adjusted[one.p_value]}) for one in comparisons]
