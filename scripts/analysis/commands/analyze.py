"""`analyze`: the workflow of section 6 of the paper, for each arm against the control."""

from typing import Any

from ...lib.estimate import holm_adjusted
from ..checks import every
from ..checks.calendar import unusual_days as calendar
from ..estimates.comparison import compare
from ..estimates.nuisance import history_weights
from ..estimates.outlook import compare_with_record
from ..options import Options
from ..results import Comparison
from ..sample.loading import read_columns
from ..sample.pair import pairs
from ..sample.record import record_for
from ..sample.units import Sample
from .display import Analysis
from .provenance import heading


def analyze(data: Any, options: Options) -> Analysis:
    columns, options = read_columns(data, options)
    proxy_weights = history_weights(options) if options.history else None
    if options.forecasts:
        record = record_for(options.past, columns, options)
        comparisons, left_out = compare_with_record(columns, options, record, proxy_weights)
    else:
        sample = Sample.at_review(columns, options, columns.timing.review)
        shared = [*every.of_table(columns, options), *every.of_sample(sample, options)]
        comparisons = [
            compare(pair, options, shared, proxy_weights)[0] for pair in pairs(sample, options)
        ]
        left_out = sample.left_out
    return Analysis(
        **heading(data, columns, left_out, options),
        comparisons=holm(comparisons, options.alpha),
        activity=calendar.activity(columns),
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
