"""A launch's file or mapping, as each metric's role and options."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

from ..common.conditions import parse_condition
from ..common.errors import InputError, flag, with_keywords
from ..common.verbatim import load_yaml, read_text
from .options import (
    OF_A_LOG,
    UNVALUED,
    AnalyzeOptions,
    CommandOptions,
    MonitorOptions,
    PlannedMetricOptions,
    checked,
    names_in,
    names_of,
    names_with,
)

Role = Literal["goal", "guardrail", "watch"]
OPTIONS = names_of("analyze", "monitor")
OF_A_PLAN = [name for name in names_of("plan") if name not in OPTIONS]
PATHS = ["file", *names_with("path")]
FILTERS = ("where", "events_where", "per_where")
MOST_METRICS = 50


@dataclass(frozen=True)
class MetricPlan:
    name: str
    role: Role
    options: CommandOptions

    @property
    def key(self) -> str:
        return f"metrics.{self.name}"


@dataclass(frozen=True)
class LaunchPlan:
    """`file` is the table of units: a path, or a frame."""

    file: Any
    metrics: list[MetricPlan]
    segments: list[str]
    heirs: dict[str, list[str]]  # By option at the top, the metrics that take it from there.
    where: Any = None  # The conditions at the top, as they were given.
    name: str | None = None

    @property
    def shared(self) -> CommandOptions:
        """Any metric's options, for those that all have in common."""
        return self.metrics[0].options

    def key_of(self, error: InputError) -> str:
        """Where the launch has what is at fault. A value that all metrics share is at the top."""
        if not error.metric:
            return error.option
        if not error.option:
            return f"metrics.{error.metric}"
        values = [getattr(metric.options, error.option) for metric in self.metrics]
        is_text = all(isinstance(value, str | list) for value in values)
        if len(values) > 1 and is_text and values.count(values[0]) == len(values):
            return error.option
        return f"metrics.{error.metric}.{error.option}"


def is_launch(source: Any) -> bool:
    """Whether this is a launch, where a table could stand too."""
    if isinstance(source, Mapping):
        has_path = isinstance(source.get("file"), str | PathLike)
        return has_path or isinstance(source.get("metrics"), Mapping)
    return isinstance(source, str | PathLike) and Path(source).suffix.lower() in (".yaml", ".yml")


def launch_plan(
    source: Any, overrides: Mapping[str, Any], traffic: Mapping[str, Any] | None = None
) -> LaunchPlan:
    """From a YAML file's path, or a mapping. An override replaces its key wherever that stands.

    With `traffic`, the options that only `plan` has, each metric gets the options of a plan.
    """
    top = dict(values_of(source)) | dict(overrides)
    _require_known(top, {*OPTIONS, "file", "metrics", "segments", "format", "name"}, "")
    if top.pop("format", 1) not in (1, "1"):
        raise InputError("format: this release reads format 1. Upgrade surrogate-metrics.")
    if top.get("file") is None:
        raise InputError("file: name the table of units, as in `file: users.csv`.")
    entries = top.get("metrics")
    if not isinstance(entries, Mapping) or not 0 < len(entries) <= MOST_METRICS:
        raise InputError(
            f"metrics: give 1 to {MOST_METRICS} metrics by name, as in "
            "`metrics: {revenue: {role: goal}}`."
        )
    title = top.get("name")
    if isinstance(title, Mapping | list):
        raise InputError("name: give the launch's title as text, as in `name: New checkout`.")
    entries = {name: {} if entry is None else entry for name, entry in entries.items()}
    inherited = {key: value for key, value in top.items() if key in OPTIONS}
    metrics = [_metric(str(name), entries[name], inherited, overrides, traffic) for name in entries]
    _require_one_decision(metrics)
    segments = names_in(top.get("segments"))
    if not isinstance(segments, list):
        raise InputError("segments: give a list of columns, as in `segments: [device]`.")
    heirs = {
        option: _heirs(option, metrics, entries.values(), overrides)
        for option, value in inherited.items()
        if value is not None
    }
    return LaunchPlan(
        file=top["file"],
        metrics=metrics,
        segments=list(dict.fromkeys(segments)),
        heirs=heirs,
        where=top.get("where"),
        name=None if title is None else str(title),
    )


def _heirs(
    option: str, metrics: list[MetricPlan], entries: Iterable[Any], overrides: Mapping[str, Any]
) -> list[str]:
    """The metrics that take an option from the top. Their own filters do not replace it."""
    reaches_all = option in overrides or option in names_with("repeated")
    return [
        metric.name
        for metric, entry in zip(metrics, entries, strict=True)
        if option in metric.options.model_fields_set and (reaches_all or option not in entry)
    ]


def values_of(source: Any) -> Mapping[str, Any]:
    """A file's paths are relative to the file."""
    if isinstance(source, Mapping):
        return source
    if not isinstance(source, str | PathLike):
        raise InputError("Give a launch as the path of its YAML file, or as a mapping.")
    path = Path(source)
    values = _loaded(path)
    if not isinstance(values, dict):
        raise InputError(f"{path} is no launch file. It needs the keys `file` and `metrics`.")
    entries = values["metrics"].values() if isinstance(values.get("metrics"), dict) else []
    # An alias can put one mapping in two places, and its paths must be resolved once.
    for entry in {id(one): one for one in [values, *entries] if isinstance(one, dict)}.values():
        for key in PATHS:
            if isinstance(entry.get(key), str):
                home = entry[key].startswith("~/")
                entry[key] = Path(entry[key]).expanduser() if home else path.parent / entry[key]
    return values


