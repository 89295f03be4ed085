"""What a launch's report says of its data: the checks that passed, and each warning once."""

import re
from typing import Literal, NamedTuple

from ..options import respell_flags
from ..results import Launch, Metric, Notice, Verdict
from . import words
from .launch_metrics import has_final_effect

# A number in a message, unless it is part of a name in quotes or of a date.
COUNTS = re.compile(r"(?P<kept>(?<!\w)'[^']*'|\d{4}-\d\d-\d\d|day \d+)|\d[\d,.e+-]*")
Stage = Literal["counts", "so_far", "final"]


class Check(NamedTuple):
    """It runs on a metric that has reached the `stage` and has one of the `options`."""

    text: str
    stage: Stage
    options: set[str]
    failures: set[str]


LOST_EVENTS = {
    "log_gap",
    "log_ends_early",
    "log_starts_late",
    "arm_lacks_events",
    "cut_export",
    "lost_ids",
}
# Rendering may not import the engine's registry, so a test keeps this in step with it.
CHECKS = [
    Check("the split is as planned", "counts", {"split"}, {"sample_ratio_mismatch"}),
    Check("each unit counts once", "counts", {"unit"}, {"repeated_units", "units_in_several_arms"}),
    Check(
        "the arms started alike", "so_far", {"covariates", "categorical"}, {"covariate_imbalance"}
    ),
    Check("no events seem lost", "counts", {"events"}, LOST_EVENTS),
    Check("no events seem doubled", "counts", {"events"}, {"retried_events", "repeated_events"}),
    Check("no value stands out", "final", {"treatment"}, {"suspect_code", "dominant_unit"}),
]


def checks_sentence(launch: Launch, verdict: Verdict) -> str:
    """The checks that ran and passed, and the split."""
    read = {
        name: metric
        for name, metric in verdict.metrics.items()
        if any(count.units for count in metric.counts.values())
    }
    if not read:
        return ""
    given: dict[Stage, set[str]] = {"counts": set(), "so_far": set(), "final": set()}
    for name, metric in read.items():
        for stage in _stages(metric):
            given[stage] |= {key for key, value in launch.options.metrics[name].items() if value}
    failed = {warning.code for metric in verdict.metrics.values() for warning in metric.warnings}
    passed = [
        check.text
        for check in CHECKS
        if check.options & given[check.stage] and not check.failures & failed
    ]
    counts = next(iter(read.values())).counts
    treated = counts["treated"].units
    control = counts["control"].units
    split = f"The split is {treated:,} to {control:,}"
    split += (
        "." if "split" in given["counts"] else "; give the planned one as split to have it checked."
    )
    return f"Checks passed: {words.and_list(passed)}. {split}" if passed else split


def _stages(metric: Metric) -> list[Stage]:
    if has_final_effect(metric) or metric.forecast:
        return ["counts", "so_far", "final"]
    return ["counts", "so_far"] if metric.so_far else ["counts"]


def warnings_by_arm(launch: Launch) -> dict[str | None, list[Notice]]:
    """Each warning once: under the one arm that it concerns, or under None if it concerns more.

    Messages that differ only in their counts are one, and the first speaks for the others.
    """
    alike: dict[tuple[str, bool, str], list[tuple[str, str, Notice]]] = {}
    for verdict in launch.comparisons:
        for name, metric in verdict.metrics.items():
            for warning in metric.warnings:
                gist = COUNTS.sub(lambda part: part["kept"] or "#", warning.message)
                place = verdict.treated, name, warning
                alike.setdefault((warning.code, warning.grave, gist), []).append(place)

    by_arm: dict[str | None, list[Notice]] = {}
    for places in alike.values():
        arms, names, warnings = (list(dict.fromkeys(part)) for part in zip(*places, strict=True))
        message = respell_flags(warnings[0].message)
        about = []
        if len(names) < len(launch.options.metrics):
            about.append(words.joined(names))
        if 1 < len(arms) < len(launch.comparisons):
            about.append(f"arms {words.joined(arms)}")
        if about:
            message = f"For {', in '.join(about)}: {message}"
        if len(warnings) > 1:
            message += f" These figures are those of '{names[0]}'"
            message += f" in '{arms[0]}'." if len(arms) > 1 else "."
        notice = warnings[0].model_copy(update={"message": message})
        by_arm.setdefault(arms[0] if len(arms) == 1 else None, []).append(notice)
    return by_arm
