"""Does the export hold what it seems to: whole sums, and empty cells that mean "not yet"?"""

from collections.abc import Iterator
from math import ceil

import numpy as np

from ...lib.estimate import Array, divide
from ...reading import when
from ...reading.values.dates import DAY
from ..options import Timed
from ..results import Notice, notice
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.units import Sample
from .balance import differs_by_arm

BINS, MOST_CELLS = 60, 200_000
# In units of χ²: how much better than a level, and than a trend or a step, a fall-off must fit.
OVER_LEVEL, OVER_TREND, OVER_STEP = 16, 4, -4
EMPTY_SHARE, EMPTY_LEVEL = 0.05, 0.005
CLEAR_Z = 3.3


def empty_may_be_zero(pair: Pair, design: Design, options: Timed) -> Iterator[Notice]:
    """Many outcomes are empty, the others are positive, and nothing says that they are late."""
    sample = pair.sample
    if options.empty or not all(outcomes.min() > 0 for outcomes in pair.outcomes.values()):
        return
    unexplained = sample.due & ~sample.labeled
    due = sample.due[pair.rows]
    empty = (unexplained & ~sample.columns.is_coded_missing(options.outcome))[pair.rows]
    if empty.sum() < EMPTY_SHARE * due.sum() or _are_newest(pair, empty):
        return
    grave = differs_by_arm(design, unexplained.take) < EMPTY_LEVEL
    if not grave and _look_like_the_others(pair, empty):
        return
    how_many = f"{empty.sum() / due.sum():.0%} of units"
    if grave:
        sides = zip(pair.names.values(), (pair.treated, ~pair.treated), strict=True)
        shares = (f"{empty[side].sum() / due[side].sum():.0%} of '{arm}'" for arm, side in sides)
        how_many = " but ".join(shares)
    yield notice(
        "empty_may_be_zero",
        f"'{options.outcome}' is empty for {how_many}, and positive for the rest. Empty counts as "
        "not known yet. If it means zero, give --empty zero; if not, --empty unknown.",
        grave,
    )


def _are_newest(pair: Pair, empty: Array) -> bool:
    """Whether nearly all the empty outcomes belong to units that enrolled after the others."""
    enrolled = pair.sample.columns.enrolled
    if enrolled is None:
        return False
    newest = np.fmax.reduce(enrolled[pair.rows[pair.labeled]])
    return bool((enrolled[pair.rows[empty]] >= newest).mean() > 0.9)


def _look_like_the_others(pair: Pair, empty: Array) -> bool:
    """Units that spent nothing would show it in any column that goes with spending.

    So this holds if some signal or covariate goes with the outcome, and none differs between the
    empty units and the others.
    """
    step = len(pair.rows) // MOST_CELLS + 1
    filled, blank = pair.rows[pair.labeled][::step], pair.rows[empty][::step]
    outcome = pair.sample.outcome[filled]
    predictors = pair.sample.predictors
    informative = False
    for known, unknown in zip(predictors.take(filled), predictors.take(blank), strict=True):
        known, unknown = known.astype(float), unknown.astype(float)
        noise = (known.var() / len(known) + unknown.var() / len(unknown)) ** 0.5
        gap = divide(known.mean() - unknown.mean(), noise)
        link = divide(np.cov(known, outcome)[0, 1], known.std() * outcome.std()) * len(known) ** 0.5
        informative |= bool(abs(link) > CLEAR_Z)
        if abs(gap) > CLEAR_Z:
            return False
    return informative


