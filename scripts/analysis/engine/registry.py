"""Every check, once, in the order of the report. The manual's list is tested against this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Literal

from ...common.errors import BadOption, flag
from ..checks import assignment, balance, completeness, labels, maturity, selection, values
from ..checks.calendar.unusual_days import missing_events, unusual_days
from ..checks.clocks import two_clocks
from ..checks.cut import cut_export
from ..checks.drift import drift
from ..checks.lost_ids import lost_ids
from ..checks.retries import retries
from ..checks.unused import unused_options
from ..estimates import forecast, primary, so_far
from ..results import Notice
from ..sample.columns import Columns
from ..sample.units import Enrolled

# What a check needs, which is also its one argument.
Need = Literal[
    "table",  # The `Columns`. Such a warning holds on every date.
    "log",  # The same, if they have a log.
    "units",  # Those `Enrolled` by a date.
    "outcomes",  # Their `Sample`, once some have matured.
    "choice",  # A comparison's `Choice` among its rows.
    "design",  # A comparison's `Design`, once it has enough matured units.
    "days_and_method",  # Its `UnusualDays`, if it has any, and the method that decides.
    "so_far_and_effect",  # Its `EffectSoFar`, and its `Effect` on whole windows.
    "forecast",  # Its `Forecast`.
    "forecast_and_effect",  # That, and its `Effect` on matured outcomes.
]


@dataclass(frozen=True)
class Check:
    """`grave` are its codes that can withhold a conclusion, and `mild` the others.

    Those `for_past_units` also run where the rows are not of the experiment to be decided.
    Until there is an effect on whole windows, those `for_so_far` run on the totals so far.
    Those `for_divisor` run again on the events that `per_where` chooses.
    """

    run: Callable[[Any], Iterable[Notice]]
    needs: Need
    grave: tuple[str, ...] = ()
    mild: tuple[str, ...] = ()
    for_past_units: bool = False
    for_so_far: bool = False
    for_divisor: bool = False


CHECKS = [
    Check(unused_options, "table", mild=("unused_option",), for_past_units=True),
    Check(selection.several_experiments, "table", ("several_experiments",), for_past_units=True),
    Check(selection.moved_filters, "table", ("filter_moved",), for_past_units=True),
    Check(selection.several_kinds, "log", ("several_kinds_of_event",), for_past_units=True),
    Check(selection.absent_events, "log", mild=("no_such_event",), for_past_units=True),
    Check(retries, "log", ("retried_events",), for_past_units=True, for_divisor=True),
    Check(two_clocks, "log", ("two_clocks",), for_past_units=True, for_divisor=True),
    Check(lost_ids, "log", ("lost_ids",), for_past_units=True, for_divisor=True),
    Check(cut_export, "log", ("cut_export",), for_past_units=True),
    Check(
        assignment.rows_left_out,
        "units",
        mild=("rows_without_arm", "units_in_several_arms", "rows_without_date", "small_arm"),
        for_past_units=True,
    ),
    Check(maturity.overdue, "units", mild=("missing_outcomes",), for_past_units=True),
    Check(
        values.empty_cells,
        "outcomes",
        mild=("missing_values", "guessed_encoding"),
        for_past_units=True,
    ),
    Check(assignment.sample_ratio, "units", ("sample_ratio_mismatch",)),
    Check(assignment.repeated_units, "units", ("repeated_units", "units_in_several_arms")),
    Check(
        values.suspect_codes, "outcomes", ("suspect_code",), for_past_units=True, for_so_far=True
    ),
    Check(values.cap_as_share, "outcomes", mild=("cap_is_a_value",)),
    Check(values.suspect_dates, "units", ("suspect_dates",)),
    Check(values.stray_categories, "units", mild=("stray_category",)),
    Check(maturity.looks_immature, "outcomes", ("looks_immature",)),
    Check(
        completeness.odd_rows,
        "units",
        mild=("guessed_encoding", "unknown_ids", "repeated_events", "incomplete_events"),
        for_past_units=True,
        for_divisor=True,
    ),
    Check(
        missing_events,
        "units",
        grave=("log_ends_early", "log_gap", "arm_lacks_events"),
        mild=("log_starts_late",),
        for_past_units=True,
        for_divisor=True,
    ),
    Check(primary.primary_broken, "choice", ("primary_broken",)),
    Check(
        primary.row_warnings,
        "choice",
        mild=(
            "few_labels",
            "fully_labeled",
            "constant_surrogate",
            "no_variation",
            "labeled_share_differs",
            "labeled_units_differ",
            "surrogacy_doubted",
        ),
    ),
    Check(assignment.ramp, "design", mild=("split_changes",), for_so_far=True),
    Check(assignment.overlap, "design", mild=("no_overlap", "unlabeled_strata")),
    Check(balance.covariate_imbalance, "design", ("covariate_imbalance",), for_so_far=True),
    Check(maturity.empty_may_be_zero, "design", ("empty_may_be_zero",)),
    Check(unusual_days, "days_and_method", mild=("unusual_days",)),
    Check(values.dominant_units, "design", mild=("dominant_unit",)),
    Check(labels.scarcity, "design", mild=("few_labels", "few_events")),
    Check(drift, "design", mild=("surrogate_drift",)),
    Check(so_far.contradicted, "so_far_and_effect", mild=("so_far_contradicted",)),
    Check(forecast.contradicted, "forecast_and_effect", mild=("forecast_contradicted",)),
    Check(forecast.outside_record, "forecast", mild=("outside_record",)),
]
GRAVE_CODES = sorted({code for check in CHECKS for code in check.grave})
# These are never grave. Accepting the first lets a guardrail pass, and the second does nothing.
ALSO_ACCEPTED = ("no_such_event", "unusual_days")
# These say what a command skipped or assumed, and nothing of the data.
COMMAND_CODES = ("look_skipped", "known_at_once")


def run_checks(
    subjects: dict[Need, Any],
    blocking_only: bool = False,
    past_units: bool = False,
    totals_so_far: bool = False,
) -> list[Notice]:
    """The warnings of every check whose need is among the `subjects`, and is not None."""
    warnings: list[Notice] = []
    for check in CHECKS:
        is_skipped = (
            (blocking_only and not check.grave)
            or (past_units and not check.for_past_units)
            or (totals_so_far and not check.for_so_far)
        )
        if subjects.get(check.needs) is not None and not is_skipped:
            of_outcome = list(check.run(subjects[check.needs]))
            warnings += of_outcome
            if check.for_divisor:
                warnings += _of_divisor(check, subjects[check.needs], of_outcome)
    return warnings


def _of_divisor(check: Check, subject: Columns | Enrolled, said: list[Notice]) -> list[Notice]:
    """The check's warnings about the events that divide, beyond the kinds already `said`."""
    columns = subject if isinstance(subject, Columns) else subject.columns
    if not columns.spec.per_where or len(columns.logs) < 2:
        return []
    swapped = columns.once(Columns.of_divisor)
    known = {(warning.code, warning.grave) for warning in said}
    about = f"Among the events with {' and '.join(columns.spec.per_where)}"
    warnings = check.run(
        swapped if isinstance(subject, Columns) else replace(subject, columns=swapped)
    )
    return [
        warning.model_copy(update={"message": f"{about}: {warning.message}"})
        for warning in warnings
        if (warning.code, warning.grave) not in known
    ]


def table_warnings(columns: Columns) -> list[Notice]:
    """Those that hold on every date."""
    return run_checks({"table": columns, "log": columns if columns.log else None})


def require_grave(accepted: list[str]) -> None:
    for code in accepted:
        if code not in (*GRAVE_CODES, *ALSO_ACCEPTED):
            nearest = get_close_matches(code, [*GRAVE_CODES, "no_such_event"], 1, 0)[0]
            raise BadOption(
                f"{flag('accept')} '{code}' is no grave warning. Did you mean {nearest}?"
            )
