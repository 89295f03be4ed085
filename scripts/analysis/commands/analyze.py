"""`analyze`: the workflow of section 6 of the paper, for each arm against the control."""

from typing import Any

from ...lib.estimate import holm_adjusted
from .. import results
from ..checks import calendar, every
from ..estimates.comparison import compare
from ..estimates.nuisance import history_weights
from ..estimates.outlook import compare_with_record
from ..options import Options, checked
from ..rendering import page, terminal
from ..results import Comparison
from ..sample.columns import read_columns, review_of
from ..sample.pair import pairs
from ..sample.record import record_for
from ..sample.units import Sample
from .origin import heading


class Analysis(results.Analysis):
    """Printed, it is the terminal's table. `Analysis(json.load(file))` reopens a stored one."""

    def __repr__(self) -> str:
        return terminal.analysed(self)

    def to_html(self) -> str:
        """A page that needs no other file and no network."""
        return page.page("analysis", self)


def analyze(data: Any, /, **options: Any) -> Analysis:
    """Estimate each arm's effect while outcomes have matured for only some units.

    `data` is a data frame or a file's path, with a row per unit. `treatment`, `outcome` and
    any `surrogates` name its columns. The other options are those that
    `surrogate-metrics analyze --help` lists, with underscores. Bad input raises `InputError`.
    """
    columns, settings = read_columns(data, checked(Options, options))
    proxy_weights = history_weights(settings) if settings.history else None
    if settings.forecasts:
        record = record_for(settings.past, columns, settings)
        comparisons, left_out = compare_with_record(columns, settings, record, proxy_weights)
    else:
        sample = Sample.at_review(columns, settings, review_of(settings))
        shared = [*every.of_table(columns, settings), *every.of_sample(sample, settings)]
        comparisons = [
            compare(pair, settings, shared, proxy_weights)[0] for pair in pairs(sample, settings)
        ]
        left_out = sample.left_out
    return Analysis(
        **heading(data, columns, left_out, settings),
        comparisons=holm(comparisons, settings.alpha),
        activity=calendar.activity(columns, settings),
    )


def holm(comparisons: list[Comparison], alpha: float) -> list[Comparison]:
    """A sign that is clear on its own may not be among several comparisons."""
    adjusted = holm_adjusted([comparison.p_value for comparison in comparisons])
    together = []
    for comparison, p_value in zip(comparisons, adjusted, strict=True):
        update: dict[str, Any] = {"p_value_holm": p_value}
        if comparison.p_value < alpha <= p_value and comparison.conclusion != "withheld":
            update["conclusion"] = "unclear"
        together.append(comparison.model_copy(update=update))
    return together
