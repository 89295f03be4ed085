"""The kinds of metric. Each says what it needs of the data, and how it is estimated from that."""

from ..options import Options
from .mean import Mean, Total
from .quantile import Quantile
from .ratio import Ratio

__all__ = ["Mean", "Total", "metric_of"]


def metric_of(options: Options) -> Mean:
    if options.quantile:
        return Quantile(options, options.quantile)
    return Ratio(options) if options.per else Mean(options)
