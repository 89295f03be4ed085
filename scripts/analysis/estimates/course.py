"""One comparison over its looks, each from what was known on its date alone."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, stdtrit

from ...common.errors import TooEarly
from ...lib.estimate import Array, EstimationError
from ...methods.looks.critical_values import correlation_of, critical_values, spent
from ...methods.staged.data import StagedData
from ...methods.staged.fit import StagedFit, fit_staged
from ...reading import when
from ..checks import every
from ..options import MonitorOptions
from ..results import Count, Interval, Look, Notice, reviewed
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.periods import periods
from ..sample.schedule import FEWEST_LABELS
from .comparison import fit_pair
from .effect import Effect, conclusion


@dataclass(frozen=True)
class Seen:
    """A pair on one date. `influence` is that of each row or cluster on the `primary` estimate.

    `matured` rests on the matured units alone, and `adjusted` on those and their covariates.
    """

    review: np.datetime64
    counts: dict[str, Count]
    primary: StagedFit
    matured: StagedFit | None
    adjusted: StagedFit | None
    influence: Array
    warnings: list[Notice]

    @property
    def withheld(self) -> bool:
        return any(warning.grave for warning in self.warnings)


def see(
    pair: Pair,
    options: MonitorOptions,
    shared: list[Notice],
    is_latest: bool,
    is_last: bool,
    with_baselines: bool,
) -> Seen:
    """A pair's estimates and warnings at one look.

    Only the latest look gets every check. The plan's last makes do with few matured units.
    """
    if pair.fewest_labels < FEWEST_LABELS and not is_last:
        raise TooEarly(
            f"An arm has {pair.fewest_labels} matured outcomes, and a look needs {FEWEST_LABELS}."
        )
    design = Design.of(pair)
    influence = np.zeros(len(pair.sample.outcome))
    on_matured = options.primary == "lo"
    fitted = fit_pair(pair, design, options.outcome, None if on_matured else influence)
    matured = adjusted = None
    if on_matured or with_baselines:
        matured = _if_possible(design.matured(), influence if on_matured else None)
    if with_baselines and pair.sample.predictors.covariates:
        adjusted = _if_possible(design.matured(with_covariates=True))

    if is_latest:
        phases = periods(pair, design.cuts) if len(design.cuts) else []
        checked = every.of_pair(pair, design, fitted, phases, options)
    else:
        checked = every.gravest(pair, design, fitted, options)
    assert pair.sample.review is not None
    return Seen(
        review=pair.sample.review,
        counts=pair.counts,
        primary=matured if on_matured and matured else fitted,
        matured=matured,
        adjusted=adjusted,
        influence=influence,
        warnings=reviewed([*shared, *checked], options.accept),
    )


def _if_possible(stages: StagedData, influence: Array | None = None) -> StagedFit | None:
    try:
        return fit_staged(stages, influence)
    except EstimationError:
        return None


@dataclass
class Course:
    """The looks so far. Their covariance is the inner product of their influences.

    `numbers` count them among the `planned`, from 1. `boundaries` holds their critical values for
    each overall alpha that was asked for.
    """

    planned: int
    looks: list[Look] = field(default_factory=list)
    seen: list[Seen] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))
    boundaries: dict[float, list[float]] = field(default_factory=dict)

    def add(self, number: int, seen: Seen) -> None:
        self.seen.append(seen)
        self.numbers.append(number)
        products = [earlier.influence @ seen.influence for earlier in self.seen]
        self.covariance = np.pad(self.covariance, (0, 1))
        self.covariance[-1] = products
        self.covariance[:, -1] = products

    def levels(self, alpha: float) -> list[float]:
        """The alpha of each look's own interval, if all looks together may err by `alpha`."""
        spending = [spent(alpha, number, self.planned) for number in self.numbers]
        known = self.boundaries.get(alpha, [])
        self.boundaries[alpha] = critical_values(correlation_of(self.covariance), spending, known)
        return [float(2 * ndtr(-critical)) for critical in self.boundaries[alpha]]

    def shows_sign(self, alpha: float) -> bool:
        """Whether the newest look shows the effect's sign, if all together may err by `alpha`."""
        return Effect.of(self.seen[-1].primary).sign(self.levels(alpha)[-1]) != 0

    @property
    def concluded(self) -> bool:
        return any(look.conclusion in ("raises", "lowers") for look in self.looks)

    def record_look(self, options: MonitorOptions, stands_out: bool) -> None:
        """Add the newest look's result. `stands_out` if its sign holds among all comparisons."""
        seen = self.seen[-1]
        level = self.levels(options.alpha)[-1]
        effect = Effect.of(seen.primary)
        lower, upper = effect.bounds(level)
        shown = (lower, upper) if stands_out else (0.0, 0.0)
        look = Look(
            date=when(seen.review, options.zone),
            number=self.numbers[-1],
            units=sum(count.units for count in seen.counts.values()),
            labeled=sum(count.labeled for count in seen.counts.values()),
            estimate=effect.estimate,
            se=effect.se,
            critical=-stdtrit(seen.primary.freedom, level / 2),
            lower=lower,
            upper=upper,
            conclusion=conclusion(shown[0], shown[1], seen.withheld),
            matured=_interval(seen.matured, level),
            adjusted=_interval(seen.adjusted, level),
            means=effect.means,
            relative=effect.relative(level),
            margin=effect.margin(options, level, seen.withheld),
        )
        self.looks.append(look)


def _interval(fitted: StagedFit | None, level: float) -> Interval | None:
    return Effect.of(fitted).interval(level) if fitted else None


def showing_sign(
    courses: dict[str, Course], comparisons: int, settled: set[str], alpha: float
) -> set[str]:
    """Whose newest looks show a sign, by Holm's rule: a settled comparison passes its alpha on."""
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
