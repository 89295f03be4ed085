"""A scenario is a set of parameters, written as `dgp=2;pi_l=0.2;rho=0.4`."""

from collections.abc import Mapping
from itertools import product
from math import ceil
from typing import Any

Value = int | float | str
Scenario = dict[str, Any]

# What the paper means where it names no value.
DEFAULTS: Scenario = {"n": 10_000, "pi_l": 0.2, "c": 1.5, "alpha": 0.05}
FEWEST_REPLICATIONS = 10


def scaled(replications: int, scale: float) -> int:
    return max(ceil(round(replications * scale, 6)), min(replications, FEWEST_REPLICATIONS))


def canonical(value: Value) -> Value:
    """Make 1, 1.0 and "1" the same value, so that spelling never changes a seed or a path."""
    try:
        number = float(f"{float(value):.12g}")
        return int(number) if number.is_integer() else number
    except ValueError:
        return value


def label(scenario: Mapping[str, Value]) -> str:
    return ";".join(f"{key}={canonical(value)}" for key, value in sorted(scenario.items()))


def matches(scenario: Scenario, wanted: Scenario) -> bool:
    """Whether it has these values. A parameter that it lacks is at its default."""
    return all(scenario.get(key, DEFAULTS.get(key)) == wanted[key] for key in wanted)


def parse(text: str) -> Scenario:
    pairs = (pair.split("=", 1) for pair in text.split(";") if pair)
    return {key: canonical(value) for key, value in pairs}


def cross(grid: Mapping[str, Any]) -> list[Scenario]:
    """Every combination of the values listed; the last key varies fastest."""
    axes = [values if isinstance(values, list) else [values] for values in grid.values()]
    return [dict(zip(grid, map(canonical, values), strict=True)) for values in product(*axes)]
