"""The public signature of `monitor`. A test holds it to the options' one definition."""

from collections.abc import Mapping
from typing import Any, Literal

from ..commands import monitor as command
from ..commands.display import Monitor, Record
from ..options import MonitorOptions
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
    options,
    public,
)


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
    control: Label | None = None,
    arms: Labels | None = None,
    pool: bool = False,
    enrolled: str | None = None,
    window: Span | None = None,
    review: Day | None = None,
    known_after: Ages | None = None,
    looks: Looks,
    end: Day | None = None,
    zone: str | None = None,
    events: Table = None,
    time: str | None = None,
    aggregate: Literal["sum", "count", "any"] | None = None,
    events_where: Names | None = None,
    after: Span | None = None,
    checkpoints: Spans | None = None,
    event_id: str | None = None,
    events_unit: str | None = None,
    events_zone: str | None = None,
    unit: str | None = None,
    where: Names | None = None,
    first_exposure: bool = False,
    split: Split | None = None,
    strata: Names | None = None,
    cluster: str | None = None,
    per: str | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    better: Literal["higher", "lower"] | None = None,
    margin: Size | None = None,
    alpha: float = 0.05,
    primary: Literal["staged", "lo"] | None = None,
    past: Record | File | Mapping[str, Any] | None = None,
    accept: Names | None = None,
    learner: Literal["ols"] = "ols",
    predictions: str | None = None,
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
    return command.monitor(data, options(MonitorOptions, locals()))
