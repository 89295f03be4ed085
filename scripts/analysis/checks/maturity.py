"""Does the export hold what it seems to: whole sums, and empty cells that mean "not yet"?"""

from collections.abc import Iterator
from math import ceil

import numpy as np

from ...lib.estimate import Array, divide
from ...reading import when
from ...reading.values.zones import DAY
from ..results import Notice, notice
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.sample import Sample
from ..sample.units import Enrolled
from .balance import differs_by_arm
from .fall_off import FEWEST_VALUES, falls_over, length_of_fall

MOST_CELLS = 200_000
EMPTY_SHARE = 0.05
EMPTY_LEVEL = 0.005
CLEAR_Z = 3.3


def overdue(units: Enrolled) -> Iterator[Notice]:
    """Warn of units that should have an outcome by now, and have none."""
    if units.review is None or units.spec.empty:
        return
    if count := np.count_nonzero(units.due & ~units.labeled):
        yield notice(
            "missing_outcomes",
            f"{count:,} units have no outcome although their window has closed. They count as "
            "not matured. If empty means zero there, give --empty zero.",
        )


def empty_may_be_zero(design: Design) -> Iterator[Notice]:
    """Warn if many outcomes are empty, the others are positive, and none seems just late."""
    pair = design.pair
    spec = pair.spec
    sample = pair.sample
    if spec.empty or not all(outcomes.min() > 0 for outcomes in pair.outcomes.values()):
        return
    unexplained = sample.due & ~sample.labeled
    due = sample.due[pair.rows]
    empty = (unexplained & ~sample.columns.is_coded_missing(spec.outcome))[pair.rows]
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
        f"'{spec.outcome}' is empty for {how_many}, and positive for the rest. Empty counts as "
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
    filled = pair.rows[pair.labeled][::step]
    blank = pair.rows[empty][::step]
    outcome = pair.sample.outcome[filled]
    predictors = pair.sample.predictors
    informative = False
    for known, unknown in zip(predictors.take(filled), predictors.take(blank), strict=True):
        known = known.astype(float)
        unknown = unknown.astype(float)
        noise = (known.var() / len(known) + unknown.var() / len(unknown)) ** 0.5
        gap = divide(known.mean() - unknown.mean(), noise)
        link = divide(np.cov(known, outcome)[0, 1], known.std() * outcome.std()) * len(known) ** 0.5
        informative |= bool(abs(link) > CLEAR_Z)
        if abs(gap) > CLEAR_Z:
            return False
    return informative


def looks_immature(sample: Sample) -> Iterator[Notice]:
    """Warn of signals and outcomes that count as complete, but fall off among the newest units."""
    columns = sample.columns
    if columns.enrolled is None:
        return
    rows = np.flatnonzero((sample.arms.codes >= 0) & ~np.isnat(columns.enrolled))
    if len(rows) < FEWEST_VALUES:
        return
    times = columns.enrolled.view(np.int64)
    last_enrolled = int(times[rows].max())
    rows = rows[:: len(rows) // MOST_CELLS + 1]
    yield from _partial_signals(sample, times, rows)
    if columns.log:  # A log's end has a check of its own.
        return

    matured = rows[sample.labeled[rows]]
    if sample.review is not None:
        review = int(sample.review.astype(np.int64))
        yield from _old_export(
            columns, times[matured], sample.outcome[matured], last_enrolled, review
        )
    elif length_of_fall(times[matured], sample.outcome[matured]):
        yield _partial(columns.spec.outcome, "Say when it matures, with --window and --review")


def _partial_signals(sample: Sample, times: Array, rows: Array) -> Iterator[Notice]:
    """Warn of each signal that falls off, unless the user has said how long it takes."""
    for name, values in sample.signals.items():
        if name in sample.columns.known_after:
            continue
        if seconds := length_of_fall(times[rows], values[rows]):
            option = f"--known-after {name}={ceil(seconds / DAY)}d"
            yield _partial(name, f"Say how long it takes, as in {option}, and give --review")


def _old_export(
    columns: Columns, times: Array, outcomes: Array, last_enrolled: int, review: int
) -> Iterator[Notice]:
    """Warn if enrollment ends well before the review, gravely if the outcomes fall off too."""
    pause = review - last_enrolled
    if pause <= DAY:
        return
    window = columns.timing.window_seconds
    last_day = when(np.datetime64(last_enrolled + 3600, "s").astype("datetime64[D]"))
    ending = f"The last unit enrolled about {last_day}, {pause / DAY:.0f} days before the review."
    export_times = np.linspace(last_enrolled, review, 40)
    if falls_over(window, times, outcomes, export_times):
        date = last_day.removeprefix("day ")
        advice = f"Export it again, or give its own date, as in --review {date}"
        yield _partial(columns.spec.outcome, f"{ending} The export seems that old. {advice}")
    elif pause > max(2 * DAY, window / 4):
        yield notice(
            "looks_immature",
            f"{ending} That is fine if enrollment had closed. If the export is that old, give "
            "its date as --review.",
        )


def _partial(name: str, advice: str) -> Notice:
    message = f"'{name}' falls off among the newest units, as a sum does that is not complete."
    return notice("looks_immature", f"{message} {advice}.", grave=True)
