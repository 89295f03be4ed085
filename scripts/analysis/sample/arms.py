"""Which arm is the control, what is compared with it, and what split was planned."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, flag, listing
from ...lib.estimate import Array
from ...reading import match_label
from ...reading.names import rejoined
from ..spec import Spec

MOST_ARMS = 50
STRAY_SHARE = 0.02  # Of the largest arm.
PLAIN_PAIRS = [["0", "1"], ["false", "true"], ["no", "yes"], ["f", "t"], ["n", "y"]]


class NoComparison(InputError):
    """The arms hold no control, or nothing to set against it."""


@dataclass(frozen=True)
class Assignment:
    """Each row's arm as a position in `names`, or −1 for a row outside the sample."""

    codes: Array
    names: list[str]
    control: int

    @classmethod
    def of(
        cls, codes: Array, names: list[str], spec: Spec, controls: Sequence[str] = ()
    ) -> "Assignment":
        """Any `controls` are the names that the control may have, in place of the option's one."""
        column = spec.treatment
        if spec.arms:
            kept = sorted({_find(arm, names, flag("arms")) for arm in rejoined(spec.arms, names)})
            codes = _renumbered(codes, len(names), kept)
            names = [names[arm] for arm in kept]
        if len(names) > MOST_ARMS:
            raise InputError(
                f"Column '{column}' has {len(names):,} different values, and the limit is "
                f"{MOST_ARMS} arms. Check that {flag('treatment')} names the column of arms, or "
                f"choose some with {flag('arms')}."
            )
        if len(names) == 1 and spec.is_of_past_units:
            return cls(codes.astype(np.int8), names, 0)
        if len(names) < 2:
            found = f"only one arm, {listing(names)}" if names else "no arms"
            raise NoComparison(
                f"Column '{column}' has {found}. A comparison needs at least two: check "
                f"{flag('treatment')}, and that the export holds every arm."
            )
        if controls:
            return cls(codes.astype(np.int8), names, _one_of(controls, names))
        return cls(codes.astype(np.int8), names, _control(codes, names, column, spec.control))

    def without(self, arms: list[int]) -> "Assignment":
        kept = [arm for arm in range(len(self.names)) if arm not in arms]
        codes = _renumbered(self.codes, len(self.names), kept).astype(np.int8)
        return Assignment(codes, [self.names[arm] for arm in kept], kept.index(self.control))

    @property
    def sizes(self) -> Array:
        return np.array([np.count_nonzero(self.codes == arm) for arm in range(len(self.names))])

    @property
    def others(self) -> list[int]:
        return [arm for arm in range(len(self.names)) if arm != self.control]

    def comparisons(self, pool: bool) -> dict[str, list[int]]:
        """The treated side of each comparison: its name, and its arms."""
        groups = [self.others] if pool else [[arm] for arm in self.others]
        return {" + ".join(self.names[arm] for arm in group): group for group in groups}

    def planned_shares(self, split: str) -> Array:
        """Each arm's share, from `50,50` (control first), `a=1,b=2`, or one treated share."""
        parts = _parts(split)
        order: list[int | None] = [self.control, *self.others]
        if "=" in split:
            order = [match_label(part.rpartition("=")[0], self.names) for part in parts]
        try:
            shares = [float(part.rpartition("=")[2].strip(" %")) for part in parts]
        except ValueError:
            raise self._bad_split(split) from None
        if len(shares) == 1 and len(order) == 2:
            whole = 100 if "%" in split else 1
            shares = [whole - shares[0], shares[0]]
        complete = len(shares) == len(self.names) and set(order) == set(range(len(self.names)))
        if not complete or not all(1e-100 < share < 1e100 for share in shares):
            raise self._bad_split(split)
        return np.array([shares[order.index(arm)] / sum(shares) for arm in range(len(order))])

    def _bad_split(self, split: str) -> InputError:
        example = ",".join(f"{self.names[arm]}=1" for arm in [self.control, *self.others])
        return InputError(
            f"{flag('split')} '{split}' does not give each arm one positive share. For equal arms, "
            f"write {example}."
        )


def shares_of(split: str) -> Array:
    """The planned shares of arms that have no rows yet. The first is the control."""
    names = [part.rpartition("=")[0] or str(arm) for arm, part in enumerate(_parts(split))]
    arms = Assignment(codes=np.empty(0), names=names if len(names) > 1 else ["0", "1"], control=0)
    return arms.planned_shares(split)


def _parts(split: str) -> list[str]:
    return split.split(",") if "=" in split else re.split("[,:/]", split)


def _renumbered(codes: Array, arms: int, kept: list[int]) -> Array:
    """The codes as positions in `kept`, and −1 for all other arms."""
    numbers = np.full(arms + 1, -1, dtype=np.int32)
    numbers[kept] = range(len(kept))
    return np.asarray(numbers[codes])


def _find(given: str, names: list[str], option: str) -> int:
    if (found := match_label(given, names)) is None:
        raise NoComparison(f"{option} '{given}' is none of the arms: {listing(names, 20)}.")
    return found


def _one_of(controls: Sequence[str], names: list[str]) -> int:
    matches = {match_label(control, names) for control in controls}
    found = sorted(arm for arm in matches if arm is not None)
    if not found:
        raise NoComparison(
            f"None of its arms is in {flag('control')}: it has {listing(names, 20)}."
        )
    if len(found) > 1:
        raise NoComparison(
            f"More than one of its arms is in {flag('control')}: "
            f"{listing([names[arm] for arm in found])}. Rename those that are not its control."
        )
    return found[0]


def _control(codes: Array, names: list[str], column: str, given: str | None) -> int:
    """The arm that is given, or is called control, or is the 0 or the no of a plain pair."""
    if given is not None:
        return _find(given, names, flag("control"))
    lowered = main = [name.casefold() for name in names]
    if "control" in lowered:
        return lowered.index("control")
    if len(names) > 2:
        sizes = np.bincount(codes + 1)[1:]
        main = [lowered[arm] for arm in np.flatnonzero(sizes >= STRAY_SHARE * sizes.max())]
    if sorted(main) in PLAIN_PAIRS:
        return lowered.index(min(main))
    raise NoComparison(
        f"Column '{column}' has the arms {listing(names, 20)}. Say which is the control with "
        f"{flag('control')}."
    )