def looks_immature(sample: Sample) -> Iterator[Notice]:
    if sample.columns.enrolled is None:
        return
    rows = np.flatnonzero((sample.arms.codes >= 0) & ~np.isnat(sample.columns.enrolled))
    if len(rows) < 100:
        return
    times = sample.columns.enrolled.view(np.int64)
    last, rows = int(times[rows].max()), rows[:: len(rows) // MOST_CELLS + 1]
    for name, values in sample.signals.items():
        if name not in sample.columns.known_after and (fall := _fall(times[rows], values[rows])):
            option = f"--known-after {name}={ceil(fall / DAY)}d"
            yield _partial(name, f"Say how long it takes, as in {option}, and give --review")
    rows = rows[sample.labeled[rows]]
    if sample.columns.log:  # It has a check of its own.
        return
    if sample.review is None:
        if _fall(times[rows], sample.outcome[rows]):
            yield _partial(
                sample.columns.roles.outcome, "Say when it matures, with --window and --review"
            )
    elif (early := sample.review.astype(np.int64) - last) > DAY:
        ends, window = (
            np.linspace(last, last + early, 40),
            float(sample.columns.timing.window_seconds),
        )
        ended = when(np.datetime64(last + 3600, "s").astype("datetime64[D]"))
        ending = f"The last unit enrolled about {ended}, {early / DAY:.0f} days before the review."
        if _fall(times[rows], sample.outcome[rows], ends, window):
            own = ended.removeprefix("day ")
            advice = f"Export it again, or give its own date, as in --review {own}"
            yield _partial(
                sample.columns.roles.outcome, f"{ending} The export seems that old. {advice}"
            )
        elif early > max(2 * DAY, window / 4):
            yield notice(
                "looks_immature",
                f"{ending} That is fine if enrollment had closed. If the export is that old, give "
                "its date as --review.",
            )


def _partial(name: str, advice: str) -> Notice:
    message = f"'{name}' falls off among the newest units, as a sum does that is not complete."
    return notice("looks_immature", f"{message} {advice}.", grave=True)


def _fall(times: Array, values: Array, ends: Array | None = None, length: float = 0) -> float:
    """The length of a fall from a level to zero at one of `ends`, or 0 if a rival fits as well.

    Without `ends` and `length`, it looks for a fall of any length that is nearly complete.
    """
    known = ~np.isnan(values)
    if known.sum() < 100 or np.mean(values[known] < 0) > 0.01 or not (values > 0).any():
        return 0
    times, values = times[known], values[known].clip(0, np.quantile(values[values > 0], 0.99))
    middle, last = np.quantile(times, [0.5, 1])
    recent = times >= last - 4 * (last - middle) - DAY  # Placeholder dates would squeeze the bins.
    times, values = times[recent], values[recent]
    span = np.ptp(times)
    bins = (times - times.min()) * BINS // (span + 1)
    sizes = np.bincount(bins)
    time, mean = (
        np.bincount(bins, terms)[sizes > 0] / sizes[sizes > 0] for terms in (times, values)
    )
    if len(sizes := sizes[sizes > 0]) < 5:
        return 0
    if ends is None:
        lengths = span * np.geomspace(0.03, 0.8, 25)[:, None]
        ends, lengths = map(
            np.ravel, np.broadcast_arrays(last + lengths * [0, 0.1, 0.2, 0.35], lengths)
        )
    else:
        lengths = np.full(len(ends), length)

    def misfit(shapes: Array, target: Array) -> Array:
        explained = divide((shapes @ (sizes * target)) ** 2, shapes**2 @ sizes)
        return np.asarray(sizes @ target**2 - explained)

    falls = misfit(((ends[:, None] - time) / lengths[:, None]).clip(0, 1), mean)
    rivals = np.vstack([time, time >= time[1:, None]])
    centred = mean - np.average(mean, weights=sizes)
    trend, *steps = misfit(rivals - (rivals @ sizes / sizes.sum())[:, None], centred)
    # Weekdays and clusters scatter the bins more than their units' variance would.
    noise = max(values.var() - sizes @ centred**2 / len(values), falls.min() / (len(sizes) - 3))
    gains = divide(np.array([sizes @ centred**2, trend, min(steps)]) - falls.min(), noise)
    convincing = (gains > [OVER_LEVEL, OVER_TREND, OVER_STEP]).all()
    return float(lengths[falls.argmin()]) if convincing else 0
