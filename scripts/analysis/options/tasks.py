"""The options by what they are for: the order of `--help`, of docstrings and of the manual."""

from pydantic.fields import FieldInfo

from .models import Common

TASKS = {
    "What to compare": [
        "experiment",
        "treatment",
        "outcome",
        "surrogates",
        "covariates",
        "categorical",
        "control",
        "arms",
        "pool",
    ],
    "The experiment to plan": ["effect", "daily", "days", "power"],
    "The splits": ["labeled", "replications"],
    "Dates": ["enrolled", "window", "review", "known_after", "looks", "end", "zone"],
    "An event log": [
        "events",
        "time",
        "aggregate",
        "events_where",
        "after",
        "checkpoints",
        "event_id",
        "events_unit",
        "events_zone",
    ],
    "How units were chosen and randomised": [
        "unit",
        "where",
        "first_exposure",
        "split",
        "strata",
        "cluster",
    ],
    "The metric": ["per", "cap", "floor", "empty", "missing"],
    "The decision": ["better", "margin", "alpha", "primary", "past", "accept"],
    "The paper's methods": [
        "learner",
        "predictions",
        "history",
        "max_direct_effect",
        "propensity",
        "fold",
        "seed",
    ],
    "A file that is read wrongly": [
        "sep",
        "decimal",
        "encoding",
        "header_row",
        "sheet",
        "date_order",
    ],
}


def by_task(model: type[Common]) -> dict[str, dict[str, FieldInfo]]:
    """A command's options, under the titles of the tasks that it has."""
    fields = model.model_fields
    grouped = {
        task: {name: fields[name] for name in names if name in fields}
        for task, names in TASKS.items()
    }
    return {task: options for task, options in grouped.items() if options}
