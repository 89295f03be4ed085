"""One comparison over its looks, each from what was known on its date alone."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, stdtrit

from ...common.errors import TooEarly
from ...lib.estimate import Array, EstimationError
from ...lib.looks import correlation_of, critical_values, spent
from ...lib.staged import Staged, staged
from ...reading import when
from ..checks import every
from ..options import MonitorOptions
from ..results import Interval, Look, Notice, reviewed
from ..sample.calendar import FEWEST_LABELS
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.periods import periods
from . import effect
from .comparison import fit_staged


@dataclass(frozen=True)
class Seen:
    """A pair on one date. `influence` is by row, or by cluster."""

    date: str
    units: int
    labeled: int
    fitted: Staged
    matured: Staged | None
    influence: Array
    warnings: list[Notice]


def see(
    pair: Pair, options: MonitorOptions, shared: list[Notice], latest: bool, last: bool
) -> Seen:
    """Only the `latest` look gets every check. The plan's `last` makes do with few labels."""
    labels = pair.fewest_labels
    if labels < FEWEST_LABELS and not last:
        raise TooEarly(f"An arm has {labels} matured outcomes, and a look needs {FEWEST_LABELS}.")
    design, influence = Design.of(pair), np.zeros(len(pair.sample.outcome))
    plain = options.primary == "lo"
    fitted, matured = fit_staged(pair, design, options.outcome, None if plain else influence), None
    with suppress(EstimationError):
        matured = staged(design.matured(), influence if plain else None)
    if latest:
        phases = periods(pair, design.cuts) if len(design.cuts) else []
        checked = every.of_pair(pair, design, fitted, phases, options)
    else:
        checked = every.gravest(pair, design, fitted, options)
    warnings = reviewed([*shared, *checked], options.accept)
    assert pair.sample.review is not None
    chosen = matured if plain and matured else fitted
    counts = len(pair.rows), int(pair.labeled.sum())
    return Seen(
        when(pair.sample.review, options.zone), *counts, chosen, matured, influence, warnings
    )


@dataclass
class Course:
    """The looks so far. Their correlation is the inner product of their influences."""

    planned: int
    looks: list[Look] = field(default_factory=list)
    seen: list[Seen] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))
    boundaries: dict[float, list[float]] = field(default_factory=dict)

    def add(self, number: int, seen: Seen) -> None:
        self.seen.append(seen)
        self.numbers.append(number)
        self.covariance = np.pad(self.covariance, (0, 1))
        products = [earlier.influence @ seen.influence for earlier in self.seen]
        self.covariance[-1] = self.covariance[:, -1] = products

    def level(self, alpha: float) -> float:
        """That of the newest look's own interval, if all looks together may err by `alpha`."""
        spending = [spent(alpha, number, self.planned) for number in self.numbers]
        known = self.boundaries.get(alpha, [])
        self.boundaries[alpha] = critical_values(correlation_of(self.covariance), spending, known)
        return float(2 * ndtr(-self.boundaries[alpha][-1]))

    def shows_sign(self, alpha: float) -> bool:
        lower, upper = self.seen[-1].fitted.bounds(self.level(alpha))
        return lower > 0 or upper < 0

    @property
    def concluded(self) -> bool:
        return any(look.conclusion in ("raises", "lowers") for look in self.looks)

    def close(self, options: MonitorOptions, stands_out: bool) -> None:
        """`stands_out` says that the newest look's sign holds among all the comparisons."""
        seen, level = self.seen[-1], self.level(options.alpha)
        interval, control = _interval(seen.fitted, level), seen.fitted.means[0] + seen.fitted.origin
        withheld = any(warning.grave for warning in seen.warnings)
        relative = effect.relative(interval, control, seen.fitted.covariance, level)
        lower, upper = (interval.lower, interval.upper) if stands_out else (0, 0)
        look = Look(
            date=seen.date,
            number=self.numbers[-1],
            units=seen.units,
            labeled=seen.labeled,
            critical=-stdtrit(seen.fitted.freedom, level / 2),
            **interval.model_dump(exclude_unset=True),
            conclusion=effect.conclusion(lower, upper, withheld),
            matured=_interval(seen.matured, level) if seen.matured else None,
            means=effect.means_of(interval, control),
            relative=relative,
            margin=effect.margin_of(options, interval, relative, withheld),
        )
        self.looks.append(look)


def _interval(fitted: Staged, level: float) -> Interval:
    lower, upper = fitted.bounds(level)
    return Interval(estimate=fitted.value, se=fitted.variance**0.5, lower=lower, upper=upper)


def holm(courses: dict[str, Course], comparisons: int, settled: set[str], alpha: float) -> set[str]:
    """Which newest looks show a sign. A comparison that is settled passes its alpha on."""
    showing: set[str] = set()
    while True:
        done = settled | showing
        found = {
            name
            for name, course in courses.items()
            if course.shows_sign(alpha / max(comparisons - len(done - {name}), 1))
        }
        if found <= showing:
            return showing
        showing |= found
