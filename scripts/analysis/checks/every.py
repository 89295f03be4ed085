"""Every check that needs no surrogate index, in the order of the report."""

from collections.abc import Iterator

from ...methods.staged.fit import StagedFit
from ..options import Common, Timed
from ..results import Notice, Period
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.units import Sample
from . import assignment, balance, completeness, export, labels, maturity, selection, values
from .calendar import unusual_days as calendar
from .drift import drift


def of_table(columns: Columns, options: Common) -> Iterator[Notice]:
    """The warnings that do not depend on the date of the review."""
    yield from selection.several_experiments(columns, options)
    yield from selection.moved_filters(columns, options)
    if columns.log and isinstance(options, Timed):
        yield from export.faults(columns.log, columns, options)


def of_sample(sample: Sample, options: Timed) -> Iterator[Notice]:
    """The warnings about all arms at one review."""
    yield from sample.notices
    if options.split is not None:
        yield from assignment.sample_ratio(sample, options.split)
    if options.unit and sample.columns.ids is not None:
        yield from assignment.repeated_units(sample, sample.columns.ids, options.unit)
    yield from values.suspect_codes(sample, options)
    yield from values.cap_as_share(sample, options)
    yield from values.suspect_dates(sample)
    yield from values.stray_categories(sample, options.treatment)
    yield from maturity.looks_immature(sample)
    if sample.columns.log:
        yield from completeness.odd_rows(sample.columns.log, is_filtered=bool(options.where))
    yield from calendar.missing_events(sample)


def of_pair(
    pair: Pair, design: Design, fitted: StagedFit, phases: list[Period], options: Timed
) -> Iterator[Notice]:
    """The warnings about one comparison."""
    yield from of_design(pair, design, fitted, phases, options)
    yield from of_units(pair, options)


def of_design(
    pair: Pair, design: Design, fitted: StagedFit, phases: list[Period], options: Timed
) -> Iterator[Notice]:
    """Those of them that need its design and its estimate."""
    yield from assignment.ramp(phases)
    yield from assignment.overlap(design, fitted)
    yield from gravest(pair, design, fitted, options)


def of_units(pair: Pair, options: Timed) -> Iterator[Notice]:
    """Those of them that need its units alone."""
    yield from values.dominant_units(pair, options.outcome)
    yield from labels.scarcity(pair)
    yield from drift(pair)


def gravest(pair: Pair, design: Design, fitted: StagedFit, options: Timed) -> Iterator[Notice]:
    """The warnings about one comparison that can be grave. A past look needs no others."""
    names = pair.sample.predictors.covariate_names
    yield from balance.covariate_imbalance(design, fitted, names, options.alpha)
    yield from maturity.empty_may_be_zero(pair, design, options)
    yield from calendar.unusual_days(pair, fitted, options)
