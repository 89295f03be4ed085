"""A quantile of the events' values, or of the units' outcomes. See `sample/values.py`."""

from .mean import Mean


class Quantile(Mean):
    is_plain = False
    name = "a quantile"
