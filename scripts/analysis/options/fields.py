"""Every option, declared once. Flags, keywords, keys of a launch and the manual follow from it."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

from ...common.conditions import Condition
from .kinds import (
    Aggregate,
    Filters,
    Learner,
    Names,
    Past,
    Size,
    Source,
    Span,
    Text,
    Traffic,
    quantile_in,
)

Primary = Literal[
    "staged",
    "ppi",
    "ppi_binary",
    "lo",
    "aipw",
    "ppi_cuped",
    "si",
    "hybrid",
    "cp",
    "bounded",
    "forecast",
    "so_far",
]
# The outcome's name where a log's rows are counted, and no column of values is named.
UNVALUED = {"count": "events", "any": "any event"}

ALL = ("analyze", "monitor", "plan", "learn", "backtest")
TIMED = ("analyze", "monitor", "plan", "learn")
ANALYZE, MONITOR, PLAN, LEARN, BACKTEST = ((command,) for command in ALL)

Trait = Literal[
    "list",  # Its flag may be given again, and the commas' list grows.
    "repeated",  # Each use of its flag is one entry, whatever commas it holds.
    "path",  # It names a file.
    "per_launch",  # One decision needs the same for all of its metrics.
    "per_pass",  # Metrics that agree on it can share their passes over a log.
]


class Group(StrEnum):
    """What options are for, in the order of `--help`, of docstrings and of the manual."""

    COMPARE = "What to compare"
    PLAN = "The experiment to plan"
    SPLITS = "The splits"
    DATES = "Dates"
    LOG = "An event log"
    UNITS = "How units were chosen and randomised"
    METRIC = "The metric"
    DECISION = "The decision"
    PAPER = "The paper's methods"
    FILE = "A file that is read wrongly"


@dataclass(frozen=True)
class About:
    """Where an option belongs. The commands in `unused_in` accept it, and say that it is idle."""

    group: Group
    scope: tuple[str, ...]
    unused_in: tuple[str, ...]
    traits: tuple[Trait, ...]
    hint: str | None  # Its type in Python, by the names in api/keywords.py, if that takes more.


def option(
    default: Any,
    metavar: str,
    description: str,
    group: Group,
    scope: tuple[str, ...] = ALL,
    *traits: Trait,
    unused_in: tuple[str, ...] = (),
    hint: str | None = None,
    **limits: Any,
) -> Any:
    info: FieldInfo = Field(default, description=description, title=metavar, **limits)
    info.metadata.append(About(group, scope, unused_in, traits, hint))
    return info


class Options(BaseModel):
    """Each command has a subclass, which takes the options in its scope and no others."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )
    command: ClassVar[str]

    treatment: str = option(
        "", "COL", "the column that holds each unit's arm", Group.COMPARE, ALL, "per_launch"
    )
    outcome: str = option(
        "", "COL", "the long-term outcome, empty until it matures; or a log's values", Group.COMPARE
    )
    surrogates: Names = option(
        [], "A,B", "the early signals, if there are any", Group.COMPARE, ALL, "list"
    )
    covariates: Names = option(
        [], "A,B", "columns fixed before treatment; text is categorical", Group.COMPARE, ALL, "list"
    )
    categorical: Names = option(
        [], "A,B", "covariates whose numbers are codes of categories", Group.COMPARE, ALL, "list"
    )
    strata: Names = option(
        [],
        "A,B",
        "columns within which units were randomised, at any share",
        Group.UNITS,
        ALL,
        "list",
    )
    cluster: str | None = option(
        None, "COL", "units with the same value are not independent", Group.UNITS
    )
    cap: Size = option(
        None, "X|99.9%", "cap the outcome at a value, or at a quantile of all arms", Group.METRIC
    )
    floor: Size = option(None, "X|0.1%", "the same from below", Group.METRIC)
    where: Filters = option(
        [],
        "COL=A,B",
        "keep these rows; also != < <= > >=; may be repeated",
        Group.UNITS,
        ALL,
        "repeated",
        "per_pass",
    )
    empty: Literal["zero", "unknown"] | None = option(
        None, "zero|unknown", "what an empty outcome means", Group.METRIC
    )
    missing: Names = option(
        [],
        "-9999,99999",
        "codes for an unknown number or date, or 'none'",
        Group.METRIC,
        ALL,
        "list",
        hint="Labels",
    )
    arms: Names = option(
        [], "A,B", "the arms to keep", Group.COMPARE, ALL, "list", "per_launch", hint="Labels"
    )
    control: Text = option(
        None,
        "VALUE",
        "the control arm, unless its label is plain",
        Group.COMPARE,
        ALL,
        "per_launch",
        hint="Label",
    )
    pool: bool = option(
        False,
        "",
        "compare all other arms together against the control",
        Group.COMPARE,
        ALL,
        "per_launch",
    )
    predictions: str | None = option(
        None, "COL", "your own model's predictions, as the index", Group.PAPER
    )
    learner: Learner = option(
        "ols",
        "ols|gbt",
        "least squares or boosted trees",
        Group.PAPER,
        unused_in=MONITOR + PLAN + LEARN,
    )
    alpha: float = option(
        0.05,
        "LEVEL",
        "one less the intervals' coverage",
        Group.DECISION,
        ALL,
        "per_launch",
        ge=1e-09,
        le=0.5,
    )
    seed: int = option(
        42, "N", "decides the folds", Group.PAPER, unused_in=MONITOR + PLAN + LEARN, ge=0
    )
    sep: str | None = option(
        None, "CHAR", "the field separator, if it is guessed wrong", Group.FILE
    )
    decimal: Literal[".", ","] | None = option(None, "CHAR", "the decimal mark", Group.FILE)
    encoding: str | None = option(None, "NAME", "the text encoding, such as cp1252", Group.FILE)
    header_row: int | None = option(
        None, "N", "the row that holds the column names", Group.FILE, ge=1
    )
    sheet: str | None = option(
        None, "NAME", "the sheet, the file in a zip, or R's data frame", Group.FILE
    )
    enrolled: str | None = option(
        None, "COL", "each unit's enrollment date", Group.DATES, TIMED, "per_pass"
    )
    window: Span = option(
        None, "14d", "how long the outcome takes: in h, d or w", Group.DATES, TIMED
    )
    review: Text = option(
        None,
        "DATE",
        "the date of the review, or today; it decides what has matured",
        Group.DATES,
        TIMED,
        "per_launch",
        hint="Day",
    )
    known_after: Text = option(
        None,
        "A=2d,B=6d",
        "how long after enrollment a surrogate is complete",
        Group.DATES,
        TIMED,
        "list",
        hint="Ages",
    )
    events: Source = option(
        None,
        "LOG",
        "a row per event, from which the outcome is built",
        Group.LOG,
        TIMED,
        "path",
        hint="Table",
    )
    unit: str | None = option(
        None,
        "COL",
        "the unit's id, to check for repeats and match events",
        Group.UNITS,
        TIMED,
        "per_pass",
    )
    time: str | None = option(None, "COL", "each event's time", Group.LOG, TIMED, "per_pass")
    aggregate: Aggregate = option(
        None,
        "sum|count|any|p95",
        "how events become the outcome (default: sum); or any quantile, also of a table's outcomes",
        Group.LOG,
        TIMED,
        hint="str",
    )
    events_where: Filters = option(
        [], "COL=A,B", "keep these events, as --where keeps units", Group.LOG, TIMED, "repeated"
    )
    per_where: Filters = option(
        [],
        "COL=A,B",
        "the events that --per divides by, in place of --events-where",
        Group.LOG,
        TIMED,
        "repeated",
    )
    events_unit: str | None = option(
        None, "COL", "the log's name for the id, if it is another", Group.LOG, TIMED, "per_pass"
    )
    event_id: str | None = option(
        None, "COL", "events with the same id count once", Group.LOG, TIMED, "per_pass"
    )
    first_exposure: bool = option(
        False,
        "",
        "keep each unit's earliest row, of one per exposure",
        Group.UNITS,
        TIMED,
        "per_pass",
    )
    zone: str | None = option(
        None,
        "ZONE",
        "the zone of times that carry none, as Europe/Paris",
        Group.DATES,
        TIMED,
        "per_launch",
    )
    events_zone: str | None = option(
        None, "ZONE", "the same for the log (default: --zone)", Group.LOG, TIMED, "per_pass"
    )
    after: Span = option(
        None, "7d", "only events from this age on make the outcome", Group.LOG, TIMED
    )
    per: str | None = option(
        None, "COL|events", "divide the outcome's total by this one's", Group.METRIC, TIMED
    )
    better: Literal["higher", "lower"] | None = option(
        None,
        "higher|lower",
        "the direction that is a gain (default: higher)",
        Group.DECISION,
        TIMED,
        unused_in=LEARN,
    )
    accept: Names = option(
        [], "CODE", "a warning that you have looked into", Group.DECISION, TIMED, "list"
    )
    checkpoints: Text = option(
        None,
        "1d,7d",
        "the ages at which running totals are taken",
        Group.LOG,
        TIMED,
        "list",
        hint="Spans",
    )
    primary: Primary | None = option(
        None,
        "METHOD",
        "fix the row to decide on, such as staged or ppi",
        Group.DECISION,
        TIMED,
        unused_in=LEARN,
    )
    margin: Size = option(
        None,
        "M|M%",
        "say whether a change for the worse of this size is ruled out",
        Group.DECISION,
        TIMED,
        unused_in=LEARN,
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        None, "dmy|mdy", "for 01/02/2026", Group.FILE, TIMED
    )
    split: Text = option(
        None,
        "50,50",
        "the planned split, control first; or ARM=SHARE,...",
        Group.UNITS,
        TIMED,
        hint="Split",
    )
    effect: Size = option(
        None,
        "X|10%",
        "the gain worth finding, or its share of the control's mean",
        Group.DECISION,
        ANALYZE + MONITOR + PLAN,
        unused_in=ANALYZE,
    )
    daily: Traffic = option(
        0.0,
        "N|N,N,N",
        "the units that enroll each day, in all arms; a list repeats",
        Group.PLAN,
        PLAN,
        hint="Size | Sequence[float]",
    )
    days: int = option(0, "N", "the days of enrollment", Group.PLAN, PLAN, ge=1, le=3650)
    power: float = option(0.8, "SHARE", "the chance of finding it", Group.PLAN, PLAN, ge=0.5, lt=1)
    looks: Text = option(
        None,
        "2d|DATES",
        "the time between looks, or their dates",
        Group.DATES,
        MONITOR + PLAN,
        "list",
        "per_launch",
        hint="Looks",
    )
    end: Text = option(
        None, "DATE", "the date of the last look", Group.DATES, MONITOR, "per_launch", hint="Day"
    )
    past: Past = option(
        None,
        "RECORD",
        "a record from `learn`, to forecast before anything has matured",
        Group.DECISION,
        ANALYZE + MONITOR,
        "path",
        hint="Record | File | Mapping[str, Any]",
    )
    fold: str | None = option(None, "COL", "given folds for cross-fitting", Group.PAPER, ANALYZE)
    history: Path | None = option(
        None,
        "FILE",
        "past experiments' effects, for the composite proxy",
        Group.PAPER,
        ANALYZE,
        "path",
        hint="File",
    )
    propensity: bool = option(
        False, "", "estimate AIPW's propensity even if maturing looks random", Group.PAPER, ANALYZE
    )
    max_direct_effect: float | None = option(
        None,
        "B",
        "a bound on the surrogate index's bias, stated beforehand",
        Group.PAPER,
        ANALYZE,
        ge=0,
        le=1e60,
    )
    experiment: str = option(
        "", "COL", "the column that says which experiment a row is in", Group.COMPARE, LEARN
    )
    labeled: float = option(
        0.2,
        "SHARE",
        "the share of outcomes that each split keeps",
        Group.SPLITS,
        BACKTEST,
        gt=0,
        lt=1,
    )
    replications: int = option(
        500, "R", "the number of splits", Group.SPLITS, BACKTEST, ge=2, le=100000
    )

    @property
    def conditions(self) -> list[Condition]:
        return [text.condition for text in self.where]

    @property
    def event_conditions(self) -> list[Condition]:
        return [text.condition for text in self.events_where]

    @property
    def signals(self) -> list[str]:
        return [*self.surrogates, self.predictions] if self.predictions else self.surrogates

    @property
    def window_seconds(self) -> int:
        """Zero if no window is given."""
        return self.window.seconds if self.window else 0

    @property
    def gain_sign(self) -> int:
        """+1 if a rise is a gain, and −1 if a fall is."""
        return -1 if self.better == "lower" else 1

    @property
    def quantile(self) -> float | None:
        """Its level, such as 0.95, if the metric is one."""
        return quantile_in(self.aggregate)

    @property
    def metric(self) -> str:
        """What is measured, in words."""
        name = f"{self.outcome} ({self.aggregate})" if self.quantile else self.outcome
        if self.per:
            name += " per event" if self.per == "events" else f" per {self.per}"
        if self.per_where:
            name += f" with {' and '.join(self.per_where)}"
        return f"{name} after {self.after}" if self.after else name

    @property
    def has_log(self) -> bool:
        return self.events is not None

    @property
    def has_record(self) -> bool:
        return self.past is not None

    @property
    def traffic(self) -> list[float]:
        """The units that enroll on each day of a planned enrollment."""
        pattern = self.daily if isinstance(self.daily, list) else [self.daily]
        return [pattern[day % len(pattern)] for day in range(self.days)]


ABOUT = {
    name: next(entry for entry in info.metadata if isinstance(entry, About))
    for name, info in Options.model_fields.items()
}
OF_A_LOG = [name for name, about in ABOUT.items() if about.group == Group.LOG and name != "events"]


def names_with(trait: Trait) -> list[str]:
    return [name for name, about in ABOUT.items() if trait in about.traits]


def names_of(*commands: str) -> list[str]:
    """The options that any of these commands accepts."""
    return [name for name, about in ABOUT.items() if set(commands) & set(about.scope)]
