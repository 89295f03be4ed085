"""Surrogate metrics for A/B tests. The names in `__all__` are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .common.errors import InputError
from .common.version import __version__ as __version__

if TYPE_CHECKING:
    from .analysis.commands.analyze import Analysis, analyze
    from .analysis.commands.backtest import Backtest, backtest

__all__ = ["Analysis", "Backtest", "InputError", "analyze", "backtest"]
_HOMES = {
    "analyze": "analyze",
    "Analysis": "analyze",
    "backtest": "backtest",
    "Backtest": "backtest",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and the pipeline's jobs do not wait for pandas."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".analysis.commands.{_HOMES[name]}", __name__), name)
