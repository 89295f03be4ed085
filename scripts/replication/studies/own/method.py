"""Call a user's method on a draw, and check what it returns."""

import sys
import traceback
from contextlib import redirect_stderr
from math import isfinite, isnan, nan
from typing import Any, NamedTuple

import numpy as np

from ....common.errors import InputError
from ....lib.estimate import critical_value
from .data import Data
from .function import described, load

Z = critical_value(0.05)


class Answer(NamedTuple):
    """The numbers are NaN if the method failed, and `error` then says how."""

    estimate: float = nan
    se: float = nan
    lower: float = nan
    upper: float = nan
    error: str = ""


class OwnMethod:
    """`variants` are the combinations of its settings, by label."""

    def __init__(self, function: str, variants: dict[str, dict[str, Any]]) -> None:
        self.reference = function
        self.variants = variants
        self.function = load(function, ["data", "rng"], next(iter(variants.values())))
        self.logged: set[type] = set()

    def answer(self, data: Data, rng: np.random.Generator, variant: str) -> Answer:
        try:
            with redirect_stderr(sys.stdout):  # Its warnings go to the job's log.
                returned = self.function(data, rng, **self.variants[variant])
        except (Exception, SystemExit) as error:
            if type(error) not in self.logged:
                self.logged.add(type(error))
                traceback.print_exc(file=sys.stdout)
            return Answer(error=described(error))
        estimate, se, *interval = numbers = self.numbers(returned)
        if any(map(isnan, numbers)):
            return Answer(error="It returned NaN")
        if not isfinite(estimate):
            return Answer(error="It returned an infinite estimate")
        if se < 0:
            return Answer(error="It returned a negative standard error")
        lower, upper = interval or (estimate - Z * se, estimate + Z * se)
        if lower > upper:
            return Answer(error="It returned a lower limit above the upper")
        return Answer(estimate, se, lower, upper)

    def numbers(self, returned: Any) -> list[float]:
        """Any other shape is a mistake in the function, and no failure on this one draw."""
        if isinstance(returned, float | np.floating) and np.isnan(returned):
            return [nan, nan]
        parts = returned.ravel().tolist() if isinstance(returned, np.ndarray) else returned
        if isinstance(parts, tuple | list) and len(parts) in (2, 4) and all(map(_is_number, parts)):
            return [float(np.asarray(part).item()) for part in parts]
        shown = " ".join(repr(returned).split())[:80]
        raise InputError(
            f"{self.reference} returned {shown}. It must return the numbers `estimate, se`, or "
            "`estimate, se, lower, upper`."
        )


def _is_number(value: Any) -> bool:
    """An array of one number counts, since many libraries give that."""
    if isinstance(value, tuple | list):
        return False
    array = np.asarray(value)
    return array.size == 1 and array.dtype.kind in "iuf"
