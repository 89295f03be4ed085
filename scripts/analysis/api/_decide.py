"""The public signature of `decide`. A test holds it to the options' one definition."""

from collections.abc import Mapping
from typing import Any, Literal

from ..commands import decide as command
from ..commands.display import Launch, Record
from ..options import Primary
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
    public,
)


@public(None)
def decide(
    launch: File | Mapping[str, Any],
    /,
    *,
    file: Table = None,
    metrics: Mapping[str, Mapping[str, Any]] | None = None,
    segments: Names | None = None,
    treatment: str | None = None,
    outcome: str | None = None,
    surrogates: Names | None = None,
    covariates: Names | None = None,
    categorical: Names | None = None,
    control: Label | None = None,
    arms: Labels | None = None,
    pool: bool | None = None,
    enrolled: str | None = None,
    window: Span | None = None,
    review: Day | None = None,
    known_after: Ages | None = None,
    looks: Looks | None = None,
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
    first_exposure: bool | None = None,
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
    alpha: float | None = None,
    primary: Primary | None = None,
    past: Record | File | Mapping[str, Any] | None = None,
    accept: Names | None = None,
    learner: Any = None,
    predictions: str | None = None,
    history: File | None = None,
    max_direct_effect: float | None = None,
    propensity: bool | None = None,
    fold: str | None = None,
    seed: int | None = None,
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
    return command.decide(launch, given(locals()))
