"""Cells that are not what they seem: codes, placeholders, slips and extreme values."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

import numpy as np

from ...lib.estimate import Array, divide
from ..results import Notice, notice
from ..sample.columns import Category
from ..sample.dates import far_off
from ..sample.design import Design
from ..sample.limits import percent_meant
from ..sample.sample import Sample
from ..sample.units import Enrolled

REPEATS = 3
MOST_CELLS = 200_000  # A longer column is looked at in even steps.
# Such as −1, 999, −9998, 99999.99, 8888 and the ends of the integer types.
CODE = re.compile(
    r"-1|-?(9+[78]?(\.9+)?|8{3,}|7{3,}|3276[78]|65535|214748364[78]|4294967295)|-10{2,}"
)


def suspect_codes(sample: Sample) -> Iterator[Notice]:
    spec = sample.spec
    if "none" in spec.missing:
        return
    rows = _thinned(np.flatnonzero(sample.arms.codes >= 0))
    labeled = _thinned(np.flatnonzero(sample.labeled))
    signals = sample.signals or sample.columns.signals  # The totals so far are made of them.
    columns = {spec.outcome: sample.columns.outcome} | signals | sample.columns.covariates
    looked_at: dict[str, Array | slice] = {spec.outcome: labeled}
    if log := sample.columns.log:  # A code is in the events, and their sums would hide it.
        columns = {name: columns[name] for name in columns if name not in log.ages}
        columns[spec.outcome] = log.totals.values
        looked_at[spec.outcome] = slice(None)
    for name, column in columns.items():
        if isinstance(column, Category):
            continue
        if codes := _codes(column[looked_at.get(name, rows)]):
            listed = ",".join(f"{code:.15g}" for code in codes)
            yield notice(
                "suspect_code",
                f"'{name}' is {listed} in {np.isin(column, codes).sum():,} rows, far from its "
                f"other values. If that stands for unknown, give --missing={listed}. If it is "
                "real, give --missing none.",
                grave=name not in sample.columns.covariates,
            )


def _codes(column: Array) -> list[float]:
    """Repeated values that lie far off. One that is spelled like a code need not lie as far."""
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    repeated = np.flatnonzero((counts >= REPEATS) & (values != 0))
    at_an_end = (repeated < 3) | (repeated >= len(values) - 3)
    stands_out = np.abs(values[repeated]) >= 999
    if stands_out.any():
        stands_out &= counts[repeated] > 5 * np.median(counts)
    suspects = repeated[at_an_end | stands_out]
    spelled = [at for at in suspects if CODE.fullmatch(f"{values[at]:.15g}")]
    large_codes = [at for at in spelled if abs(values[at]) >= 99]

    found = []
    for at in sorted({*repeated[at_an_end], *spelled}):
        value = float(values[at])
        alike = [other for other in suspects if abs(values[other] - value) < abs(value) / 4]
        ordinary = np.delete(values, [*alike, *large_codes])
        if _lies_far_off(value, ordinary, is_spelled_as_code=at in spelled):
            found.append(value)
    return found


def _lies_far_off(value: float, ordinary: Array, is_spelled_as_code: bool) -> bool:
    """`ordinary` are the column's other distinct values, in order."""
    if len(ordinary) < 2:
        return False
    lowest, highest = ordinary[0], ordinary[-1]
    ranges_away = max(lowest - value, value - highest) / (highest - lowest)
    if not is_spelled_as_code:
        return bool(ranges_away > 10 and len(ordinary) >= 10)
    if value < 0 <= lowest and len(ordinary) > 5:
        return True
    if abs(value) < 999:
        return bool(ranges_away > 3)
    low, high = np.quantile(ordinary, [0.01, 0.99], method="nearest")
    return bool(max(low - value, value - high) > (high - low) / 2)


def cap_as_share(sample: Sample) -> Iterator[Notice]:
    """A cap such as 0.99 is a value, which makes sense only for an outcome that is a share."""
    spec = sample.spec
    question = percent_meant(spec)
    if question and (sample.columns.outcome[sample.labeled] > 1).any():
        message = f"--cap {spec.cap} is a value, and every larger '{spec.outcome}' becomes it."
        yield notice("cap_is_a_value", f"{message} {question}")


