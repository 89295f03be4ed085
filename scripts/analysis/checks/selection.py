"""Are the rows those of one experiment and one kind of event, chosen by nothing that it moves?"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.special import chdtrc

from ...common.conditions import Condition
from ...common.errors import InputError, as_flag, listing
from ...lib.estimate import Array, divide
from ...reading import Sheet, match_label
from ..loading.rows import names_experiments
from ..results import Notice, notice
from ..sample.columns import Columns, Log
from ..spec import Spec
from . import LEVEL

FLAG_VALUES = [{"0", "1"}, {"false", "true"}]  # Such a column marks test accounts.


def several_experiments(columns: Columns) -> Iterator[Notice]:
    """A column that names experiments, of which several have arms to compare."""
    spec = columns.spec
    sheet = columns.sheet
    inside = columns.arms.codes >= 0
    chosen = [condition.column for condition in spec.conditions]
    chosen += [*spec.strata, *spec.covariates, *spec.categorical]
    singles = (spec.treatment, spec.cluster, spec.unit, spec.fold, spec.experiment)
    used = {sheet.resolve(name) for name in (*chosen, *singles) if name}
    for name in sheet.notable:
        if name in used:
            continue
        try:
            codes, levels = sheet.labels(name)
        except InputError:  # A column that cannot hold labels names no experiments.
            continue
        rows = inside & (codes >= 0)
        arms = np.int64(len(columns.arms.names))
        cells = np.unique(codes[rows] * arms + columns.arms.codes[rows])
        arms_by_level = np.bincount(cells // arms)
        found = [levels[level] for level in np.flatnonzero(arms_by_level > 1)]
        if len(found) > 1 and set(found) not in FLAG_VALUES:
            yield notice(
                "several_experiments",
                f"Column '{name}' names {len(found):,} experiments: {listing(found)}. Their units "
                f"are mixed in one estimate. Choose one, as in --where '{name}={found[0]}'.",
                grave=True,
            )


def moved_filters(columns: Columns) -> Iterator[Notice]:
    """A condition of `--where` that keeps different shares of the arms.

    One that picks an experiment, arms, dates or strata may rightly do so, and the others are
    tested among the rows that those keep.
    """
    spec = columns.spec
    whole = columns.selection.whole
    passing = columns.selection.passing
    if not passing or not spec.treatment:
        return
    design_columns = [spec.treatment, *spec.strata, spec.enrolled]
    by_design = {whole.resolve(name) for name in design_columns if name}
    rows = np.ones(len(whole), bool)
    tested = {}
    for condition, kept in passing.items():
        if names_experiments(condition.column) or whole.resolve(condition.column) in by_design:
            rows &= kept
        else:
            tested[condition] = kept
    if not tested:
        return
    sheet = whole.rows(rows)
    arms = _analysed_arms(sheet, columns, spec.treatment)
    known = arms >= 0
    cells = _cells(sheet, spec.strata, spec.enrolled)[known]
    groups = _groups(sheet, spec)
    for condition, kept in tested.items():
        kept = kept[rows][known]
        p_value = _p_value(kept, arms[known], cells, None if groups is None else groups[known])
        if p_value < LEVEL / len(tested):
            shares = divide(np.bincount(arms[known], kept), np.bincount(arms[known]))
            found = zip(columns.arms.names, shares, strict=False)
            listed = " but ".join(f"{share:.1%} of '{arm}'" for arm, share in found)
            yield notice(
                "filter_moved",
                f"--where '{condition}' keeps {listed} (p = {p_value:.1g}). If the treatment "
                f"moves '{condition.column}', the units that remain cannot be compared. Filter "
                "only on what was known at enrollment. If units were randomised by it, add "
                f"--strata {condition.column}.",
                grave=True,
            )


def _analysed_arms(sheet: Sheet, columns: Columns, treatment: str) -> Array:
    """Each row's arm as the analysis numbers them, or −1."""
    codes, levels = sheet.labels(treatment)
    numbers = [match_label(level, columns.arms.names) for level in levels]
    return np.array([-1 if number is None else number for number in [*numbers, None]])[codes]


