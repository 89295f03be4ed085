"""The public signature of `backtest`. A test holds it to the options' one definition."""

from typing import Any, Literal

from ..commands import backtest as command
from ..commands.display import Backtest
from ..options import BacktestOptions
from .keywords import Label, Labels, Names, Size, Table, options, public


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
    control: Label | None = None,
    arms: Labels | None = None,
    pool: bool = False,
    labeled: float = 0.2,
    replications: int = 500,
    where: Names | None = None,
    strata: Names | None = None,
    cluster: str | None = None,
    cap: Size | None = None,
    floor: Size | None = None,
    empty: Literal["zero", "unknown"] | None = None,
    missing: Labels | None = None,
    alpha: float = 0.05,
    learner: Any = "ols",
    predictions: str | None = None,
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
    return command.backtest(data, options(BacktestOptions, locals()))
