"""The public signature of `learn`. A test holds it to the options' one definition."""

from typing import Literal

from ..commands import learn as command
from ..commands.display import Record
from ..options import LearnOptions, Primary
from .keywords import (
    Ages,
    Day,
    Label,
    Labels,
    Names,
    Size,
    Span,
    Spans,
    Split,
    Table,
    options,
    public,
)


@public(LearnOptions)
def learn(
    data: Table,
    /,
    *,
    experiment: str,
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
    primary: Primary | None = None,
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
) -> Record:
    """Learn from finished experiments how well early signals foretell the outcome.

    Give the result to `analyze` or `monitor` as `past`, for a forecast.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    return command.learn(data, options(LearnOptions, locals()))
