"""The public functions. tests/support/signatures.py writes this file from options/fields.py."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from ..commands import analyze as analyzing
from ..commands import backtest as backtesting
from ..commands import decide as deciding
from ..commands import learn as learning
from ..commands import monitor as monitoring
from ..commands import plan as planning
from ..commands.display import Analysis, Backtest, Launch, Monitor, Plan, Record
from ..launch_file import is_launch
from ..options import AnalyzeOptions, BacktestOptions, LearnOptions, MonitorOptions, PlanOptions
from .keywords import (
    Ages,
    Day,
    File,
    Label,
    Labels,
    Looks,
    Names,
    Size,
    Span,
    Spans,
    Split,
    Table,
    given,
    options,
    public,
)


@public(AnalyzeOptions)
def analyze(
    data: Table,
    /,
    *,
    treatment: str,
    outcome: str | None = None,
    surrogates: Names | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    arms: Labels | None = None,
    control: Label | None = None,
    pool: bool = False,
    enrolled: str | None = None,
    window: Span | None = None,
    review: Day | None = None,
    known_after: Ages | None = None,
    zone: str | None = None,
    events: Table = None,
    time: str | None = None,
    aggregate: str | None = None,
    events_where: Names | None = None,
    per_where: Names | None = None,
    events_unit: str | None = None,
    event_id: str | None = None,
    events_zone: str | None = None,
    after: Span | None = None,
    checkpoints: Spans | None = None,
    strata: Names | None = None,
    cluster: str | None = None,
    where: Names | None = None,
    unit: str | None = None,
    first_exposure: bool = False,
    split: Split | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    per: str | None = None,
    alpha: float = 0.05,
    better: Literal["higher", "lower"] | None = None,
    accept: Names | None = None,
    primary: Literal[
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
    | None = None,
    margin: Size | None = None,
    effect: Size | None = None,
    past: Record | File | Mapping[str, Any] | None = None,
    predictions: str | None = None,
    learner: Any = "ols",
    seed: int = 42,
    fold: str | None = None,
    history: File | None = None,
    propensity: bool = False,
    max_direct_effect: float | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
) -> Analysis:
    """Estimate each arm's effect while the outcome has matured for only some units.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    return analyzing.analyze(data, options(AnalyzeOptions, locals()))


@public(MonitorOptions)
def monitor(
    data: Table,
    /,
    *,
    treatment: str,
    outcome: str | None = None,
    surrogates: Names | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    arms: Labels | None = None,
    control: Label | None = None,
    pool: bool = False,
    enrolled: str | None = None,
    window: Span | None = None,
    review: Day | None = None,
    known_after: Ages | None = None,
    zone: str | None = None,
    looks: Looks,
    end: Day | None = None,
    events: Table = None,
    time: str | None = None,
    aggregate: str | None = None,
    events_where: Names | None = None,
    per_where: Names | None = None,
    events_unit: str | None = None,
    event_id: str | None = None,
    events_zone: str | None = None,
    after: Span | None = None,
    checkpoints: Spans | None = None,
    strata: Names | None = None,
    cluster: str | None = None,
    where: Names | None = None,
    unit: str | None = None,
    first_exposure: bool = False,
    split: Split | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    per: str | None = None,
    alpha: float = 0.05,
    better: Literal["higher", "lower"] | None = None,
    accept: Names | None = None,
    primary: Literal["staged", "lo", "so_far"] | None = None,
    margin: Size | None = None,
    effect: Size | None = None,
    past: Record | File | Mapping[str, Any] | None = None,
    predictions: str | None = None,
    learner: Literal["ols"] = "ols",
    seed: int = 42,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
) -> Monitor:
    """Say whether a running experiment can end, with intervals that hold across all looks.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    return monitoring.monitor(data, options(MonitorOptions, locals()))


@public(PlanOptions)
def plan(
    data: Table,
    /,
    *,
    file: Table = None,
    metrics: Mapping[str, Mapping[str, Any]] | None = None,
    treatment: str | None = None,
    outcome: str | None = None,
    surrogates: Names | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    arms: Labels | None = None,
    control: Label | None = None,
    pool: bool | None = None,
    daily: Size | Sequence[float],
    days: int,
    power: float = 0.8,
    enrolled: str | None = None,
    window: Span | None = None,
    review: Day | None = None,
    known_after: Ages | None = None,
    zone: str | None = None,
    looks: Looks | None = None,
    events: Table = None,
    time: str | None = None,
    aggregate: str | None = None,
    events_where: Names | None = None,
    per_where: Names | None = None,
    events_unit: str | None = None,
    event_id: str | None = None,
    events_zone: str | None = None,
    after: Span | None = None,
    checkpoints: Spans | None = None,
    strata: Names | None = None,
    cluster: str | None = None,
    where: Names | None = None,
    unit: str | None = None,
    first_exposure: bool | None = None,
    split: Split | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    per: str | None = None,
    alpha: float | None = None,
    better: Literal["higher", "lower"] | None = None,
    accept: Names | None = None,
    primary: Literal["staged", "lo", "so_far"] | None = None,
    margin: Size | None = None,
    effect: Size | None = None,
    predictions: str | None = None,
    learner: Literal["ols"] | None = None,
    seed: int | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
) -> Plan:
    """Say on which day a new experiment will be ready, from units of the past.

    `data` is a path or a data frame, with a row per unit. Or it is a launch, as for `decide`: then
    a keyword replaces that key, and `file` and `events` name past units in place of its own.
    Bad input raises `InputError`.
    """
    return planning.plan(
        data, given(locals()) if is_launch(data) else options(PlanOptions, locals())
    )


@public(LearnOptions)
def learn(
    data: Table,
    /,
    *,
    treatment: str,
    outcome: str | None = None,
    surrogates: Names | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    arms: Labels | None = None,
    control: Labels | None = None,
    pool: bool = False,
    experiment: str,
    enrolled: str | None = None,
    window: Span | None = None,
    review: Day | None = None,
    known_after: Ages | None = None,
    zone: str | None = None,
    events: Table = None,
    time: str | None = None,
    aggregate: str | None = None,
    events_where: Names | None = None,
    per_where: Names | None = None,
    events_unit: str | None = None,
    event_id: str | None = None,
    events_zone: str | None = None,
    after: Span | None = None,
    checkpoints: Spans | None = None,
    strata: Names | None = None,
    cluster: str | None = None,
    where: Names | None = None,
    unit: str | None = None,
    first_exposure: bool = False,
    split: Split | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    per: str | None = None,
    alpha: float = 0.05,
    better: Literal["higher", "lower"] | None = None,
    accept: Names | None = None,
    primary: Literal[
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
    | None = None,
    margin: Size | None = None,
    predictions: str | None = None,
    learner: Literal["ols"] = "ols",
    seed: int = 42,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
) -> Record:
    """Learn from finished experiments how well early signals foretell the outcome.

    Give the result to `analyze` or `monitor` as `past`, for a forecast.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    return learning.learn(data, options(LearnOptions, locals()))