@contextmanager
def under(key: str) -> Iterator[None]:
    """An error inside names the launch's key, and its options as the file spells them."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {with_keywords(error.marked)}") from None


def _loaded(path: Path) -> Any:
    try:
        return load_yaml(read_text(path))
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Check its path.") from None
    except InputError as error:
        raise InputError(f"{path} cannot be read as a launch file. {error}") from None


def _metric(
    name: str,
    entry: Any,
    inherited: dict[str, Any],
    overrides: Mapping[str, Any],
    traffic: Mapping[str, Any] | None,
) -> MetricPlan:
    key = f"metrics.{name}"
    if not isinstance(entry, Mapping):
        raise InputError(f"{key}: give its role and options, as in `{name}: {{role: goal}}`.")
    _require_known(entry, {*OPTIONS, "role"}, f"{key}.")
    own = {option: entry[option] for option in entry if option not in ("role", *overrides)}
    role: Any = entry.get("role") or "watch"
    if role not in get_args(Role):
        guess = _nearest(role, get_args(Role))
        raise InputError(f"{key}.role: give goal, guardrail or watch. Did you mean {guess}?")
    if entry.get("events", "") is None:  # A log in place of the launch's is not for it either.
        own["events"] = None
    if "events" in own and own["events"] is None:  # This metric is a column of the table.
        inherited = {option: inherited[option] for option in inherited if option not in OF_A_LOG}
    if role != "goal":
        if own.get("primary") == "so_far":
            raise InputError(
                f"{key}.primary: only a goal can ship on the effect so far. Remove it."
            )
        if inherited.get("primary") == "so_far":
            inherited = inherited | {"primary": None}
    for option in FILTERS:
        if entry.get(option) and inherited.get(option):
            with under(f"{key}.{option}"):
                own[option] = _joined(inherited[option], entry[option], option, option in overrides)
    values = {option: value for option, value in (inherited | own).items() if value is not None}
    if "per" not in values and not entry.get("per_where"):
        values.pop("per_where", None)  # That at the top is for the ratios.
    if values.get("per_where") and inherited.get("events_where"):
        with under(f"{key}.per_where"):
            shared, is_override = inherited["events_where"], "events_where" in overrides
            values["per_where"] = _joined(shared, values["per_where"], "per_where", is_override)
    if "outcome" not in values and str(values.get("aggregate")) not in UNVALUED:
        values["outcome"] = name
    if "end" in values and "looks" not in values:
        raise InputError("end: it is the date of the last look, and needs `looks`.")
    with under(key):
        options: CommandOptions
        if traffic:
            options = checked(PlannedMetricOptions, {**_to_plan(values, overrides), **traffic})
        else:
            options = checked(MonitorOptions if "looks" in values else AnalyzeOptions, values)
    if role == "guardrail" and not options.margin:
        raise InputError(
            f"{key}.margin: a guardrail needs the largest change for the worse that you would "
            "accept, as in `margin: 2%`."
        )
    return MetricPlan(name, role, options)


def _to_plan(values: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Without the keys that only an analysis uses, or a review that is of other units."""
    kept = {name: values[name] for name in names_of("plan") if name in values}
    for name in ("learner", "seed"):
        kept.pop(name, None)
    if kept.get("primary") == "forecast":  # A launch never decides on it.
        del kept["primary"]
    if "review" not in overrides and ("file" in overrides or "enrolled" not in kept):
        kept.pop("review", None)
    if "end" in values and "looks" not in overrides:
        kept["end"] = values["end"]
    return kept


def _joined(shared: Any, own: Any, option: str, is_override: bool) -> Any:
    """A metric's conditions add to the launch's, and replace those on the same column.

    Those that the caller gave for the whole launch replace the metric's.
    """
    both = [[texts] if isinstance(texts, str) else texts for texts in (shared, own)]
    for texts in both:
        if not isinstance(texts, list | tuple):
            return texts  # The options' own check refuses it.
    weaker, stronger = both[::-1] if is_override else both

    def column(text: object) -> str:
        return parse_condition(str(text), flag(option)).column.casefold()

    replaced = set(map(column, stronger))
    return [*(text for text in weaker if column(text) not in replaced), *stronger]


def _require_one_decision(metrics: list[MetricPlan]) -> None:
    if all(metric.role == "watch" for metric in metrics):
        raise InputError(
            "metrics: all are only watched, and so decide nothing. A launch needs a goal or a "
            "guardrail. Give a metric `role: goal`, or `role: guardrail` and a `margin`."
        )
    first = metrics[0]
    for metric in metrics:
        for option in names_with("per_launch"):
            if getattr(metric.options, option) != getattr(first.options, option):
                raise InputError(
                    f"{metric.key}.{option}: it differs from that of {first.name}, and one "
                    "decision needs the same for all. Give it once, at the top."
                )


def _require_known(values: Mapping[Any, Any], known: set[str], prefix: str) -> None:
    for key in values:
        if key in ("file", "segments", "metrics", "name") and key not in known:
            raise InputError(f"{prefix}{key}: it belongs at the top of the launch.")
        if key not in known:
            raise InputError(f"{prefix}{key}: no such key. Did you mean {_nearest(key, known)}?")


def _nearest(given: object, known: Iterable[str]) -> str:
    return get_close_matches(str(given), sorted(known), n=1, cutoff=0)[0]