def _thinned(rows: Array) -> Array:
    return rows[:: len(rows) // MOST_CELLS + 1]


def suspect_dates(sample: Enrolled) -> Iterator[Notice]:
    """Warn of a far-off day on which several units enrolled, as a placeholder would be."""
    if sample.columns.enrolled is None:
        return
    enrolled = sample.columns.enrolled[sample.columns.arms.codes >= 0]
    for day in far_off(enrolled):
        count = np.count_nonzero(enrolled.astype(day.dtype) == day)
        if count >= REPEATS:
            yield notice(
                "suspect_dates",
                f"{count:,} units enrolled on {day}, years from the others. If that stands for "
                f"unknown, so is whether they have matured: give --missing {day}.",
                grave=bool(sample.review is not None and day < sample.review),
            )


def stray_categories(sample: Enrolled) -> Iterator[Notice]:
    arms = sample.columns.arms
    columns = (
        {sample.spec.treatment: Category(arms.codes, arms.names)}
        | sample.columns.covariates
        | sample.columns.strata
    )
    for name, column in columns.items():
        if not isinstance(column, Category) or not 2 < len(column.levels) <= 200:
            continue
        counts = np.bincount(column.codes + 1, minlength=len(column.levels) + 1)[1:]
        for rare, common in np.argwhere(5 * counts[:, None] <= counts):
            slip = column.levels[rare]
            usual = column.levels[common]
            if _is_slip(slip, usual):
                yield notice(
                    "stray_category",
                    f"In '{name}', '{slip}' ({counts[rare]:,} rows) looks like a slip for "
                    f"'{usual}' ({counts[common]:,} rows). They count as two values. If they are "
                    "one, correct those rows.",
                )


def _is_slip(rare: str, common: str) -> bool:
    """A stray mark, or one letter that is off in a word. Digits tell real levels apart."""
    rare, common = rare.casefold(), common.casefold()
    same_digits = re.findall(r"-?\d+", rare) == re.findall(r"-?\d+", common)
    if abs(len(rare) - len(common)) > 1 or not same_digits:
        return False
    if re.sub(r"[\W_]", "", rare) == re.sub(r"[\W_]", "", common):
        return True
    # In "variant_a" and "variant_b", the one letter is the name.
    if len(common) < 4 or (rare[:-1] == common[:-1] and not common[-2].isalpha()):
        return False
    same = sum(block.size for block in SequenceMatcher(None, rare, common).get_matching_blocks())
    return same >= max(len(rare), len(common)) - 1


def dominant_units(design: Design) -> Iterator[Notice]:
    """Warn of a unit that holds most of the variance of the outcome, or of a signal."""
    pair = design.pair
    outcome = pair.spec.outcome
    sample = pair.sample
    if not pair.spec.kind.is_additive:
        return
    checkpoints = sample.columns.running_totals
    named = set()
    for name, column in ({outcome: sample.outcome} | sample.signals).items():
        inside = pair.labeled if name == outcome else slice(None)
        rows = pair.rows[inside]
        treated = pair.treated[inside]
        values = column[rows]
        if len(rows) > MOST_CELLS and not _extremes_stand_out(values, treated):
            continue
        shares = _shares(values, treated)
        row = int(rows[shares.argmax()])
        # A lone event is no outlier.
        if np.count_nonzero(~np.isnan(values)) < 50 or shares.max() <= 0.5 or abs(column[row]) == 1:
            continue
        if name in checkpoints and row in named:
            continue
        named.add(row)
        advice = f"--cap limits the outcome, as in --cap {99.9 if len(rows) > 2000 else 99}%."
        if name not in (outcome, *checkpoints):
            advice = "--cap limits only the outcome, so cap or correct this column in the export."
        yield notice(
            "dominant_unit",
            f"One unit, in {sample.columns.sheet.where(row)}, has '{name}' = {column[row]:.10g}. "
            f"It holds {shares.max():.0%} of the variance of the arms' difference in that column. "
            f"{advice}",
        )


def _extremes_stand_out(values: Array, treated: Array) -> bool:
    """A quick look at a long column: a unit that dominates all rows dominates a part of them."""
    extremes = [(values == end.reduce(values)).argmax() for end in (np.fmin, np.fmax)]
    part = np.r_[extremes, 0 : len(values) : len(values) // MOST_CELLS]
    return bool(_shares(values[part], treated[part]).max() >= 0.05)


def _shares(values: Array, treated: Array) -> Array:
    """Each unit's share in the variance of the arms' difference."""
    squares = np.zeros(len(values))
    for arm in (treated, ~treated):
        known = arm & ~np.isnan(values)
        if known.any():
            in_arm = values[known].astype(float)
            squares[known] = ((in_arm - in_arm.mean()) / len(in_arm)) ** 2
    return divide(squares, squares.sum())


def empty_cells(sample: Sample) -> Iterator[Notice]:
    """Warn of gaps, but not in signals that are still arriving, and of guesses in reading."""
    for name, gaps in sample.predictors.notices.items():
        if name not in sample.arrival.waiting:
            yield gaps
    for note in sample.columns.sheet.notes:
        yield notice("guessed_encoding", note)
