"""Which options were given and do nothing, and why."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike

from ...common.errors import as_flag
from ...reading import name_of
from ..launch_file import LaunchPlan, Role
from ..options import ABOUT, Options
from ..results import Notice, notice
from ..sample.columns import Columns
from ..spec import Spec

OF_THE_INDEX = ("learner", "fold", "history", "propensity", "max_direct_effect")
DATE = re.compile(r"\d[-/. ]\w+[-/., ]+\d|\d{8}")


@dataclass(frozen=True)
class Setting:
    """One metric as it was read. In a launch it has a `role`, and the `methods` of its rows."""

    columns: Columns
    role: Role | None = None
    methods: frozenset[str] = frozenset()

    @property
    def spec(self) -> Spec:
        return self.columns.spec

    @property
    def has_index(self) -> bool:
        return bool(self.columns.signals) and self.spec.wants_paper_rows

    @property
    def has_dates(self) -> bool:
        return bool(self.spec.enrolled) or any(map(DATE.search, self.spec.where))

    @property
    def log_may_be_text(self) -> bool:
        log = self.spec.events
        return isinstance(log, str | PathLike) and not str(log).endswith(".parquet")

    @property
    def may_be_delimited(self) -> bool:
        return self.columns.sheet.table.separator is not None or self.log_may_be_text

    @property
    def has_numbered_rows(self) -> bool:
        """Whether the table is delimited text or a workbook, or may be."""
        table = self.columns.selection.whole.table
        return table.separator is not None or (table.rows is not None and table.keys is None)

    def decides_without(self, method: str) -> bool:
        """A launch shows the primary row alone."""
        return self.role is not None and self.spec.primary != method


@dataclass(frozen=True)
class Idle:
    """These `options` do nothing `when` that holds. `why` is for the user."""

    options: tuple[str, ...]
    when: Callable[[Setting], object]
    why: str


# For `analyze`, `monitor` and `decide`. The first that holds gives the reason.
RULES = [
    Idle(
        ("margin",),
        lambda setting: setting.role == "goal",
        "Only a guardrail's margin decides anything. To hold this metric to it, add a guardrail "
        "on the same outcome.",
    ),
    Idle(
        ("margin",),
        lambda setting: setting.role == "watch",
        "This metric is only watched. To hold it to its margin, give it the role guardrail.",
    ),
    Idle(("effect",), lambda setting: setting.role not in (None, "goal"), "Only a goal has one."),
    Idle(
        ("primary",),
        lambda setting: setting.role and setting.spec.primary == "forecast",
        "A launch never decides on a forecast.",
    ),
    Idle(
        (*OF_THE_INDEX, "seed"),
        lambda setting: not setting.columns.signals,
        "It is for the paper's methods, which need an early signal.",
    ),
    Idle(
        OF_THE_INDEX,
        lambda setting: not setting.has_index,
        "It is for the paper's methods. They take no ratio, and a log only if --primary names one.",
    ),
    Idle(
        ("learner", "fold", "seed"),
        lambda setting: (
            setting.methods and setting.methods <= {"staged", "lo", "adjusted", "so_far"}
        ),
        "The row that decides does not use it.",
    ),
    Idle(
        ("surrogates", "predictions", "known_after"),
        lambda setting: (
            setting.role and setting.spec.primary == "lo" and not setting.spec.has_record
        ),
        "With --primary lo, matured outcomes alone decide.",
    ),
    Idle(("history",), lambda setting: setting.decides_without("cp"), "It needs --primary cp."),
    Idle(
        ("propensity",), lambda setting: setting.decides_without("aipw"), "It needs --primary aipw."
    ),
    Idle(
        ("max_direct_effect",),
        lambda setting: setting.decides_without("bounded"),
        "It needs --primary bounded.",
    ),
    Idle(
        ("known_after",),
        lambda setting: not setting.spec.signals,
        "It gives the ages of --surrogates, and there are none.",
    ),
    Idle(
        ("empty",),
        lambda setting: setting.spec.has_log,
        "With a log, a unit without events has zero.",
    ),
    Idle(
        ("pool",),
        lambda setting: len(setting.columns.arms.names) == 2,
        "There is only one arm beside the control.",
    ),
    Idle(("zone", "date_order"), lambda setting: not setting.has_dates, "No date is read."),
    Idle(
        ("sheet",),
        lambda setting: setting.columns.sheet.name == name_of(None),
        "The table is a data frame.",
    ),
    Idle(
        ("header_row",),
        lambda setting: not setting.has_numbered_rows,
        "The table is neither delimited text nor a workbook.",
    ),
    Idle(("sep",), lambda setting: not setting.may_be_delimited, "No delimited text is read."),
    Idle(
        ("encoding",),
        lambda setting: not setting.may_be_delimited and setting.columns.sheet.table.keys is None,
        "No text file is read.",
    ),
]


def unused_options(columns: Columns) -> Iterator[Notice]:
    """Those of a command. A launch's metrics share theirs, and are judged together."""
    if not columns.spec.name:
        for option, why in _reasons(Setting(columns)).items():
            yield _warning(option, why)


def unused_in_launch(
    plan: LaunchPlan, loaded: Sequence[Columns], methods: Mapping[str, set[str]]
) -> dict[str, list[Notice]]:
    """The warnings by metric. An option at the top gets one, if no metric makes use of it."""
    reasons = {}
    for metric, columns in zip(plan.metrics, loaded, strict=True):
        setting = Setting(columns, metric.role, frozenset(methods[metric.name]))
        reasons[metric.name] = _reasons(setting)
    warnings: dict[str, list[Notice]] = {name: [] for name in reasons}
    for name, idle in reasons.items():
        for option, why in idle.items():
            heirs = plan.heirs.get(option, [])
            is_idle_in_all = all(option in reasons[heir] for heir in heirs)
            if name not in heirs or (name == heirs[0] and is_idle_in_all):
                warnings[name].append(_warning(option, why))
    for option, heirs in plan.heirs.items():
        if not heirs:
            why = "No metric takes the value at the top of the launch."
            warnings[plan.metrics[0].name].append(_warning(option, why))
    return warnings


def _reasons(setting: Setting) -> dict[str, str]:
    """By option that was given and does nothing, why that is."""
    spec = setting.spec
    idle = [name for name, about in ABOUT.items() if spec.serves in about.unused_in]
    if setting.role == "goal":  # A launch without looks has the options of `analyze`.
        idle = [name for name in idle if name != "effect"]
    reasons = {name: "Leave it out." for name in idle if _is_given(name, spec)}
    if spec.serves in ("analyze", "monitor"):
        for rule in RULES:
            for name in rule.options:
                if name not in reasons and _is_given(name, spec) and rule.when(setting):
                    reasons[name] = rule.why
    return reasons


def _is_given(option: str, spec: Spec) -> bool:
    return bool(getattr(spec, option) != Options.model_fields[option].default)


def _warning(option: str, why: str) -> Notice:
    return notice("unused_option", f"{as_flag(option)} does nothing here. {why}")
