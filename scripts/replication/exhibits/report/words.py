"""Results and their settings in words."""

from collections.abc import Mapping

from ....common.methods import LABELS
from ...records.scenario import Value
from ..vocabulary import PARAMETERS, heading_and_format, value_name


def describe(choice: Mapping[str, Value]) -> str:
    """Parameters, a method and a metric, in the order given."""
    return ", ".join(filter(None, (_part(key, value) for key, value in choice.items())))


def _part(key: str, value: Value) -> str:
    if key == "method":
        return LABELS.get(str(value), str(value))
    if key == "metric":
        metric = str(value).removesuffix("_mcse")
        return heading_and_format(metric)[0] + ("" if metric == value else " (its MCSE)")
    return f"{PARAMETERS.get(key, key)}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{value_name(value)}"


def number(value: float | None, number_format: str) -> str:
    return "" if value is None else format(value, number_format).replace("-", "−")
