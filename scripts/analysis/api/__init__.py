"""The public Python interface: a function with a real signature for each command."""

from ..commands.display import Analysis, Backtest, Launch, Monitor, Plan, Record
from ._analyze import analyze
from ._backtest import backtest
from ._decide import decide
from ._learn import learn
from ._monitor import monitor
from ._plan import plan

__all__ = [
    "Analysis",
    "Backtest",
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
