"""Surrogate metrics for A/B tests. The names in `__all__` are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .common.errors import InputError
from .common.version import __version__ as __version__

if TYPE_CHECKING:
    from .analysis.commands.analyze import Analysis, analyze
    from .analysis.commands.backtest import Backtest, backtest
    from .analysis.commands.decide import Launch, decide
    from .analysis.commands.learn import Record, learn
    from .analysis.commands.monitor import Monitor, monitor
    from .analysis.commands.plan import Plan, plan

__all__ = [
    "Analysis",
    "Backtest",
    "InputError",
    "Launch",
    "Monitor",
    "Plan",
    "Record",
    "analyze",
    "backtest",
    "decide",
    "learn",
    "monitor",
    "plan",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and the pipeline's jobs do not wait for pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = {"Analysis": "analyze", "Record": "learn", "Launch": "decide"}.get(name, name.lower())
    return getattr(import_module(f".analysis.commands.{home}", __name__), name)
