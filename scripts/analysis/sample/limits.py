"""The outcome's floor and cap."""

from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, TooEarly, flag
from ...lib.estimate import Array
from ..options import Amount
from ..spec import Spec

ENOUGH_TO_TELL = 30  # With so many values cut off, more units will not move a quantile past them.


@dataclass(frozen=True)
class Limits:
    """The floor and the cap, in the outcome's units."""

    floor: float = -np.inf
    cap: float = np.inf

    @classmethod
    def of(cls, matured: Array, spec: Spec) -> "Limits":
        """The limits of --floor and --cap. A percentage is a quantile of all arms' outcomes."""
        limits = cls(
            floor=_limit(matured, spec.floor) if spec.floor else -np.inf,
            cap=_limit(matured, spec.cap) if spec.cap else np.inf,
        )
        if np.ptp(matured) and not np.ptp(limits.apply(matured)):
            raise limits._nothing_left(matured, spec)
        return limits

    def as_options(self) -> dict[str, Amount]:
        """As numbers, in the form in which `--floor` and `--cap` take them."""
        limits = {"floor": self.floor, "cap": self.cap}
        return {name: Amount(repr(limit)) for name, limit in limits.items() if np.isfinite(limit)}

    def apply(self, values: Array) -> Array:
        return np.asarray(np.clip(values, self.floor, self.cap))

    def _nothing_left(self, matured: Array, spec: Spec) -> InputError:
        given = {flag("floor"): spec.floor, flag("cap"): spec.cap}
        named = " with ".join(f"{option} {text}" for option, text in given.items() if text)
        value = self.apply(matured)[0]
        others = np.count_nonzero(matured != value)
        may_pass = "%" in named and others < ENOUGH_TO_TELL
        return (TooEarly if may_pass else InputError)(
            f"{named} turns every '{spec.outcome}' into {value:g}, which leaves nothing to "
            f"compare: {others:,} of {len(matured):,} matured units have another value. Give a "
            f"wider limit, or leave it out. {percent_meant(spec)}".strip()
        )


def percent_meant(spec: Spec) -> str:
    """A question, if the cap looks like a quantile that was written as a share."""
    cap = spec.cap
    if not cap or cap.is_percent or not 0.5 <= cap.number < 1:
        return ""
    return f"Did you mean the quantile? Then give {flag('cap')} '{100 * cap.number:.10g}%'."


def _limit(matured: Array, limit: Amount) -> float:
    return float(np.quantile(matured, limit.value)) if limit.is_percent else limit.number
