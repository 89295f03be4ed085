"""Surrogate metrics for A/B tests. The names in `__all__` are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    from .analysis.backtesting import backtest
    from .analysis.result import Analysis, Backtest
    from .analysis.workflow import analyze

__version__ = "0.1.0"
__all__ = ["Analysis", "Backtest", "InputError", "analyze", "backtest"]
_HOMES = {
    "analyze": "workflow",
    "backtest": "backtesting",
    "Analysis": "result",
    "Backtest": "result",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and the pipeline's jobs do not wait for pandas."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".analysis.{_HOMES[name]}", __name__), name)