def _cells(sheet: Sheet, strata: list[str], enrolled: str | None) -> Array:
    """Strata and days of enrollment, within which the arms' shares hold still."""
    keys = [sheet.labels(name)[0] for name in strata]
    if enrolled:
        with suppress(InputError):  # The filter may be there to remove rows with such dates.
            keys.append(sheet.dates(enrolled).astype("datetime64[D]").view(np.int64))
    cells = np.zeros(len(sheet), np.int64)
    for key in keys:
        levels, codes = np.unique(key, return_inverse=True)
        cells = np.unique(cells * len(levels) + codes, return_inverse=True)[1]
    return cells


def _groups(sheet: Sheet, spec: Spec) -> Array | None:
    """What was randomised, where that is more than a row."""
    name = spec.cluster or spec.unit
    return sheet.labels(name)[0] + 1 if name else None


def _p_value(kept: Array, arms: Array, cells: Array, groups: Array | None) -> float:
    """Cochran, Mantel and Haenszel's test of each arm against the rest, with Bonferroni's rule."""
    sizes = np.bincount(cells)
    kept_share = divide(np.bincount(cells, kept), sizes)
    statistics = []
    for arm in np.unique(arms):
        arm_share = divide(np.bincount(cells, arms == arm), sizes)
        scores = ((arms == arm) - arm_share[cells]) * (kept - kept_share[cells])
        spread = arm_share * (1 - arm_share) * kept_share * (1 - kept_share)
        variance = spread @ divide(sizes**2, sizes - 1)
        if groups is not None:
            variance = max(variance, np.square(np.bincount(groups, scores)).sum())
        statistics.append(divide(scores.sum() ** 2, variance))
    return float(chdtrc(1, max(statistics))) * max(len(statistics) - 1, 1)


def several_kinds(columns: Columns) -> Iterator[Notice]:
    """Warn if events of several kinds add to the totals that one filter chooses."""
    by_filter: dict[tuple[str, tuple[Condition, ...]], list[Log]] = {}
    for total, log in zip(columns.spec.kind.totals, columns.logs, strict=True):
        by_filter.setdefault((total.filter_option, total.conditions), []).append(log)
    for (option, conditions), logs in by_filter.items():
        filtered = [condition.column for condition in conditions]
        for column in logs[0].totals.excerpt.kinds:
            by_total = [log.totals.excerpt.kinds[column] for log in logs]
            kinds = list(dict.fromkeys(kind for kinds in by_total for kind in kinds))
            are_several = len({kind.casefold() for kind in kinds}) > 1
            if are_several and match_label(column, filtered) is None:
                yield notice(
                    "several_kinds_of_event",
                    f"Column '{column}' of {logs[0].name} holds several kinds of event: "
                    f"{listing(kinds)}. All of them now add to the outcome. Name those that "
                    f"should, as in {as_flag(option)} '{column}={kinds[0]}', with commas between "
                    "several.",
                    grave=True,
                )


def absent_events(columns: Columns) -> Iterator[Notice]:
    """Warn of a filter that no unit's event has passed. It may be misspelled."""
    review, enrolled = columns.timing.review, np.asarray(columns.enrolled)
    has_begun = review is None or (enrolled < review).any()
    for total, log in zip(columns.spec.kind.totals, columns.logs, strict=True):
        if not log.absence or not (has_begun or log.absence.may_be_misspelled):
            continue
        message = (
            f"No unit has an event with {' and '.join(map(str, total.conditions))} in its window "
            f"yet, so that counts as zero in all arms. {log.absence.hint}"
        )
        is_accepted = "no_such_event" in columns.spec.accept
        if log.absence.may_be_misspelled and not is_accepted:
            message += (
                f" Check {as_flag(total.filter_option)}. If it is right, give --accept "
                "no_such_event. Until then it rules out no margin."
            )
        yield notice("no_such_event", message).model_copy(update={"accepted": is_accepted})
        if total.conditions == columns.spec.kind.totals[-1].conditions:
            return  # The other total has the same events.
