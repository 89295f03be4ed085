"""Checks on a scenario's parameters, made before any job starts."""

from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from inspect import Parameter, signature
from typing import Any, Literal, get_args, get_origin

from ..records.scenario import Scenario, label
from ..studies.learners import LEARNERS

SHARE = ("from 0 to 1", lambda value: 0 <= value <= 1)
LABELED_SHARE = ("above 0 and at most 1", lambda value: 0 < value <= 1)
COUNT = ("a whole number from 1", lambda value: isinstance(value, int) and value >= 1)
RANGES: dict[str, tuple[str, Callable[[float], bool]]] = {
    "n": ("a whole number from 50", lambda value: isinstance(value, int) and value >= 50),
    "rho": ("at least 0 and below 1", lambda value: 0 <= value < 1),
    "pi_l": LABELED_SHARE,
    "q": LABELED_SHARE,
    "b": ("a whole number from 2", lambda value: isinstance(value, int) and value >= 2),
    "c": ("above 0", lambda value: value > 0),
    "events": ("above 0", lambda value: value > 0),
    "bound": ("finite and at least 0", lambda value: 0 <= value < float("inf")),
    "treated_share": ("above 0 and below 1", lambda value: 0 < value < 1),
    "k": COUNT,
    "k_hist": COUNT,
    "floor": SHARE,
    "f_ant": SHARE,
    "mixed_share": SHARE,
}
CHOICES = {"model": list(LEARNERS), "folds": ["row", "unit"]}


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    names = sorted(known)
    nearest = get_close_matches(str(name), names, n=1)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
    return f"there is no {what} '{name}'. {hint}"


def check_values(scenario: Scenario) -> None:
    for key, value in scenario.items():
        if key in RANGES and (isinstance(value, str) or not RANGES[key][1](value)):
            raise ValueError(f"{key} must be {RANGES[key][0]}, not {value}")
        if key in CHOICES and value not in CHOICES[key]:
            raise ValueError(unknown(key, value, CHOICES[key]))


def check_arguments(
    design: Callable[..., Any], scenario: Scenario, others: Collection[str]
) -> None:
    """The design's own signature says what it takes. `others` are allowed beside that."""
    taken = {
        key: one for key, one in signature(design).parameters.items() if key not in ("rng", "pool")
    }
    for key in scenario.keys() - taken.keys() - set(others):
        raise ValueError(f"in '{label(scenario)}', {unknown('parameter', key, [*taken, *others])}")
    for key, parameter in taken.items():
        if key not in scenario:
            if parameter.default is Parameter.empty:
                raise ValueError(f"'{label(scenario)}' needs a value for {key}")
        elif get_origin(parameter.annotation) is Literal:
            if scenario[key] not in get_args(parameter.annotation):
                raise ValueError(unknown(key, scenario[key], get_args(parameter.annotation)))
        elif parameter.annotation in (int, float) and isinstance(scenario[key], str):
            raise ValueError(f"{key} must be a number, not '{scenario[key]}'")
