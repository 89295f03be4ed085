"""The estimates at planned looks, and the level at which each is tested."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ...lib.estimate import Array
from ...methods.looks.critical_values import correlation_of, critical_values, spent
from ...methods.staged.data import CHUNK_ROWS
from ..estimates.effect import Effect
from ..results import Count, Notice


@dataclass(frozen=True)
class LookEstimate:
    """What is kept of a review. `number` counts the planned looks from 1.

    `matured` rests on the matured units alone, and `adjusted` on those and their covariates.
    """

    number: int
    date: np.datetime64 | None
    counts: dict[str, Count]
    comparisons: int  # The treated arms that were large enough on this date.
    method: str
    effect: Effect
    warnings: list[Notice]
    matured: Effect | None = None
    adjusted: Effect | None = None

    @property
    def is_withheld(self) -> bool:
        return any(warning.grave for warning in self.warnings)


@dataclass(frozen=True)
class LookSequence:
    """The `looks` that had an estimate, of those that were `planned`."""

    planned: int
    looks: list[LookEstimate]
    _critical: dict[float, list[float]] = field(default_factory=dict, init=False, repr=False)

    @property
    def latest_share(self) -> float:
        """The part of any alpha that the latest look may spend by itself."""
        number = self.looks[-1].number
        return spent(1, number, self.planned) - spent(1, number - 1, self.planned)

    def alpha_by_look(self, alpha: float) -> list[float]:
        """The alpha of each look's own interval, if all looks together may err by `alpha`."""
        if self.planned == 1 or not self.looks:
            return [alpha] * len(self.looks)
        if alpha not in self._critical:
            spending = [spent(alpha, look.number, self.planned) for look in self.looks]
            self._critical[alpha] = critical_values(self._correlation, spending)
        return [float(2 * ndtr(-critical)) for critical in self._critical[alpha]]

    def passes(self, at: int, test: Callable[[Effect, float], bool], alpha: float) -> bool:
        """Whether a look's effect passes the test at its own part of `alpha`.

        Most fail at all of it, and then the boundaries need not be worked out.
        """
        effect = self.looks[at].effect
        return test(effect, alpha) and test(effect, self.alpha_by_look(alpha)[at])

    @cached_property
    def _correlation(self) -> Array:
        """The looks' covariance is the inner product of their influences."""
        influences = [np.asarray(look.effect.influence) for look in self.looks]
        covariance = np.zeros((len(influences), len(influences)))
        for start in range(0, len(influences[0]), CHUNK_ROWS):
            part = np.array([influence[start : start + CHUNK_ROWS] for influence in influences])
            covariance += part @ part.T
        return correlation_of(covariance)


def significant_after_holm(
    sequences: dict[str, LookSequence], alpha: float
) -> set[tuple[str, int]]:
    """The (arm, look's number) that show a sign. An arm that has shown one passes its alpha on."""
    significant: set[tuple[str, int]] = set()
    settled: set[str] = set()
    numbers = {look.number for sequence in sequences.values() for look in sequence.looks}
    for number in sorted(numbers):
        today = {
            name: (at, look)
            for name, sequence in sequences.items()
            for at, look in enumerate(sequence.looks)
            if look.number == number
        }
        showing: set[str] = set()
        while True:
            before = len(showing)
            for name, (at, look) in today.items():
                open_arms = max(look.comparisons - len((settled | showing) - {name}), 1)
                if look.effect.sign(sequences[name].alpha_by_look(alpha / open_arms)[at]):
                    showing.add(name)
            if len(showing) == before:
                break
        significant |= {(name, number) for name in showing}
        settled |= {name for name in showing if not today[name][1].is_withheld}
    return significant