@public(BacktestOptions)
def backtest(
    data: Table,
    /,
    *,
    treatment: str,
    outcome: str,
    surrogates: Names | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    arms: Labels | None = None,
    control: Label | None = None,
    pool: bool = False,
    labeled: float = 0.2,
    replications: int = 500,
    strata: Names | None = None,
    cluster: str | None = None,
    where: Names | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    alpha: float = 0.05,
    predictions: str | None = None,
    learner: Any = "ols",
    seed: int = 42,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
) -> Backtest:
    """Hide most outcomes of a finished experiment many times, and score each estimator.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    return backtesting.backtest(data, options(BacktestOptions, locals()))


@public(None)
def decide(
    launch: File | Mapping[str, Any],
    /,
    *,
    file: Table = None,
    metrics: Mapping[str, Mapping[str, Any]] | None = None,
    segments: Names | None = None,
    name: str | None = None,
    treatment: str | None = None,
    outcome: str | None = None,
    surrogates: Names | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    arms: Labels | None = None,
    control: Label | None = None,
    pool: bool | None = None,
    enrolled: str | None = None,
    window: Span | None = None,
    review: Day | None = None,
    known_after: Ages | None = None,
    zone: str | None = None,
    looks: Looks | None = None,
    end: Day | None = None,
    events: Table = None,
    time: str | None = None,
    aggregate: str | None = None,
    events_where: Names | None = None,
    per_where: Names | None = None,
    events_unit: str | None = None,
    event_id: str | None = None,
    events_zone: str | None = None,
    after: Span | None = None,
    checkpoints: Spans | None = None,
    strata: Names | None = None,
    cluster: str | None = None,
    where: Names | None = None,
    unit: str | None = None,
    first_exposure: bool | None = None,
    split: Split | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    per: str | None = None,
    alpha: float | None = None,
    better: Literal["higher", "lower"] | None = None,
    accept: Names | None = None,
    primary: Literal[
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
    | None = None,
    margin: Size | None = None,
    effect: Size | None = None,
    past: Record | File | Mapping[str, Any] | None = None,
    predictions: str | None = None,
    learner: Any = None,
    seed: int | None = None,
    fold: str | None = None,
    history: File | None = None,
    propensity: bool | None = None,
    max_direct_effect: float | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
) -> Launch:
    """Say whether to ship, from all of a launch's goals and guardrails together.

    `launch` is the path of a YAML file, or a mapping with the same keys, which may hold frames:

        {"file": users, "treatment": "arm", "metrics": {
            "revenue": {"role": "goal"},
            "refunds": {"role": "guardrail", "better": "lower", "margin": "5%"},
        }}

    Any option of `analyze` can stand at the top or under a metric, and so can `looks` and `end`.
    A keyword here replaces that key, wherever it stands. Bad input raises `InputError`.
    """
    return deciding.decide(launch, given(locals()))
