"""What `backtest` finds."""

from ..options import BacktestOptions
from .common import Notice, Part, Result, Sides


class Scores(Part):
    """Each with its Monte Carlo error. What is undefined is null."""

    target: float
    bias: float
    bias_mcse: float | None
    rel_bias: float | None
    rel_bias_mcse: float | None
    rmse: float
    rmse_mcse: float | None
    coverage: float
    coverage_mcse: float
    width: float
    width_mcse: float | None
    power: float
    power_mcse: float | None
    wrong_sign: float
    wrong_sign_mcse: float | None
    re: float | None
    re_mcse: float | None


class Rejections(Part):
    rejection: dict[str, float]


class Masked(Sides):
    units: int
    target: float
    methods: dict[str, Scores]
    diagnostic: Rejections
    warnings: list[Notice]


class Backtest(Result):
    options: BacktestOptions
    comparisons: list[Masked]
