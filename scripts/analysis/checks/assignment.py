"""Were units assigned as planned, and once each?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ...common.errors import InputError
from ...lib.estimate import Array
from ..results import Notice, notice
from ..sample.design import Design
from ..sample.units import Enrolled
from . import LEVEL


def sample_ratio(sample: Enrolled) -> Iterator[Notice]:
    """Warn if the arms' sizes do not match the planned split, by a chi-squared test."""
    split = sample.spec.split
    if split is None or not sample.arms.sizes.any():
        return
    try:
        arms = sample.arms
        shares = sample.arms.planned_shares(split)
    except InputError:  # The plan may name an arm that is too small to analyse.
        arms = sample.assigned
        shares = sample.assigned.planned_shares(split)
    sizes = arms.sizes
    what = "units"
    cluster = sample.columns.cluster
    if cluster is not None:  # Where most clusters lie in one arm, they were what was assigned.
        counts = np.array([len(np.unique(cluster[arms.codes == arm])) for arm in range(len(sizes))])
        if counts.sum() < 1.2 * len(np.unique(cluster[arms.codes >= 0])):
            sizes = counts
            what = "clusters"
    expected = sizes.sum() * shares
    statistic = ((sizes - expected) ** 2 / expected).sum()
    p = chdtrc(len(sizes) - 1, statistic)
    if p < LEVEL:
        found = "; ".join(
            f"'{name}' has {size:,} {what}, not {planned:,.0f}"
            for name, size, planned in zip(arms.names, sizes, expected, strict=True)
        )
        yield notice(
            "sample_ratio_mismatch",
            f"The arms do not match the planned split (p = {p:.1g}): {found}. Assignment or "
            "logging may be broken, which no estimator repairs. If the plan was another, or a "
            "ramp, correct --split or leave it out.",
            grave=True,
        )


def repeated_units(sample: Enrolled) -> Iterator[Notice]:
    """Warn of ids with several rows, gravely unless --cluster keeps each id's rows together."""
    ids, column = sample.columns.ids, sample.spec.unit
    if ids is None:
        return
    rows = np.flatnonzero((sample.arms.codes >= 0) & (ids >= 0))
    repeated = np.count_nonzero(np.bincount(ids[rows]) > 1)
    if not repeated:
        return

    def spread_over(groups: Array) -> int:
        """How many ids have rows in more than one group."""
        one_of_them = np.zeros(ids.max() + 1, groups.dtype)
        one_of_them[ids[rows]] = groups[rows]
        return len(np.unique(ids[rows][one_of_them[ids[rows]] != groups[rows]]))

    enrolled = sample.columns.enrolled
    exposures = enrolled is not None and spread_over(enrolled.view(np.int64)) > 0
    if exposures and sample.columns.log:
        yield notice(
            "repeated_units",
            f"{repeated:,} ids in '{column}' have several rows with different dates, as in a table "
            "with a row per exposure. Their events would count once for each row. Give "
            "--first-exposure, which keeps each unit's earliest.",
            grave=True,
        )
        return
    cluster = sample.columns.cluster
    unsettled = cluster is None or spread_over(cluster) > 0
    if mixed := spread_over(sample.arms.codes):
        advice = f"Remove them, or give --cluster {column} to keep their rows as they are."
        yield notice(
            "units_in_several_arms",
            f"{mixed:,} ids in '{column}' have rows in more than one arm, so they may have had "
            f"both treatments, which blurs the effect. {advice if unsettled else ''}".strip(),
            grave=unsettled,
        )
    if unsettled:
        instead = " If each row repeats the unit's totals, give --first-exposure instead."
        yield notice(
            "repeated_units",
            f"{repeated:,} ids in '{column}' have several rows. Rows count as independent, so the "
            f"intervals are too narrow. Give --cluster {column}, or aggregate to one row a unit."
            + (instead if exposures else ""),
            grave=True,
        )


def ramp(design: Design) -> Iterator[Notice]:
    if phases := design.phases:
        shares = (
            f"{phase.treated / max(phase.units, 1):.0%} from {phase.start}" for phase in phases
        )
        yield notice(
            "split_changes",
            f"The treated share changes over enrollment: {', '.join(shares)}. The arms are "
            "compared within these phases, so that a trend does not pass for an effect.",
        )


def overlap(design: Design) -> Iterator[Notice]:
    """Warn of strata that lack an arm, or that have next to no outcomes."""
    fitted = design.fitted
    if design.dropped:
        yield notice(
            "no_overlap",
            f"{design.dropped:,} units are in a stratum or phase that has only one of the arms. "
            "They are left out, and the effect is that on the others.",
        )
    units = fitted.moments.counts.sum(axis=(0, 1))  # By stratum, over sides and depths.
    if share := units[fitted.borrowed].sum() / units.sum():
        yield notice(
            "unlabeled_strata",
            f"{share:.1%} of units are in a stratum or phase where next to nothing has matured. "
            "Given their signals, the effect there is taken to be the average of the others.",
        )


def rows_left_out(units: Enrolled) -> Iterator[Notice]:
    """Warn of each kind of row that the user may not expect to be left out."""
    if count := units.left_out["without_arm"]:
        yield notice("rows_without_arm", f"{count:,} rows have no arm and are left out.")
    if count := units.left_out.get("in_several_arms", 0):
        message = f"{count:,} units were seen in more than one arm, and are left out."
        yield notice("units_in_several_arms", message)
    if count := units.left_out.get("without_date", 0):
        message = f"{count:,} rows have no known date and are left out."
        yield notice("rows_without_date", message)
    yield from units.small_arms
